package chaos

import (
	"bytes"
	"slices"
	"time"

	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

const (
	// promptLimit allows for an SMS that has five seconds to finish, and for switching the radio on and registering.
	promptLimit = 8 * time.Second
	// noticeTime is how long the unit may take to learn that a call has ended, and why; reportedNoticeTime if the
	// modem reports the end.
	noticeTime, reportedNoticeTime = 4 * time.Second, 2 * time.Second
	// doubtTime is how long a call must go on after a trigger for the unit to be sure that it did.
	doubtTime = 400 * time.Millisecond
)

func (r *run) dialDuration() time.Duration {
	return time.Duration(r.settings.GetEcallDialDurationMin()) * time.Minute
}

// callFor is the first call that serves a trigger: one dialled after it, or one that was up when it came. One that
// the operator's modem cleared down must also have told of it.
func (r *run) callFor(t *trigger) *bench.Call {
	for _, c := range r.Network.Calls {
		up := (c.Answered || c.BusyWithAck) && c.DialledAt <= t.end && (c.EndedAt == 0 || c.EndedAt >= t.at)
		if !c.Incoming && c.DialledAt >= t.at || up && (!r.voiceless(c) || r.toldOf(c, t)) {
			return c
		}
	}
	return nil
}

// toldOf reports whether a call was answered after a trigger, or carried the cabin or an MSD that tells of it.
func (r *run) toldOf(c *bench.Call, t *trigger) bool {
	return r.freeAfter(dialling, c.AnsweredAt, c.AnsweredAt+doubtTime) >= t.at || c.CabinAt >= t.at ||
		!t.kind.manual && slices.ContainsFunc(r.ledger.builds, func(b build) bool {
			return b.at >= t.at && b.message().Automatic && slices.ContainsFunc(r.Operator.Received, func(d bench.Delivery) bool {
				return d.By.InCall() && d.At <= c.EndedAt && bytes.Equal(d.Bytes, b.data)
			})
		}) ||
		slices.ContainsFunc(r.ledger.entries, func(e *entry) bool {
			i := r.arrival(e)
			return e.builtAt >= t.at && e.key.GetMessageId() == 1 && i >= 0 && r.Operator.Received[i].At <= c.EndedAt
		})
}

// voiceless is a call that ended at the operator's clear-down AL-ACK, even if an SMS held up the unit's hanging up.
func (r *run) voiceless(c *bench.Call) bool {
	return c.ClearedDown && (c.EndedByUnit || r.endedDuring(c))
}

// endedDuring reports whether the unit ended its emergency while the call was still up.
func (r *run) endedDuring(c *bench.Call) bool {
	return slices.ContainsFunc(r.endings, func(at time.Duration) bool { return c.AnsweredAt < at && at < c.EndedAt })
}

// unheard reports whether a trigger rightly leads to another call after one that the operator has ended. With no
// conversation, a press is unheard from the answer, and so is a crash, unless no MSD in a call has told of it.
func (r *run) unheard(cleared *bench.Call, t *trigger) bool {
	at := r.freeAfter(sensing|hearing, t.at, t.end)
	switch began := r.emergencyFrom(cleared); {
	case !r.voiceless(cleared) && cleared.EndedAt-cleared.CabinAt >= doubtTime:
		return at >= cleared.EndedAt-doubtTime
	case at >= cleared.AnsweredAt:
		return true
	case !t.kind.manual && at >= began && !r.toldInACall(t, cleared.EndedAt):
		return true
	default: // The unit cannot know the age of a call that it takes over, nor which MSD a module has.
		return slices.ContainsFunc(r.deaths, func(d death) bool {
			return d.resumable && cleared.DialledAt <= d.at && d.at <= cleared.EndedAt && at >= min(began, d.storedAt)
		})
	}
}

// toldInACall reports whether an automatic MSD that was made after a crash, or after the first blow of its accident, has
// arrived in a call. Blows are of one accident only if the unit could be sure of that.
func (r *run) toldInACall(t *trigger, by time.Duration) bool {
	from := r.firstBlow(t, func(earlier, later *trigger) bool {
		restarted := slices.ContainsFunc(r.deaths, func(d death) bool { return earlier.at <= d.at && d.at <= later.end })
		return !restarted && r.freeAfter(sensing|hearing, later.at, later.end) <= earlier.at+pb.SameAccident
	})
	return slices.ContainsFunc(r.ledger.builds, func(b build) bool {
		return b.at >= from && b.message().Automatic && slices.ContainsFunc(r.Operator.Received, func(d bench.Delivery) bool {
			return d.By.InCall() && d.At <= by && bytes.Equal(d.Bytes, b.data)
		})
	})
}

// emergencyFrom is the end of the emergency before that of a call, or 0.
func (r *run) emergencyFrom(c *bench.Call) (from time.Duration) {
	for _, at := range r.endings {
		if at <= c.DialledAt && !slices.Contains(r.pauses, at) {
			from = at
		}
	}
	return from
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
	made := func(t *trigger) bool { return !t.refused && !t.unsensed && t.at <= c.DialledAt }
	unheard := func(t *trigger) bool { return made(t) && r.unheard(cleared, t) }
	switch {
	case !slices.ContainsFunc(r.triggers, made):
		r.fail(NoFalseCall, r.whyCalled(c), "a call at %v", c.DialledAt)
	case cleared == nil || slices.ContainsFunc(r.triggers, unheard):
	case len(r.requests) > 0 && r.requests[0] <= c.DialledAt && r.whyRedialled(cleared, c) == "":
		r.requests = r.requests[1:]
	default:
		r.fail(NoRedial, r.whyRedialled(cleared, c), "cleared down at %v, and dialled again at %v", cleared.EndedAt, c.DialledAt)
	}
}
