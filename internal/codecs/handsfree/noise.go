package handsfree

import (
	"math"
	"slices"
)

// noiseFrames is 1.2 s: longer than a word, and short enough for Н.2.3.
const noiseFrames = 60

// noise follows the cabin's background, and imitates it (Л.26.4).
type noise struct {
	levels [noiseFrames]float64
	frames int
	shape  powers
	power  float64
	// steadyPower is power when the background last lay flat, which speech does not (Н.2.2).
	steadyPower float64
	seed        uint32
}

func (n *noise) update(f *filter, echoPower float64) {
	level := 1e-3 // of the slope, which rumble does not shake
	for i := 1; i < FrameSamples; i++ {
		d := f.rest[i] - 0.9*f.rest[i-1]
		level += d * d
	}
	n.levels[n.frames%noiseFrames] = level
	n.frames++
	levels := n.levels[:min(n.frames, noiseFrames)]
	floor, flat := 2.5*slices.Min(levels), 0
	for _, l := range levels {
		if l < floor {
			flat++
		}
	}
	power := f.rest.power()
	isFlat := flat >= max(len(levels)/2, 10)
	// While there may be echo in the frame, the estimate rises only on a flat background that the echo cannot explain.
	doubtful := echoPower > power || !isFlat && (echoPower > power/4 || n.frames < noiseFrames)
	if level >= floor || power > 2*n.power && doubtful {
		return
	}
	n.power += 0.15 * (power - n.power)
	for k, e := range &f.restSpectrum {
		n.shape[k] += 0.15 * (norm(e) - n.shape[k])
	}
	if isFlat || n.power < n.steadyPower {
		n.steadyPower = n.power
	}
}

// comfort is a frame with the background's spectrum and scrambled phases.
func (n *noise) comfort() block {
	var s spectrum
	for k := 1; k < bins-1; k++ {
		n.seed = n.seed*1664525 + 1013904223
		s[k] = scale(twiddles[(n.seed>>16)%fftSize], math.Sqrt(1.5*n.shape[k])) // 2 would be level with it
	}
	b, _ := s.synthesise()
	return b
}
