package actors

import (
	"slices"
	"time"

	"github.com/asynkron/protoactor-go/actor"

	pb "ivs/proto/ivspb"
)

const (
	// tick keeps two instances from sharing a moment, and so the identifiers of [Context.NextID]: the answer to the
	// old one's request would pass for the answer to the new one's.
	tick       = time.Microsecond
	firstPause = 10 * time.Millisecond
	// longestPause is short because a stopped actor may be holding up a call.
	longestPause = 2 * time.Second
	// healthyAfter is the time without a failure that ends a run of failures.
	healthyAfter = 10 * time.Second
	// maxDeliveries is how often one message may fail an actor.
	maxDeliveries = 3
	// distrustKeptAfter is the run of failures after which kept state is discarded.
	distrustKeptAfter = 10
)

type failureHistory struct {
	inARow     int
	lastAt     time.Duration
	lastNumber uint64
}

func (h *failureHistory) add(now time.Duration, number uint64) {
	if now-h.lastAt > healthyAfter {
		h.inARow = 0
	}
	h.inARow++
	h.lastAt, h.lastNumber = now, number
}

func (h *failureHistory) pause() time.Duration {
	if h.inARow <= 1 {
		return tick
	}
	return min(firstPause<<min(h.inARow-2, 16), longestPause)
}

func (c *cell) onFailure(e *envelope, number uint64) {
	c.stopTimers()
	c.failures.add(c.system.Now(), number)
	if c.failures.inARow >= distrustKeptAfter {
		c.kept = nil
	}
	e.failures++
	switch e.message.(type) {
	case *pb.Started, *pb.TimerFired, *pb.PeerRestarted: // A new instance sets its timers and tells its peers anew.
	default:
		if e.failures < maxDeliveries {
			c.mailbox.retry(e)
		}
	}
}

// backOffStrategy restarts a failed actor, however often it fails. Proto.Actor's own strategies either give up or
// use the wall clock.
type backOffStrategy struct{ system *System }

// HandleFailure runs in the failed actor's turn, because the supervisor is a guardian.
func (b *backOffStrategy) HandleFailure(_ *actor.ActorSystem, supervisor actor.Supervisor, child *actor.PID, _ *actor.RestartStatistics, _, _ any) {
	i := slices.IndexFunc(b.system.cells, func(c *cell) bool { return c.pid.GetId() == child.GetId() })
	pause := b.system.cells[i].failures.pause()
	b.system.options.Scheduler.After(pause, func() { supervisor.RestartChildren(child) })
}
