package inband

import "math"

// A score is the correlation coefficient between the preamble's signs and the samples at its pulses. It does not
// depend on level or offset, and its sign is the polarity. Noise scores 0 with a deviation of 0.12.
const (
	minPreambleScore    = 0.45 // worth a closer look
	strongPreambleScore = 0.62 // believed without other evidence
	minHalfScore        = 0.25 // of each half alone: sidelobes and fragments match in one half only
	minPulseLevel       = 12   // a codec's idle output is tiny but periodic

	// peakWaitSamples is how long a peak waits for a better one. It covers the sidelobes at 12 and 15 pulses.
	peakWaitSamples = 3 * FrameSamples
)

// preamble is a place where a preamble seems to be.
type preamble struct {
	end   sampleIndex // the sample after its last pulse
	score float32
}

func (p preamble) strong() bool { return abs(p.score) >= strongPreambleScore }

// correlatePulses compares signs with the pulses that end just before end. It returns the score, and the mean height
// of the pulses.
func correlatePulses(h *history, end sampleIndex, signs []int16) (score, level float32) {
	var dot, sum, squares, signSum float64
	at := end - 1 - sampleIndex((len(signs)-1)*pulseSpacing)
	for _, sign := range signs {
		y, s := float64(h.at(at)), float64(sign)
		dot, sum, squares, signSum = dot+s*y, sum+y, squares+y*y, signSum+s
		at += pulseSpacing
	}
	n := float64(len(signs))
	dot -= signSum * sum / n
	spread := (squares - sum*sum/n) * (n - signSum*signSum/n)
	if spread < 1 {
		return 0, 0
	}
	return float32(dot / math.Sqrt(spread)), float32(dot / n)
}

// preambleDetector scores every sample offset, at a cost of about 30 additions a sample.
type preambleDetector struct {
	// The correlation is a sum of partial ones with the 15-chip sequence P, delayed. Each is computed once, when its
	// last chip arrives: all of P, its first 12 chips, and its last 12.
	whole, first [partialSamples]int32

	// The sum and energy of the 69 samples that end at each of the last 22.
	sums     [pulseSpacing]int32
	energies [pulseSpacing]int64
	phase    int

	best, reported preamble
}

const partialSamples = 1 << 11

// scan looks at the frame just added to h, and reports a preamble about 60 ms after its end.
func (d *preambleDetector) scan(h *history) (found preamble, ok bool) {
	const (
		pulses  = preamblePulses
		signSum = 3
		gate    = minPreambleScore * minPreambleScore * pulses
	)
	first := h.now - FrameSamples
	phase := d.phase
	for i := range FrameSamples {
		n := uint32(first) + uint32(i)
		y := func(pulsesAgo uint32) int32 { return int32(h.ring[(n-pulsesAgo*pulseSpacing)%historySamples]) }
		ago := func(pulsesAgo uint32) uint32 { return (n - pulsesAgo*pulseSpacing) % partialSamples }

		head := y(14) + y(13) + y(12)
		middle := y(11) - y(10) + y(9) - y(8) + y(7) + y(6) - y(5) - y(4) + y(3)
		tail := -y(2) - y(1) - y(0)
		d.whole[ago(0)], d.first[ago(0)] = head+middle+tail, head+middle
		dot := d.whole[ago(12)] + d.whole[ago(27)] + d.whole[ago(42)] - d.first[ago(54)] - middle - tail

		in, out := y(0), y(pulses)
		sum, energy := d.sums[phase]+in-out, d.energies[phase]+int64(in*in-out*out)
		d.sums[phase], d.energies[phase] = sum, energy
		if phase++; phase == pulseSpacing {
			phase = 0
		}

		mean := float64(sum) * (1.0 / pulses)
		c := float64(dot) - signSum*mean
		if c*c > gate*(float64(energy)-mean*float64(sum))+minPulseLevel*minPulseLevel*pulses*pulses {
			d.consider(h, first+sampleIndex(i)+1)
		}
	}
	d.phase = phase

	if d.best.score == 0 || h.now < d.best.end+peakWaitSamples {
		return preamble{}, false
	}
	d.reported, d.best = d.best, preamble{}
	return d.reported, true
}

// consider keeps the best candidate. Ringing beside a pulse scores as well as the pulse on a quiet line, so height
// decides between neighbours.
func (d *preambleDetector) consider(h *history, end sampleIndex) {
	const half = preamblePulses / 2
	score, level := correlatePulses(h, end, preambleSigns[:])
	early, _ := correlatePulses(h, end-half*pulseSpacing, preambleSigns[:preamblePulses-half])
	late, _ := correlatePulses(h, end, preambleSigns[preamblePulses-half:])
	if min(early*signOf(score), late*signOf(score)) < minHalfScore {
		return
	}
	if end-d.reported.end < preambleSpan && abs(score) < abs(d.reported.score) {
		return
	}
	if d.best.score != 0 {
		bestScore, bestLevel := correlatePulses(h, d.best.end, preambleSigns[:])
		if abs(score*level) <= abs(bestScore*bestLevel) {
			return
		}
	}
	d.best = preamble{end, score}
}

// ear is the front of both receivers.
type ear struct {
	history
	detector preambleDetector
}

func (e *ear) hear(in *Frame) (found preamble, ok bool) {
	e.add(in)
	return e.detector.scan(&e.history)
}

// toneMode reads the mode from the tone before a preamble; lost frames may leave it unknown.
func toneMode(h *history, p preamble) (mode Mode, known bool) {
	const (
		block    = 80 // whole periods of both tones; short, as concealment breaks the phase
		minRatio = 8
		minShare = 0.3 // of all the energy
	)
	var at [len(formats)]float32
	var total float32
	var y [block]float32
	for start := 0; start+block <= toneSamples; start += block {
		h.read(y[:], p.end-syncSamples+sampleIndex(start))
		for m := range formats {
			at[m] += toneEnergy(y[:], formats[m].toneHz)
		}
		for _, v := range y {
			total += v * v
		}
	}
	other := Robust
	if at[Robust] > at[Fast] {
		mode, other = Robust, Fast
	}
	return mode, at[mode] > minRatio*at[other] && at[mode] > minShare*total
}

// toneEnergy returns the part of the energy of y that lies at one frequency, by Goertzel's recursion.
func toneEnergy(y []float32, hz int) float32 {
	k := float32(2 * math.Cos(2*math.Pi*float64(hz)/SampleRateHz))
	var s1, s2 float32
	for _, v := range y {
		s1, s2 = v+k*s1-s2, s1
	}
	return 2 * (s1*s1 + s2*s2 - k*s1*s2) / float32(len(y))
}
