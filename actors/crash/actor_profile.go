package crash

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// historyMargin covers the wait for an impact's peak, and for the recorder's second request.
	historyMargin = 3 * time.Second
	meanPeriod    = time.Second
)

// profiler keeps the acceleration history, and serves the recorder and the monitor from it.
type profiler struct {
	settings *pb.Settings
	history  history
	// lead is how far the sensor's clock is ahead of the unit's.
	lead    time.Duration
	heardAt time.Duration
	meanAt  time.Duration
}

func milliseconds(n uint32) time.Duration { return time.Duration(n) * time.Millisecond }

func (p *profiler) configure(s *pb.Settings) {
	p.settings = s
	p.history.resize(milliseconds(s.GetCrashPreRecordTimeMs()) + milliseconds(s.GetCrashRecordTimeMs()) + historyMargin)
}

// target is where ticks go: nowhere once the vehicle has been parked for IGNITION_OFF_FOLLOW_UP_TIME1.
func (p *profiler) target(ctx *actors.Context, sleep *sensorSleep) *history {
	if sleep.parked && ctx.Now()-sleep.parkedAt >= time.Duration(p.settings.GetIgnitionOffFollowUpTime1Min())*time.Minute {
		return nil
	}
	return &p.history
}

// observe follows a block of samples, of which the last has this stamp.
func (p *profiler) observe(ctx *actors.Context, stamp time.Duration) {
	// A block comes after its last sample, so the least delay tells most. Older readings fade, as clocks drift.
	lead := stamp - ctx.Now()
	if faded := p.lead - (ctx.Now()-p.heardAt)/100; p.heardAt != 0 && lead < faded && faded-lead < maxBurst {
		lead = faded
	}
	p.lead, p.heardAt = lead, ctx.Now()
	if p.settings.Monitors() && ctx.Now()-p.meanAt >= meanPeriod {
		p.meanAt = ctx.Now()
		p.history.means(stamp-meanPeriod, stamp, meanPeriod, func(_ time.Duration, mean vector) {
			actors.MeanAccelRoute.Publish(ctx, &pb.MeanAccel{XDms2: dms2(mean.x), YDms2: dms2(mean.y), ZDms2: dms2(mean.z)})
		})
	}
}

// profile is what the history holds of the two stretches of Б.1.
func (p *profiler) profile(m *pb.GetProfile) *pb.AccelProfile {
	s, crash := p.settings, time.Duration(m.GetCrash().GetAtNs())
	if m.GetCrash().GetExternal() {
		crash += p.lead
	}
	out := &pb.AccelProfile{EventId: m.GetEventId()}
	add := func(at time.Duration, mean vector) {
		out.OffsetMs = append(out.OffsetMs, int32((at - crash).Milliseconds()))
		out.XDms2, out.YDms2, out.ZDms2 = append(out.XDms2, dms2(mean.x)), append(out.YDms2, dms2(mean.y)), append(out.ZDms2, dms2(mean.z))
	}
	coarse, fine := milliseconds(max(s.GetCrashPreRecordResolutionMs(), 1)), milliseconds(max(s.GetCrashRecordResolutionMs(), 1))
	p.history.means(crash-milliseconds(s.GetCrashPreRecordTimeMs()), crash, coarse, add)
	p.history.means(crash, crash+milliseconds(s.GetCrashRecordTimeMs()), fine, add)
	return out
}
