package crash

import (
	"math"
	"time"
)

// Sample is one reading of the accelerometer in vehicle axes: x forward, y left, z up. Gravity is included, so a
// level vehicle at rest reads (0, 0, +9.80665).
type Sample struct {
	At                  time.Duration // on the sensor's clock, from any origin
	XMps2, YMps2, ZMps2 float64
	// The gyroscope's rates about the same axes, by the right-hand rule. Without one they are zero.
	XRadps, YRadps, ZRadps float64
	// Clipped says which of x, y and z are at the sensor's limit, where that is known.
	Clipped [3]bool
}

// Event is an impact or a rollover, or both when they are confirmed together.
type Event struct {
	// At is when the threshold was crossed or the rollover confirmed, on the samples' clock.
	At time.Duration
	// ASI15 is an impact's peak; for a rollover, the largest value since the vehicle was last upright.
	ASI15 float64
	// LowerBound says that an axis clipped or was broken, so that the true ASI15 may be higher.
	LowerBound bool
	// Severe is ASI15 above 1.4 (6.2.4), a clipped pulse that was likely so, or a rollover.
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
	e.LowerBound = e.LowerBound || other.LowerBound
	e.Severe = e.Severe || other.Severe
	e.Rollover = e.Rollover || other.Rollover
	return e
}

// Detector finds impacts and rollovers in a stream of samples (6.2, Annex Б). It needs no sample rate and no
// lead-in, has a fixed size, and allocates nothing. Make one with NewDetector; it is not safe for concurrent use.
type Detector struct {
	clock      sampleClock
	patch      dropoutPatch
	screen     screen
	clips      clipMeter
	steps      stepWatch
	grid       resampler
	meter      asiMeter
	attitude   attitude
	impact     impactWatch
	unmeasured unmeasuredWatch
	rollover   rolloverWatch
	turn       turnWatch
	history    *history // takes every tick, if set
	tap        *tap     // the same

	colliding bool          // the latest tick was beyond what tyres can give
	healing   time.Duration // see healTime
	turned    time.Duration // counts down turnMemory
	found     faultLog
	// attested says that a driver has marked clipping, or a fault was found: a lower bound is then more than an inference.
	attested  bool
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
//
// What no vehicle can do is a [Fault] and no event. While an axis that has jumped out of calm stays at its new level,
// the report waits, until 500 ms after the jump at most.
func (d *Detector) Add(s Sample) (Event, bool) {
	step := d.clock.step(s.At)
	if d.flushed && d.clock.jumped {
		// The rest of that impact is lost. What the windows still hold of it must not pass for a new one.
		d.patch, d.grid, d.meter = dropoutPatch{}, resampler{}, asiMeter{}
	}
	d.flushed = false
	if d.clock.jumped {
		d.steps = stepWatch{}
	}
	d.turn.setRates(s)
	d.attested = d.attested || s.Clipped != [3]bool{}
	sample := d.screened(d.patch.apply(s, step), step)
	for i, mps2 := range [3]float64{s.XMps2, s.YMps2, s.ZMps2} {
		if axis := &d.screen.axes[i]; d.patch[i].missing == 0 && !axis.blind {
			d.clips.axes[i].observe(mps2, s.Clipped[i], axis.still.noisy(), step)
		}
	}
	if d.tap != nil {
		d.tap.watch(sample.minus(d.attitude.gravity), step)
	}
	d.grid.begin(sample, step)
	for d.grid.hasTick() {
		mean, ago := d.grid.nextTick()
		d.onTick(mean, s.At-ago)
		d.watchSteps(mean)
		d.watchOffsets(mean)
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
	return d.impact.measuring || d.unmeasured.pending()
}

// Flush reports a pending impact at once, with its peak so far: call it when the sensor falls silent. It includes
// the last 4 ms, which are still inside the filter, and so may find an impact that Pending did not yet show.
// A doubt that is still open goes in favour of the call.
// Samples may follow; if the same impact then proves clearly harder, or severe, that is a further event.
func (d *Detector) Flush() (Event, bool) {
	drained := *d
	for range cfc60DelayTicks {
		drained.onTick(drained.attitude.gravity, d.clock.last)
	}
	if drained.impact.measuring {
		drained.report(drained.concludeImpact())
	}
	if drained.unmeasured.pending() {
		drained.report(drained.unmeasured.conclude())
	}
	event, ok := drained.takeDue()
	// The signal path is left as it was, so that the rest that was fed in above cannot dent a pulse that goes on.
	d.strongest = drained.strongest
	if ok {
		d.impact, d.unmeasured, d.rollover, d.flushed = drained.impact, drained.unmeasured, drained.rollover, true
	}
	return event, ok
}

// onTick takes the mean acceleration of one tick, less level gravity.
func (d *Detector) onTick(mean vector, at time.Duration) {
	smooth := d.meter.smooth(mean)
	now := d.meter.measure(smooth.minus(d.attitude.gravity))
	d.attitude.follow(smooth, now.asi15, d.impact.busy())
	if gain, clipped := d.clips.tick(); clipped {
		now = now.clippedBy(gain)
	}
	now.lowerBound = now.lowerBound || d.lost(axisX) || d.lost(axisY) || d.lost(axisZ)
	if now.asi15 > d.strongest.asi15 {
		d.strongest = now
	}
	d.colliding = smooth.minus(d.attitude.gravity).flat() >= minCollisionMps2 && !d.screen.doubting
	if d.impact.observe(now, at) && !d.screen.doubting {
		d.report(d.concludeImpact())
	}
	if d.unmeasured.observe(now, d.colliding, &d.impact, at) {
		d.report(d.unmeasured.conclude())
	}
	if tilted, rolled := d.isTilted(now.asi15), d.hasRolled(); tilted || rolled {
		d.report(d.rollover.conclude(at))
	}
}

// concludeImpact grades by the whole collision, as clipping may have hidden its worst from the threshold.
func (d *Detector) concludeImpact() Event {
	if whole := d.unmeasured.peak; d.unmeasured.left > 0 {
		whole.asi15 = 0
		d.impact.peak = d.impact.peak.strongerOf(whole)
	}
	return d.impact.conclude()
}

// isTilted reports a rollover by the accelerometer.
func (d *Detector) isTilted(asi15 float64) bool {
	felt := d.attitude.felt()
	if d.lost(axisZ) {
		return d.rollover.observeSideways(felt.y)
	}
	if d.lost(axisX) || d.lost(axisY) { // The weight that the other axes do not feel is on the lost one.
		felt.y = math.Sqrt(felt.y*felt.y + max(gravityMps2*gravityMps2-felt.squared(), 0))
	}
	return d.rollover.observe(felt, asi15) && !d.screen.doubting && !d.steps.undecided()
}

// hasRolled reports a rollover by the gyroscope.
func (d *Detector) hasRolled() bool {
	if d.turn.idle() {
		return false
	}
	felt, trusted := d.attitude.felt(), !d.turn.distrusted
	unloaded := math.Abs(felt.z-gravityMps2) > unloadedMps2 || d.lost(axisZ) && felt.flat() > unloadedMps2
	rolled := d.turn.observe(felt, unloaded && !d.screen.doubting, d.rollover.cosOver)
	if trusted && d.turn.distrusted {
		d.found[gyroscope] = Fault{At: d.clock.last, Kind: FalseTurn}
	}
	return rolled && !d.rollover.reported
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
