package chaos

import (
	"time"

	"ivs/actors"
)

var storeStall = fault{kind: "store-stall", weight: 3, harms: storing, shortest: 100 * time.Millisecond, longest: 25 * time.Second, strike: stalling(actors.Store)}

var storeFaults = []fault{
	{kind: "store-error", weight: 3, harms: storing, shortest: 100 * time.Millisecond, longest: 25 * time.Second, strike: func(r *run, s spell) {
		f := *s.fault
		f.recovery, s.fault = s.length+time.Second, &f // The pause between tries doubles.
		r.struck(s)
		r.disk.breakUntil(s.from + s.length)
	}},
	storeStall,
	{kind: "archive-error", weight: 1, longest: 15 * time.Second, strike: switching(func(r *run, on bool) { r.Archive.Broken = on })},
	{kind: "archive-stall", weight: 1, longest: 15 * time.Second, strike: stalling(actors.Archive)},
}

// planLongStall has the store of every twentieth run stalled from before the first trigger until the dial is overdue.
// Chance alone seldom does that.
func (r *run) planLongStall(firstTrigger time.Duration) {
	if r.seed%20 != 0 {
		return
	}
	s := spell{fault: &storeStall, from: firstTrigger - time.Second, length: 2 * promptLimit}
	r.at(s.from, func() { s.strike(r, s) })
	r.at(s.from+s.length, func() {})
}

func stalling(actor actors.Address) func(*run, spell) {
	return func(r *run, s spell) {
		if r.Unit != nil {
			r.struck(s)
			r.Unit.Stall(actor, s.length)
		}
	}
}
