package crash

import (
	"math"
	"time"
)

const (
	// Outside these bounds the acceleration says nothing of which way is up: below is free fall or a dead sensor,
	// above is a blow.
	minFeltMps2 = 0.6 * gravityMps2
	maxFeltMps2 = 3 * gravityMps2

	// A vehicle is upright again within uprightShare of the rollover angle, and can roll anew after rightedTime.
	uprightShare = 0.75
	rightedTime  = 2 * time.Second

	// With no z, y must show a tilt of 60 degrees, and no more than the weight, for sidewaysHolds times the hold time.
	cosSideways, maxSidewaysShare = 0.5, 1.2
	sidewaysHolds                 = 5
)

// rolloverWatch decides that the vehicle has turned over (6.2 а). Tilt is measured from the vehicle's own z axis,
// which never adapts, so the slowest roll is seen too.
type rolloverWatch struct {
	cosOver, cosUpright float64
	maxZMps2            float64
	hold                time.Duration

	over       time.Duration // time spent overturned, less time spent otherwise
	righted    time.Duration
	reported   bool
	wasUpright bool    // at any time
	peakASI15  float64 // since the vehicle was last upright
}

func newRolloverWatch(angleDeg float64, hold time.Duration) rolloverWatch {
	angleRad := angleDeg * math.Pi / 180
	cos := math.Cos(angleRad)
	return rolloverWatch{
		cosOver:    cos,
		cosUpright: math.Cos(uprightShare * angleRad),
		// Braking and cornering lean the acceleration as a tilt does, but leave the whole weight on z. So z must
		// also have lost three quarters of what a tilt by this angle takes from it.
		maxZMps2: gravityMps2 * (1 - 0.75*(1-cos)),
		hold:     hold,
	}
}

// observe takes one tick's smoothed acceleration, gravity included, and returns true when a rollover is confirmed.
func (w *rolloverWatch) observe(felt vector, asi15 float64) bool {
	w.peakASI15 = max(w.peakASI15, asi15)
	size := felt.size()
	// The count runs down instead of starting again, so that a wreck that bounces and slides still gets there.
	switch {
	case size < minFeltMps2 || size > maxFeltMps2:
		w.over = max(w.over-gridTick/4, 0)
	case felt.z < w.cosOver*size && felt.z < w.maxZMps2:
		w.over, w.righted = min(w.over+gridTick, w.hold), 0
	default:
		w.over = max(w.over-gridTick, 0)
		if w.over == 0 && felt.z > w.cosUpright*size {
			w.onUpright(asi15)
		}
	}
	return !w.reported && w.over >= w.hold
}

// observeSideways stands in for observe when z is lost. Lying on the side then looks like cornering, except that it
// lasts; and the roof looks like the wheels.
func (w *rolloverWatch) observeSideways(yMps2 float64) bool {
	if share := math.Abs(yMps2) / gravityMps2; share < maxSidewaysShare && 1-share*share < cosSideways*cosSideways {
		w.over = min(w.over+gridTick/sidewaysHolds, w.hold)
	} else {
		w.over = max(w.over-gridTick, 0)
	}
	return !w.reported && w.over >= w.hold
}

// conclude reports the rollover.
func (w *rolloverWatch) conclude(at time.Duration) Event {
	w.reported, w.righted = true, 0
	return Event{At: at, ASI15: w.peakASI15, Severe: true, Rollover: true}
}

// upright waits for the smoothing, which takes the vehicle to have been level before the first sample.
func (w *rolloverWatch) upright() bool { return w.righted > 3*feltLag }

func (w *rolloverWatch) onUpright(asi15 float64) {
	w.peakASI15, w.wasUpright = asi15, w.wasUpright || w.upright()
	w.righted = min(w.righted+gridTick, rightedTime)
	if w.righted == rightedTime {
		w.reported = false
	}
}
