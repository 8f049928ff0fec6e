package chaos

import (
	"slices"
	"time"

	"ivs/actors"
)

const everything = sensing | storing | dialling | hearing

var powerCut = fault{kind: "power-cut", weight: 2, harms: everything, longest: 3 * time.Second,
	strike: func(r *run, s spell) { r.kill(s, r.CutPower) }}

// ownRestart is the one that the supervisor asks for.
var ownRestart = fault{kind: "own-restart", harms: everything}

var processFaults = []fault{
	{kind: "process-restart", weight: 5, harms: everything, longest: 3 * time.Second,
		strike: func(r *run, s spell) { r.kill(s, r.StopUnit) }},
	powerCut,
}

func (r *run) kill(s spell, stop func()) {
	if r.Unit == nil {
		return
	}
	r.noteDeath(s)
	stop()
	r.Sim.After(s.length, r.startUnit)
}

func (r *run) noteDeath(s spell) {
	r.struck(s)
	r.deaths = append(r.deaths, death{
		at: r.now(), until: r.now() + s.length, resumable: r.disk.Contents().GetEmergency() != nil, storedAt: r.disk.storedAt,
		handsOver: s.fault == &ownRestart && r.stricken != nil && slices.Contains([]actors.Address{actors.Panel, actors.Mode, actors.Call}, r.stricken.victim),
	})
	r.blindings = append(r.blindings, r.now()+s.length)
	r.inEmergency, r.ledger.ended = false, nil
	r.cure()
}
