package chaos

import (
	"slices"
	"time"

	"ivs/actors"
	"ivs/actors/unit"
)

// restartPause is the runtime's longest, with a little to spare.
const restartPause = 2100 * time.Millisecond

var actorFaults = []fault{
	{kind: "panic", weight: 8, longest: 10 * time.Second, shortest: 10 * time.Second, strike: func(r *run, s spell) { r.spoilOne(s, 1) }},
	{kind: "poison-message", weight: 6, longest: 10 * time.Second, shortest: 10 * time.Second, strike: func(r *run, s spell) { r.spoilOne(s, deliveries) }},
	{kind: "repeated-panics", weight: 5, shortest: 50 * time.Millisecond, longest: 12 * time.Second, recovery: restartPause, strike: (*run).spoilMany},
}

// actorHarms is what an actor holds up while it is down.
var actorHarms = map[actors.Address]harm{
	actors.Crash: sensing, actors.Panel: sensing, actors.Mode: sensing | storing | dialling,
	actors.Call: sensing | storing | dialling | hearing, actors.MSD: storing, actors.Outbox: storing, actors.Store: storing,
	actors.Modem: dialling | hearing, actors.Audio: hearing,
}

// drawActor favours those that a call depends on.
func (r *run) drawActor() actors.Address {
	all := []actors.Address{actors.Store, actors.Archive}
	for _, spec := range unit.Actors() {
		all = append(all, spec.Address)
	}
	if !r.oneIn(3) {
		all = slices.DeleteFunc(all, func(a actors.Address) bool { return actorHarms[a] == 0 })
	}
	return pick(r, all...)
}

func (s spell) against(victim actors.Address) spell {
	f := *s.fault
	f.harms, s.fault = actorHarms[victim], &f
	return s
}

// spoilOne makes one of the next messages fail so many times: of one actor's, or of all but device data.
func (r *run) spoilOne(s spell, times int) {
	const threeRestarts = 50 * time.Millisecond
	victim, skip := r.drawActor(), r.random.IntN(pick(r, 3, 12, 40))
	if r.oneIn(3) {
		victim, skip = "", r.random.IntN(60)
	}
	var spoilt actors.Message
	r.saboteurs = append(r.saboteurs, func(to actors.Address, msg actors.Message) bool {
		if spoilt == nil && r.now() < s.from+s.length && (to == victim || victim == "" && !actors.IsDeviceData(msg)) {
			if skip--; skip < 0 {
				spoilt, victim = msg, to
				r.struck(spell{fault: s.fault, from: r.now(), length: threeRestarts}.against(to))
			}
		}
		if times == 0 || to != victim || msg != spoilt {
			return false
		}
		times--
		return true
	})
}

// spoilMany makes an actor fail at every message, its start included, or at a share of them.
func (r *run) spoilMany(s spell) {
	victim, share := r.drawActor(), pick(r, 1, 1, 2, 5)
	r.struck(s.against(victim))
	r.saboteurs = append(r.saboteurs, func(to actors.Address, _ actors.Message) bool {
		return to == victim && r.now() < s.from+s.length && r.oneIn(share)
	})
}
