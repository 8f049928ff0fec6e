package crash

import (
	"iter"
	"math"
	"time"
)

// minCollisionMps2 is more, over 50 ms in the plane of the road, than tyres and a slope together can give.
const minCollisionMps2 = 2 * gravityMps2

// Report is the verdict on a whole recording.
type Report struct {
	// ASI15 is the largest value in the recording, whether or not it triggered.
	ASI15 float64
	// Triggered is true if there is any event; Severe and Rollover, if any event is so.
	Triggered, Severe, Rollover bool
	// Direction is that of the hardest blow, even one too light to trigger. It is DirectionNone for mere driving,
	// and for a rollover with no impact.
	Direction Direction
	// TriggerAt is the time of the first event, if Triggered.
	TriggerAt time.Duration
	// Events are in the order in which the detector reported them.
	Events []Event
	// Gaps counts the holes of more than 50 ms between samples, in which a crash could have gone unseen.
	Gaps int
}

// Analyze runs a new Detector over a recording, and flushes it at the end.
func Analyze(config Config, samples iter.Seq[Sample]) Report {
	var r Report
	d := NewDetector(config)
	for s := range samples {
		if event, ok := d.Add(s); ok {
			r.add(event)
		}
	}
	if event, ok := d.Flush(); ok {
		r.add(event)
	}
	r.ASI15, r.Gaps = d.strongest.asi15, d.clock.gaps

	blow := d.strongest.blow
	side := struckSide(blow)
	isImpact := d.strongest.asi15 >= d.impact.thresholdASI15
	isLightCollision := !r.Triggered && side != Vertical && math.Hypot(blow.x, blow.y) >= minCollisionMps2
	if isImpact || isLightCollision {
		r.Direction = side
	}
	return r
}

func (r *Report) add(event Event) {
	if !r.Triggered {
		r.Triggered, r.TriggerAt = true, event.At
	}
	r.Severe = r.Severe || event.Severe
	r.Rollover = r.Rollover || event.Rollover
	r.Events = append(r.Events, event)
}
