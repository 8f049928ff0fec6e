package chaos

import (
	"slices"
	"time"

	"ivs/actors"
	"ivs/actors/unit"
)

// restartPause is the runtime's longest for an actor with a duty, with a little to spare.
const restartPause = 2100 * time.Millisecond

var actorFaults = []fault{
	{kind: "panic", weight: 8, longest: 10 * time.Second, shortest: 10 * time.Second, strike: func(r *run, s spell) { r.spoilOne(s, 1) }},
	{kind: "poison-message", weight: 6, longest: 10 * time.Second, shortest: 10 * time.Second, strike: func(r *run, s spell) { r.spoilOne(s, deliveries) }},
	{kind: "repeated-panics", weight: 5, shortest: 50 * time.Millisecond, longest: 12 * time.Second, recovery: restartPause, strike: (*run).spoilMany},
}

var tree = unit.Tree(nil, nil)

// harmOf is what an actor holds up while it is down.
func harmOf(address actors.Address) harm {
	return harm(tree[slices.IndexFunc(tree, func(s actors.Spec) bool { return s.Address == address })].Duties)
}

// drawActor favours those that a call depends on.
func (r *run) drawActor() actors.Address {
	all := slices.Clone(tree)
	if !r.oneIn(3) {
		all = slices.DeleteFunc(all, func(s actors.Spec) bool { return s.Duties == 0 })
	}
	return pick(r, all...).Address
}

func (s spell) against(victim actors.Address) spell {
	f := *s.fault
	f.harms, s.fault = harmOf(victim), &f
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
