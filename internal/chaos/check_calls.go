package chaos

import (
	"slices"
	"time"

	"ivs/internal/bench"
)

const (
	// promptLimit allows for an SMS that has five seconds to finish, and for switching the radio on and registering.
	promptLimit = 8 * time.Second
	// noticeTime is how long the unit may take to learn that a call has ended, and why.
	noticeTime = 4 * time.Second
)

func (r *run) dialDuration() time.Duration {
	return time.Duration(r.settings.GetEcallDialDurationMin()) * time.Minute
}

// callFor is the first call that serves a trigger: one dialled after it, or one that was up when it came.
func (r *run) callFor(t *trigger) *bench.Call {
	for _, c := range r.Network.Calls {
		if !c.Incoming && c.DialledAt >= t.at || c.Answered && c.DialledAt <= t.end && (c.EndedAt == 0 || c.EndedAt >= t.at) {
			return c
		}
	}
	return nil
}

func (r *run) checkTriggers() {
	for i, t := range r.triggers {
		r.report.Checked[Dialled]++
		c := r.callFor(t)
		if c == nil || t.refused {
			r.fail(Dialled, r.whyNotDialled(t), "no call for the %s at %v", t.kind.name, t.at)
			continue
		}
		if i > 0 || t.unsensed || r.hinderedWithin(sensing|dialling, 0, t.end+promptLimit) {
			continue
		}
		if r.report.Checked[Prompt]++; c.DialledAt > t.end+promptLimit { // Whatever the store and the other actors do.
			r.violate(Prompt, "the %s at %v was dialled at %v", t.kind.name, t.at, c.DialledAt)
		}
	}
}

func (r *run) checkCalls() {
	var cleared *bench.Call // the last call, if the operator ended it
	for _, c := range r.Network.Calls {
		if !c.Incoming {
			r.checkDial(c, cleared)
			cleared = nil
		} else if c.Answered {
			cleared = nil
		}
		if c.ClearedDown {
			r.report.Checked[NoRedial]++
			cleared = c
		}
	}
}

func (r *run) checkDial(c, cleared *bench.Call) {
	r.report.Checked[NoFalseCall]++
	r.report.Checked[RightNumber]++
	if c.Number != r.rightNumber() {
		r.violate(RightNumber, "a call to %s at %v", c.Number, c.DialledAt)
	}
	triggeredSince := func(since time.Duration) bool {
		return slices.ContainsFunc(r.triggers, func(t *trigger) bool {
			return !t.refused && !t.unsensed && t.at <= c.DialledAt && r.freeAfter(sensing|hearing, t.at, t.end) >= since
		})
	}
	switch {
	case !triggeredSince(0):
		r.fail(NoFalseCall, r.whyCalled(c), "a call at %v", c.DialledAt)
	case cleared == nil || triggeredSince(cleared.EndedAt-noticeTime):
	case len(r.requests) > 0 && r.requests[0] <= c.DialledAt:
		r.requests = r.requests[1:]
	default:
		r.fail(NoRedial, r.whyRedialled(cleared, c), "cleared down at %v, and dialled again at %v", cleared.EndedAt, c.DialledAt)
	}
}
