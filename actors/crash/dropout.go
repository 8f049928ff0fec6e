package crash

import (
	"math"
	"time"
)

const (
	// maxCredibleMps2 is about 2000 g, the range of a crash laboratory's sensors. Beyond it a value is corrupt.
	maxCredibleMps2 = 20000
	// maxHold is how long an axis's last good value stands in for missing ones: one sample at 50 Hz, with jitter.
	maxHold = 25 * time.Millisecond
)

// dropoutPatch fills in missing values axis by axis, so that one broken axis does not blind the other two, and time
// goes on passing for an impact that broke all three.
type dropoutPatch [3]heldAxis

// apply returns the sample less level gravity. From here on, zero means level and at rest.
func (p *dropoutPatch) apply(s Sample, step time.Duration) vector {
	return vector{p[axisX].apply(s.XMps2, step), p[axisY].apply(s.YMps2, step), p[axisZ].apply(s.ZMps2-gravityMps2, step)}
}

type heldAxis struct {
	mps2    float64
	missing time.Duration
}

func (a *heldAxis) lost() bool { return a.missing > maxHold }

func (a *heldAxis) apply(mps2 float64, step time.Duration) float64 {
	switch {
	case math.Abs(mps2) <= maxCredibleMps2: // false for NaN
		a.mps2, a.missing = mps2, 0
	case a.missing+step > maxHold:
		a.mps2, a.missing = 0, maxHold+1
	default:
		a.missing += step
	}
	return a.mps2
}
