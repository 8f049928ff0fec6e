package crash

import (
	"math"
	"time"
)

const (
	// calmSpan is how long all must be quiet before a fault, and after a wild sample. A crash has no such pauses.
	calmSpan = 100 * time.Millisecond
	// minWildMps2 is more than a stone or a slammed door gives.
	minWildMps2 = 8 * gravityMps2
	// An axis that moves by less than flickerShare of its false level is still at that level.
	flickerShare = 0.25
)

// roadMps2 is what the worst road adds to a sample of x, y and z. Beyond quietMps2, something has struck the vehicle.
var (
	roadMps2  = [3]float64{2.5 * gravityMps2, 2.5 * gravityMps2, 7 * gravityMps2}
	quietMps2 = [3]float64{3 * gravityMps2, 3 * gravityMps2, 7 * gravityMps2}
	// Under minOffsetMps2, a level may be the vehicle's own.
	minOffsetMps2 = [3]float64{railMps2, railMps2, minStepMps2}
)

// screen tells a broken axis from a blow, sample by sample. It delays no sample and changes none of a sound sensor:
// what looks like a fault is measured all the same, and only the verdict waits until the doubt is settled.
type screen struct {
	axes [3]axisScreen
	// stirred counts down from the last violent sample that no fault explains.
	stirred time.Duration

	// doubting says that an axis has jumped out of calm, and that all else has been quiet since.
	doubting  bool
	strongest reading       // before the doubt
	wildAge   time.Duration // since the first wild sample
}

// axisScreen works on values less level gravity.
type axisScreen struct {
	still stillness
	// The vehicle's state when the value last changed.
	wasUpright, wasColliding bool

	lastMps2 float64 // less the offset
	plateau  plateau
	tiltMps2 float64 // what it truly read before the plateau, if the vehicle was overturned
	wild     bool    // it gave what is a wild sample if calm follows

	offsetMps2 float64 // the false level
	stuck      bool    // it has not changed since it was found at fault
	blind      bool    // and its value is not believed
	wasBlind   bool    // before its last change
}

func (a *axisScreen) fault() FaultKind {
	switch {
	case a.stuck:
		return Stuck
	case a.offsetMps2 != 0:
		return Shifted
	}
	return ""
}

// screened returns a patched sample less the false levels of its axes.
func (d *Detector) screened(sample vector, step time.Duration) vector {
	s := &d.screen
	s.stirred = max(s.stirred-step, 0)
	wasOpen, isOpen, isWild := s.open(), false, false
	for i := range s.axes {
		d.watchStillness(i, *sample.axis(i), step)
		d.watchTilt(i)
		s.watchLevel(i, *sample.axis(i), d.patch[i].lost(), step)
		isOpen, isWild = isOpen || s.axes[i].plateau.open(), isWild || s.axes[i].wild
	}
	switch {
	case s.stirred > 0 || !isOpen && !isWild:
		s.acquit()
	case !wasOpen && !s.doubting && !d.impact.busy():
		s.doubting, s.strongest = true, d.strongest
	case isWild:
		s.wildAge += step
	}
	wildIsSure := s.wildAge >= calmSpan && !isOpen
	for i := range s.axes {
		d.judgeAxis(i, wildIsSure)
		*sample.axis(i) = s.axes[i].lastMps2
	}
	return sample
}

func (s *screen) open() bool {
	return s.axes[axisX].plateau.open() || s.axes[axisY].plateau.open() || s.axes[axisZ].plateau.open()
}

func (s *screen) acquit() {
	s.doubting, s.wildAge = false, 0
	for i := range s.axes {
		s.axes[i].wild = false
	}
}

func (d *Detector) watchStillness(axis int, mps2 float64, step time.Duration) {
	a := &d.screen.axes[axis]
	if d.patch[axis].missing > 0 {
		mps2 = a.still.mps2
	}
	if d.clock.jumped {
		a.still.interrupt()
	}
	wasNoisy := a.still.noisy()
	if !a.still.observe(mps2, step) {
		return
	}
	a.wasUpright, a.wasColliding = d.rollover.over == 0, d.colliding
	if a.blind {
		d.steps = stepWatch{} // The vehicle may have turned over meanwhile.
		// A noisy axis that moves again has recovered. One with no noise may have been shifted, and not stuck.
		if size := math.Abs(a.offsetMps2); wasNoisy || math.Abs(mps2-a.still.beforeMps2[0]) > flickerShare*size || size < minOffsetMps2[axis] {
			a.offsetMps2 = 0
		}
	}
	a.wasBlind = a.blind
	a.stuck, a.blind = false, false
}

func (d *Detector) watchTilt(axis int) {
	switch a := &d.screen.axes[axis]; {
	case a.plateau.open():
	case d.rollover.over > 0:
		a.tiltMps2 = *d.attitude.quick.axis(axis)
	default:
		a.tiltMps2 = 0
	}
}

// watchLevel follows an axis's plateaus, and notes the violence that they do not explain.
func (s *screen) watchLevel(axis int, rawMps2 float64, lost bool, step time.Duration) {
	a := &s.axes[axis]
	mps2 := rawMps2 - a.offsetMps2
	if lost {
		mps2 = 0
	}
	violent := math.Abs(mps2) > quietMps2[axis]
	if a.plateau.open() && !a.plateau.extend(mps2, roadMps2[axis], step) {
		switch level := math.Abs(a.plateau.mps2); {
		case s.doubting && a.plateau.samples == 1 && level >= minWildMps2 && !violent:
			a.wild = true
		case level > quietMps2[axis]:
			s.stirred = calmSpan
		}
		a.plateau = plateau{}
	}
	switch {
	case a.plateau.open():
	case isJump(a.lastMps2, mps2):
		a.plateau = plateau{mps2: mps2, samples: 1, summed: 1}
	case violent:
		s.stirred = calmSpan
	}
	a.lastMps2 = mps2
}

func (d *Detector) judgeAxis(axis int, wildIsSure bool) {
	a := &d.screen.axes[axis]
	if a.still.age >= peakSearch && a.wasColliding && (a.still.abrupt() || a.still.noisy() && d.patch[axis].lost()) {
		a.wasColliding = false
		d.unmeasured.onBreak()
	}
	switch {
	case a.plateau.impossible() && axis == axisZ && d.mayBeOnRoof():
		a.plateau = plateau{}
	case a.plateau.impossible():
		d.condemn(axis, a.plateau.mps2-a.tiltMps2, a.plateau.age)
	case a.wild && wildIsSure:
		a.wild = false
		d.noteFault(WildSample, axis)
		d.discard(axis, d.screen.wildAge)
	case a.still.age < maxPlateau || a.stuck:
	case a.wasBlind || a.isBeyondGravity(axis) || a.still.unnatural() && a.wasUpright:
		d.condemn(axis, a.lastMps2, a.still.age)
	case a.still.unnatural(): // It stopped in a roll, so its last value is the best that is known.
		a.stuck = true
		d.noteFault(Stuck, axis)
	}
}

func (a *axisScreen) isBeyondGravity(axis int) bool {
	if axis == axisZ {
		return math.Abs(a.lastMps2+gravityMps2) > railMps2
	}
	return math.Abs(a.lastMps2) > railMps2
}

// condemn takes a false level off an axis. One that still moves goes on measuring.
func (d *Detector) condemn(axis int, levelMps2 float64, lasted time.Duration) {
	a := &d.screen.axes[axis]
	if a.still.age > lasted/2 {
		a.stuck, a.blind, levelMps2 = true, true, a.lastMps2
	}
	wasFalse := a.offsetMps2 != 0
	a.offsetMps2 += levelMps2
	a.lastMps2 -= levelMps2
	a.plateau = plateau{}
	if a.blind || math.Abs(a.offsetMps2) >= minOffsetMps2[axis] {
		d.noteFault(a.fault(), axis)
		if wasFalse && axis == axisZ { // The vehicle may have turned over meanwhile, and the axis have recovered.
			d.turned = turnMemory
		}
	} else { // The step undid an earlier one.
		a.offsetMps2 = 0
	}
	d.discard(axis, lasted)
}

// lost reports that an axis tells nothing.
func (d *Detector) lost(axis int) bool { return d.patch[axis].lost() || d.screen.axes[axis].blind }
