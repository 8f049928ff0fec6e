package crash

import (
	"iter"
	"math"
	"slices"
	"time"
)

// minCollisionMps2 is more, over 50 ms in the plane of the road, than tyres and a slope together can give.
const minCollisionMps2 = 2 * gravityMps2

// Report is the verdict on a whole recording.
type Report struct {
	// ASI15 is the largest value in the recording, whether or not it triggered.
	ASI15 float64
	// LowerBound says that the sensor clipped or was broken, so that the true ASI15 may be higher.
	LowerBound bool
	// Triggered is true if there is any event; Severe and Rollover, if any event is so.
	Triggered, Severe, Rollover bool
	// Direction is that of the hardest blow, even one too light to trigger. It is DirectionNone for mere driving,
	// and for a rollover with no impact.
	Direction Direction
	// TriggerAt is the time of the first event, if Triggered.
	TriggerAt time.Duration
	// Events are in the order in which the detector reported them.
	Events []Event
	// Faults holds the first of each kind on each axis.
	Faults []Fault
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
		for fault, ok := d.TakeFault(); ok; fault, ok = d.TakeFault() {
			r.addFault(fault)
		}
	}
	if event, ok := d.Flush(); ok {
		r.add(event)
	}
	r.ASI15, r.Gaps = d.strongest.asi15, d.clock.gaps
	r.LowerBound = r.LowerBound || d.strongest.lowerBound

	blow := d.strongest.blow
	side := struckSide(blow)
	isImpact := d.strongest.asi15 >= d.impact.thresholdASI15 ||
		slices.ContainsFunc(r.Events, func(e Event) bool { return e.Direction != DirectionNone })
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
	r.LowerBound = r.LowerBound || event.LowerBound
	r.Severe = r.Severe || event.Severe
	r.Rollover = r.Rollover || event.Rollover
	r.Events = append(r.Events, event)
}

func (r *Report) addFault(fault Fault) {
	if !slices.ContainsFunc(r.Faults, func(f Fault) bool { return f.Kind == fault.Kind && f.Axis == fault.Axis }) {
		r.Faults = append(r.Faults, fault)
	}
}
