package inband

import "math"

// toneBlock holds whole periods of both tones. It is short, as concealment breaks a tone's phase.
const toneBlock = 80

// toneCoefficients drive Goertzel's recursion at each mode's tone.
var toneCoefficients = func() (k [len(formats)]float32) {
	for m, f := range formats {
		k[m] = float32(2 * math.Cos(2*math.Pi*float64(f.toneHz)/SampleRateHz))
	}
	return k
}()

// toneEnergies returns the energy of some samples at each mode's tone, and in all.
func toneEnergies(h *history, from sampleIndex, samples int) (at [len(formats)]float32, total float32) {
	var y [toneBlock]float32
	fast, robust := toneCoefficients[Fast], toneCoefficients[Robust]
	for start := 0; start+toneBlock <= samples; start += toneBlock {
		h.read(y[:], from+sampleIndex(start))
		var f1, f2, r1, r2, sum, squares float32
		for _, v := range y {
			f1, f2 = v-f2+fast*f1, f1
			r1, r2 = v-r2+robust*r1, r1
			sum, squares = sum+v, squares+v*v
		}
		at[Fast] += 2 * (f1*f1 + f2*f2 - fast*f1*f2) / toneBlock
		at[Robust] += 2 * (r1*r1 + r2*r2 - robust*r1*r2) / toneBlock
		total += max(toneBlock, squares-sum*sum/toneBlock)
	}
	return at, total
}

// toneMode reads the mode from the tone before a preamble; lost frames may leave it unknown.
func toneMode(h *history, p preamble) (mode Mode, known bool) {
	const minRatio, minShare = 8, 0.3
	at, total := toneEnergies(h, p.end-syncSamples, toneSamples)
	other := Robust
	if at[Robust] > at[Fast] {
		mode, other = Robust, Fast
	}
	return mode, at[mode] > minRatio*at[other] && at[mode] > minShare*total
}
