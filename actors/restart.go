package actors

import (
	"time"

	pb "ivs/proto/ivspb"
)

const (
	// tick keeps two instances from sharing a moment, and so the identifiers of [Context.NextID]: the answer to the
	// old one's request would pass for the answer to the new one's.
	tick       = time.Microsecond
	firstPause = 10 * time.Millisecond
	// healthyAfter is the time without a failure that ends a run of failures.
	healthyAfter = 10 * time.Second
	// maxDeliveries is how often one message may fail an actor.
	maxDeliveries = 3
	// lateDeliveries more are made of a message that nobody would repeat; see latePause.
	lateDeliveries = 4
	// distrustKeptAfter so many failures in a row, an instance starts without the kept state.
	distrustKeptAfter = 10
)

type failureHistory struct {
	inARow          int
	firstAt, lastAt time.Duration // of the run
	lastNumber      uint64
}

func (h *failureHistory) add(now time.Duration, number uint64) {
	if h.inARow == 0 || now-h.lastAt > healthyAfter {
		h.inARow, h.firstAt = 0, now
	}
	h.inARow++
	h.lastAt, h.lastNumber = now, number
}

// lasts tells a fault from one poisonous message, whose deliveries all fail within moments.
func (h *failureHistory) lasts() bool {
	return h.inARow >= 2*maxDeliveries || h.inARow >= maxDeliveries && h.lastAt-h.firstAt >= healthyAfter/2
}

func (h *failureHistory) pause(longest time.Duration) time.Duration {
	if h.inARow <= 1 {
		return tick
	}
	return min(firstPause<<min(h.inARow-2, 16), longest)
}

func (c *cell) onFailure(e *envelope, number uint64) {
	c.stopTimers()
	c.failures.add(c.system.Now(), number)
	if _, starting := e.message.(*pb.Started); starting && c.distrusted != nil { // So that was not the cause.
		c.kept = c.distrusted
	}
	c.distrusted = nil
	if c.failures.inARow%distrustKeptAfter == 0 {
		c.kept, c.distrusted = nil, c.kept
	}
	e.failures++
	switch e.message.(type) {
	case *pb.Started, *pb.TimerFired, *pb.PeerRestarted: // A new instance sets its timers and tells its peers anew.
	default:
		if e.failures < maxDeliveries {
			c.mailbox.retry(e)
		} else if late := e.failures - maxDeliveries; late < lateDeliveries && c.owed.isOnlyWord(e) {
			c.system.options.Scheduler.After(latePause(late), func() { c.deliverLate(e) })
		}
	}
}

// latePause is short at first, so that the release of a button comes before a touch has grown into a press.
func latePause(earlier int) time.Duration {
	if earlier == 0 {
		return 50 * time.Millisecond
	}
	return time.Second << earlier
}

// deliverLate leaves out a level that a later one has replaced meanwhile.
func (c *cell) deliverLate(e *envelope) {
	if c.owed.isOnlyWord(e) && !c.system.stopped.Load() {
		c.send(e)
	}
}
