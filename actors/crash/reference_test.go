package crash

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// offlineASI15 follows the laboratory recipe, and shares no code with the detector: interpolate to 10 kHz, subtract
// constant gravity, run CFC60 forwards and backwards, and take whole windows. crossS is NaN if 0.7 is not reached.
func offlineASI15(samples []Sample) (asi15, crossS float64) {
	const rateHz, axisWindow, asiWindow = 10000, 500, 150
	n := int(samples[len(samples)-1].At.Seconds()*rateHz) + 1
	squares := make([]float64, n-axisWindow+1)
	for axis, limit := range []float64{120, 90, 100} {
		value := func(s Sample) float64 { return [3]float64{s.XMps2, s.YMps2, s.ZMps2 - 9.80665}[axis] }
		signal := make([]float64, n)
		k := 0
		for i := range signal {
			s := float64(i) / rateHz
			for k+2 < len(samples) && samples[k+1].At.Seconds() < s {
				k++
			}
			a, b := samples[k], samples[k+1]
			signal[i] = value(a) + (value(b)-value(a))*(s-a.At.Seconds())/(b.At-a.At).Seconds()
		}
		for range 2 {
			var x1, x2, y1, y2 float64
			for i, x := range signal {
				signal[i] = 0.0014523675*(x+2*x1+x2) + 1.8893432242*y1 - 0.8951526941*y2
				x1, x2, y1, y2 = x, x1, signal[i], y1
			}
			slices.Reverse(signal)
		}
		for i, mean := range windowMeans(signal, axisWindow) {
			squares[i] += mean * mean / (limit * limit)
		}
	}
	for i := range squares {
		squares[i] = math.Sqrt(squares[i])
	}
	means := windowMeans(squares, asiWindow)
	crossS = math.NaN()
	if i := slices.IndexFunc(means, func(v float64) bool { return v >= 0.7 }); i >= 0 {
		crossS = float64(i+axisWindow+asiWindow-2) / rateHz
	}
	return slices.Max(means), crossS
}

func windowMeans(values []float64, window int) []float64 {
	totals := make([]float64, len(values)+1)
	for i, v := range values {
		totals[i+1] = totals[i] + v
	}
	means := make([]float64, len(values)-window+1)
	for i := range means {
		means[i] = (totals[i+window] - totals[i]) / float64(window)
	}
	return means
}

func TestRandomPulsesAgreeWithOfflineReference(t *testing.T) {
	sides := []Direction{Front, FrontLeft, Left, RearLeft, Rear, RearRight, Right, FrontRight}
	worst, triggered := 0.0, 0
	const pulses = 500
	for seed := range uint64(pulses) {
		rng := rand.New(rand.NewPCG(seed, 1))
		between := func(low, high float64) float64 { return low + (high-low)*rng.Float64() }
		rateHz := 50 * math.Pow(200, rng.Float64())
		side := rng.IntN(len(sides))
		peak := blowFrom(45*float64(side)+between(-15, 15), between(50, 350))
		peak.z = between(-0.3, 0.3) * math.Hypot(peak.x, peak.y)
		startS, lengthS := between(0.08, 0.12), between(0.04, 0.16)
		shape := motion(atRest).withPulse(startS, lengthS, peak).
			withStep(startS+between(0, lengthS), between(0.003, 0.03), peak.times(between(-0.3, 0.6))).
			withNoise(seed, between(0, 2))
		var samples []Sample
		for s, jitter := 0.0, between(0, 0.3); s < 0.45; s += between(1-jitter, 1+jitter) / rateHz {
			samples = append(samples, shape.sample(s))
		}

		want, crossS := offlineASI15(samples)
		got := verdictOf(samples)
		worst = max(worst, math.Abs(got.ASI15-want))
		const tolerance = 0.01
		clearOf := func(level float64) bool { return math.Abs(want-level) > tolerance }
		switch {
		case math.Abs(got.ASI15-want) > tolerance,
			clearOf(0.7) && got.Triggered != (want >= 0.7),
			clearOf(1.4) && got.Severe != (want > 1.4),
			want > 0.3 && got.Direction != sides[side],
			got.Rollover, len(got.Events) > 1,
			got.Triggered && got.Events[0].ASI15 != got.ASI15,
			want > 0.75 && math.Abs(got.TriggerAt.Seconds()-crossS-0.004) > 0.002:
			t.Errorf("seed %d at %.0f Hz: %+v, want ASI15 %.4f from the %v at %.4f s", seed, rateHz, got, want, sides[side], crossS)
		}
		if got.Triggered {
			triggered++
		}
	}
	if triggered < pulses/2 || triggered > pulses*19/20 {
		t.Errorf("%d of %d pulses trigger: they do not test both sides of the threshold", triggered, pulses)
	}
	t.Logf("largest difference in ASI15: %.4f", worst)
}

func TestCFC60(t *testing.T) {
	wantWithin(t, "a0", cfc60Section.a0, 0.0971846253, 1e-9)
	wantWithin(t, "b1", cfc60Section.b1, 0.9455740091, 1e-9)
	wantWithin(t, "b2", cfc60Section.b2, -0.3343125102, 1e-9)
	for hz, wantGain := range map[float64]float64{5: 1, 100: math.Sqrt(0.5), 400: 0} {
		var f cfc60
		power := 0.0
		for i := range 2000 {
			if out := f.filter(math.Sin(2 * math.Pi * hz * float64(i) / 1000)); i >= 1000 {
				power += out * out / 500
			}
		}
		wantWithin(t, "gain", math.Sqrt(power), wantGain, 0.02)
	}
}
