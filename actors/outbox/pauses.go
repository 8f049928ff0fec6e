package outbox

import (
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// pauses stores what is left of each pause after a refusal (8.9.5), so that neither a restart ends it, nor restarts
// prolong it for ever. The time for which the process was down counts once a clock shows it.
type pauses struct {
	clock      *pb.SystemClock
	clockAsked bool
	alarm      actors.Alarm
	due        bool
}

func restored(ctx *actors.Context, m *pb.StoredMsd) *entry {
	e, left := &entry{StoredMsd: m}, time.Duration(m.GetPauseLeftNs())
	if e.refused() {
		e.dueAt = ctx.Now() + left
	}
	if m.GetPauseUnixMs() != 0 {
		e.inheritedUnixMs = m.GetPauseUnixMs() + left.Milliseconds()
	}
	return e
}

func (e *entry) refused() bool { return e.GetPauseLeftNs() > 0 }

// withPause returns a copy of a message that has its pause as it is now.
func (o *outbox) withPause(ctx *actors.Context, e *entry) *pb.StoredMsd {
	m := proto.CloneOf(e.StoredMsd)
	m.PauseLeftNs, m.PauseUnixMs = int64(max(e.dueAt-ctx.Now(), 0)), o.pauses.clock.UnixMsAt(ctx.Now())
	return m
}

// storePauses runs after every message.
func (o *outbox) storePauses(ctx *actors.Context) {
	p := &o.pauses
	paused := o.where(func(e *entry) bool { return e.refused() && e.GetAttempts() < o.settings.GetIntMemTransmitAttempts() })
	for _, e := range paused {
		if p.clock != nil && e.inheritedUnixMs != 0 {
			e.dueAt = min(e.dueAt, time.Duration(e.inheritedUnixMs-p.clock.UnixMsAt(0))*time.Millisecond)
			e.inheritedUnixMs = 0
		}
		if p.due {
			o.put(o.withPause(ctx, e))
		}
	}
	p.due = false
	if len(paused) > 0 && !p.clockAsked {
		p.clockAsked = true
		ctx.Send(actors.MSD, &pb.AwaitClock{})
	}
	p.alarm.While(ctx, checkpointTimer, len(paused) > 0, time.Duration(ctx.Checkpoint(checkpointPeriod))-ctx.Now())
}
