package crash

import "math"

// cfc60DelayTicks is the filter's delay of 3.6 ms, rounded up.
const cfc60DelayTicks = 4

// cfc60Section is the two-pole Butterworth section of SAE J211 for channel class 60, at the rate of the grid.
var cfc60Section = func() biquad {
	w := math.Tan(math.Pi * 60 * 2.0775 * gridTick.Seconds())
	d := 1 + math.Sqrt2*w + w*w
	return biquad{a0: w * w / d, b1: 2 * (1 - w*w) / d, b2: (math.Sqrt2*w - 1 - w*w) / d}
}()

// biquad is y[n] = a0·(x[n] + 2x[n−1] + x[n−2]) + b1·y[n−1] + b2·y[n−2].
type biquad struct{ a0, b1, b2 float64 }

// cfc60 filters one axis (Б.4). J211 runs the section forwards and then backwards. A stream has no backwards, so
// here it runs forwards twice, which has the same gain at every frequency.
type cfc60 [2]struct{ s1, s2 float64 }

// subnormalGuardMps2 keeps a silent input from decaying into subnormal numbers, which many cores handle very slowly.
const subnormalGuardMps2 = 1e-20

func (f *cfc60) filter(mps2 float64) float64 {
	mps2 += subnormalGuardMps2
	for i := range f {
		pass, in := &f[i], cfc60Section.a0*mps2
		mps2 = in + pass.s1
		pass.s1 = 2*in + cfc60Section.b1*mps2 + pass.s2
		pass.s2 = in + cfc60Section.b2*mps2
	}
	return mps2
}
