package crash

import "time"

// Sample is one reading of the accelerometer in vehicle axes: x forward, y left, z up. Gravity is included, so a
// level vehicle at rest reads (0, 0, +9.80665).
type Sample struct {
	At                  time.Duration // on the sensor's clock, from any origin
	XMps2, YMps2, ZMps2 float64
}

// Event is an impact or a rollover, or both when they are confirmed together.
type Event struct {
	// At is when the threshold was crossed or the rollover confirmed, on the samples' clock.
	At time.Duration
	// ASI15 is an impact's peak; for a rollover, the largest value since the vehicle was last upright.
	ASI15 float64
	// Severe is ASI15 above 1.4 (6.2.4), or a rollover.
	Severe, Rollover bool
	// Direction is the side that was struck; DirectionNone for a rollover alone.
	Direction Direction
}

// join makes one event of two that fall due together.
func (e Event) join(other Event) Event {
	if e.Direction == DirectionNone || other.Direction != DirectionNone && other.ASI15 > e.ASI15 {
		e.Direction = other.Direction
	}
	e.At = min(e.At, other.At)
	e.ASI15 = max(e.ASI15, other.ASI15)
	e.Severe = e.Severe || other.Severe
	e.Rollover = e.Rollover || other.Rollover
	return e
}

// Detector finds impacts and rollovers in a stream of samples (6.2, Annex Б). It needs no sample rate and no
// lead-in, has a fixed size, and allocates nothing. Make one with NewDetector; it is not safe for concurrent use.
type Detector struct {
	clock    sampleClock
	patch    dropoutPatch
	grid     resampler
	meter    asiMeter
	attitude attitude
	impact   impactWatch
	rollover rolloverWatch
	history  *history // takes every tick, if set
	tap      *tap     // the same

	strongest reading // of the whole stream
	due       Event
	isDue     bool
	flushed   bool // an impact was flushed, and no sample has come since
}

// NewDetector returns a detector that takes the vehicle to have been level and at rest until the first sample.
func NewDetector(config Config) *Detector {
	config = config.withDefaults()
	return &Detector{
		impact:   impactWatch{thresholdASI15: config.ThresholdASI15},
		rollover: newRolloverWatch(config.RolloverAngleDeg, config.RolloverHold),
	}
}

// Add takes the next sample, and returns an event if one is now confirmed.
//
// An impact is reported once its peak has passed: 150 ms after the threshold was crossed (Б.3), or up to 500 ms
// while ASI15 is still rising. A later separate impact, a clearly harder one, and a rollover are further events.
// A vehicle that stays overturned is reported once.
//
// No sample is refused. Times that repeat, jump or run backwards are repaired from the rate seen so far, and a
// value that is not a number, or that no sensor could give, counts as missing on its own axis only.
func (d *Detector) Add(s Sample) (Event, bool) {
	step := d.clock.step(s.At)
	if d.flushed && d.clock.jumped {
		// The rest of that impact is lost. What the windows still hold of it must not pass for a new one.
		d.patch, d.grid, d.meter = dropoutPatch{}, resampler{}, asiMeter{}
	}
	d.flushed = false
	d.grid.begin(d.patch.apply(s, step), step)
	for d.grid.hasTick() {
		mean, ago := d.grid.nextTick()
		d.onTick(mean, s.At-ago)
		if d.tap != nil {
			d.tap.add(mean, d.attitude.gravity, s.At-ago)
		}
		if d.history != nil {
			d.history.add(mean, s.At-ago)
		}
	}
	return d.takeDue()
}

// Pending reports whether the threshold has been crossed by an impact that is not yet reported.
func (d *Detector) Pending() bool {
	return d.impact.measuring
}

// Flush reports a pending impact at once, with its peak so far: call it when the sensor falls silent. It includes
// the last 4 ms, which are still inside the filter, and so may find an impact that Pending did not yet show.
// Samples may follow; if the same impact then proves clearly harder, or severe, that is a further event.
func (d *Detector) Flush() (Event, bool) {
	drained := *d
	for range cfc60DelayTicks {
		drained.onTick(drained.attitude.gravity, d.clock.last)
	}
	if drained.impact.measuring {
		drained.report(drained.impact.conclude())
	}
	event, ok := drained.takeDue()
	// The signal path is left as it was, so that the rest that was fed in above cannot dent a pulse that goes on.
	d.strongest = drained.strongest
	if ok {
		d.impact, d.rollover, d.flushed = drained.impact, drained.rollover, true
	}
	return event, ok
}

// onTick takes the mean acceleration of one tick, less level gravity.
func (d *Detector) onTick(mean vector, at time.Duration) {
	smooth := d.meter.smooth(mean)
	now := d.meter.measure(smooth.minus(d.attitude.gravity))
	d.attitude.follow(smooth, now.asi15, d.impact.busy())
	if now.asi15 > d.strongest.asi15 {
		d.strongest = now
	}
	if d.impact.observe(now, at) {
		d.report(d.impact.conclude())
	}
	if !d.patch.zLost() && d.rollover.observe(d.attitude.felt(), now.asi15) {
		d.report(Event{At: at, ASI15: d.rollover.peakASI15, Severe: true, Rollover: true})
	}
}

func (d *Detector) report(event Event) {
	if d.isDue {
		event = d.due.join(event)
	}
	d.due, d.isDue = event, true
}

func (d *Detector) takeDue() (Event, bool) {
	if !d.isDue {
		return Event{}, false
	}
	d.isDue = false
	return d.due, true
}
