package scenario

import (
	"fmt"
	"time"
)

var timeTopic = topic{
	title: "Time",
	events: []term[action]{
		{"wait", "TIME", "Time passes.", func(w *words) action {
			d := w.wait()
			return do(func(r *run) { r.Sim.Run(d) })
		}},
		plain("mark", "`elapsed`, `said` and `shown` begin afresh.", func(r *run) {
			r.markAt, r.saidFrom, r.shown = r.Sim.Now(), len(r.Announcer.Said), nil
		}),
	},
	subjects: []term[check]{
		period("elapsed", "Since the mark, or the beginning.", func(r *run) (time.Duration, bool) { return r.Sim.Now() - r.markAt, true }),
	},
}

// notBefore waits for a moment, counted from the beginning, and then acts.
func notBefore(at time.Duration, act action) action {
	return func(r *run) error {
		if r.Sim.Now() > at {
			return fmt.Errorf("the time is already %v", r.Sim.Now())
		}
		r.Sim.Run(at - r.Sim.Now())
		return act(r)
	}
}
