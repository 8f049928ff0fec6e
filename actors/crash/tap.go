package crash

import (
	"math"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// ticksPerSample makes the 100 Hz of Д.1, and exceedTicks the 20 ms of Д.2.
	ticksPerSample, exceedTicks = 10, 20
	// tracePeriod is how long samples gather. For hurryTime after an excess none waits: the sensor may be torn off.
	tracePeriod, hurryTime = 200 * time.Millisecond, time.Second
)

// exceedMps2 are the limits of Д.2 for x, y and z, gravity removed.
var exceedMps2 = [3]float64{gravityMps2, gravityMps2, 2 * gravityMps2}

// tap draws from the detector's ticks what the circumstances actor records. It has no say in any call.
type tap struct {
	filters  [3]cfc60 // ASI's own signal is averaged over longer than 20 ms.
	sum      vector
	ticks    int
	over     [3]int // for how many ticks each axis has been over its limit
	exceeded uint32
	samples  []*pb.AccelTrace_Sample // on the sensor's clock

	sentAt, hurryUntil time.Duration
}

// add takes a tick that ended at a moment: its mean, and gravity as it is now, both less level gravity.
func (t *tap) add(mean, gravity vector, end time.Duration) {
	dynamic := mean.minus(gravity)
	for axis, mps2 := range [3]float64{dynamic.x, dynamic.y, dynamic.z} {
		t.over[axis] = min(t.over[axis]+1, exceedTicks)
		if math.Abs(t.filters[axis].filter(mps2)) <= exceedMps2[axis] {
			t.over[axis] = 0
		} else if t.over[axis] == exceedTicks {
			t.exceeded |= 1 << axis
		}
	}
	t.sum, t.ticks = t.sum.plus(mean), t.ticks+1
	if t.ticks < ticksPerSample {
		return
	}
	mean = t.sum.times(1.0 / ticksPerSample)
	t.samples = append(t.samples, &pb.AccelTrace_Sample{
		AtNs: int64(end - ticksPerSample*gridTick), Exceeded: t.exceeded,
		XMps2: float32(mean.x), YMps2: float32(mean.y), ZMps2: float32(mean.z + gravityMps2),
	})
	t.sum, t.ticks, t.exceeded = vector{}, 0, 0
}

// configureTap switches the detector's tap on or off.
func (d *Detector) configureTap(s *pb.Settings) {
	if !s.GetCircumstancesOn() {
		d.tap = nil
	} else if d.tap == nil {
		d.tap = new(tap)
	}
}

// send passes on what has gathered. The sensor's clock is ahead of the unit's by lead.
func (t *tap) send(ctx *actors.Context, lead time.Duration) {
	if t == nil || len(t.samples) == 0 {
		return
	}
	for _, s := range t.samples {
		if s.GetExceeded() != 0 {
			t.hurryUntil = ctx.Now() + hurryTime
		}
	}
	if ctx.Now() >= t.hurryUntil && ctx.Now()-t.sentAt < tracePeriod && len(t.samples) < int(time.Second/gridTick/ticksPerSample) {
		return
	}
	for _, s := range t.samples {
		s.AtNs -= int64(lead)
	}
	actors.AccelTraceRoute.Publish(ctx, &pb.AccelTrace{Samples: t.samples})
	t.samples, t.sentAt = nil, ctx.Now()
}
