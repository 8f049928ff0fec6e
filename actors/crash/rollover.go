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
	size := math.Sqrt(felt.squared())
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
	if w.reported || w.over < w.hold {
		return false
	}
	w.reported = true
	return true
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
