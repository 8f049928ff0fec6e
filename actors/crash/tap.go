package crash

import (
	"math"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// ticksPerSample makes the 100 Hz of Д.1.
	ticksPerSample = 10
	// exceedTime is the 20 ms of Д.2, less the jitter of time stamps.
	exceedTime = 20*time.Millisecond - 200*time.Microsecond
	// tracePeriod is how long samples gather. For hurryTime after an excess none waits: the sensor may be torn off.
	tracePeriod, hurryTime = 200 * time.Millisecond, time.Second
)

// exceedMps2 are the limits of Д.2 for x, y and z, gravity removed.
var exceedMps2 = [3]float64{gravityMps2, gravityMps2, 2 * gravityMps2}

// tap draws from the detector's ticks what the circumstances actor records. It has no say in any call.
type tap struct {
	filters    [3]cfc60 // They only carry an excess over the ringing of the body.
	smoothMps2 [3]float64
	sum        vector
	ticks      int
	over       [3]time.Duration // for how long each axis has been over its limit
	exceeded   uint32
	samples    []*pb.AccelTrace_Sample // on the sensor's clock

	sentAt, hurryUntil time.Duration
}

// watch takes a sample less gravity, and the time that it stands for.
func (t *tap) watch(dynamic vector, step time.Duration) {
	for axis, limit := range exceedMps2 {
		switch {
		case math.Abs(*dynamic.axis(axis)) > limit:
			t.over[axis] += step
			if t.over[axis] >= exceedTime {
				t.exceeded |= 1 << axis
			}
		case t.over[axis] > 0 && math.Abs(t.smoothMps2[axis]) > limit:
			t.over[axis] += step
		default:
			t.over[axis] = 0
		}
	}
}

// add takes a tick that ended at a moment: its mean, and gravity as it is now, both less level gravity.
func (t *tap) add(mean, gravity vector, end time.Duration) {
	dynamic := mean.minus(gravity)
	for axis := range t.filters {
		t.smoothMps2[axis] = t.filters[axis].filter(*dynamic.axis(axis))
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
