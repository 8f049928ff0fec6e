package inband

import "math"

// A score is the correlation coefficient between the preamble's signs and the samples at its pulses. It does not
// depend on level or offset, and its sign is the polarity. Noise scores 0 with a deviation of 0.12.
const (
	minPreambleScore    = 0.45 // worth a closer look
	strongPreambleScore = 0.62 // believed without other evidence
	minTonedScore       = 0.3  // enough where a tone has announced a preamble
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

// sharesPulsesWith reports whether p and an earlier find look at some of the same pulses, or their ringing.
func (p preamble) sharesPulsesWith(earlier preamble) bool {
	const ringingSamples = 4
	gap := p.end - earlier.end
	return gap < preambleSpan && (gap+ringingSamples)%pulseSpacing <= 2*ringingSamples
}

// outshines reports whether an earlier find was only a sidelobe of p.
func (p preamble) outshines(earlier preamble) bool {
	return p.strong() && p.sharesPulsesWith(earlier) && abs(p.score) > abs(earlier.score)
}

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

	tones          uint16 // a bit for each recent frame that held a sync tone, the newest lowest
	best, reported preamble
}

const partialSamples = 1 << 11

// scan looks at the frame just added to h, and reports a preamble about 60 ms after its end.
func (d *preambleDetector) scan(h *history) (found preamble, ok bool) {
	const pulses, signSum = preamblePulses, 3
	first := h.now - FrameSamples
	toned := d.followTone(h)
	gate := minPreambleScore * minPreambleScore * pulses
	if toned {
		gate = minTonedScore * minTonedScore * pulses
	}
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
		phase++
		if phase == pulseSpacing {
			phase = 0
		}

		mean := float64(sum) * (1.0 / pulses)
		c := float64(dot) - signSum*mean
		if c*c > gate*(float64(energy)-mean*float64(sum))+minPulseLevel*minPulseLevel*pulses*pulses {
			d.consider(h, first+sampleIndex(i)+1, toned)
		}
	}
	d.phase = phase

	if d.best.score == 0 || h.now < d.best.end+peakWaitSamples {
		return preamble{}, false
	}
	d.reported, d.best = d.best, preamble{}
	return d.reported, true
}

// followTone reports whether a preamble that ends in this frame had a tone before it. Lost frames can take half a
// preamble's score away, and the tone then makes up for it.
func (d *preambleDetector) followTone(h *history) bool {
	const minShare, toneFrames = 0.5, 0b1111 << 9
	at, total := toneEnergies(h, h.now-FrameSamples, FrameSamples)
	d.tones <<= 1
	if max(at[Fast], at[Robust]) > minShare*total {
		d.tones |= 1
	}
	return d.tones&toneFrames != 0
}

// consider keeps the best candidate. Ringing beside a pulse scores as well as the pulse on a quiet line, so height
// decides between neighbours.
func (d *preambleDetector) consider(h *history, end sampleIndex, toned bool) {
	const half = preamblePulses / 2
	score, level := correlatePulses(h, end, preambleSigns[:])
	early, _ := correlatePulses(h, end-half*pulseSpacing, preambleSigns[:preamblePulses-half])
	late, _ := correlatePulses(h, end, preambleSigns[preamblePulses-half:])
	lopsided := min(early*signOf(score), late*signOf(score)) < minHalfScore
	sidelobe := preamble{end: end}.sharesPulsesWith(d.reported) && abs(score) < abs(d.reported.score)
	if !toned && (lopsided || sidelobe) {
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
