package handsfree

import "math"

const (
	fullScale, silenceDBFS = 32768, -100
	// emphasis tilts the spectrum up for all analysis, so that strong low tones do not leak over weak high ones.
	emphasis = 0.85
	// leastPower, in a bin, is about what rounding to 16 bits leaves.
	leastPower = FrameSamples / 8
)

// silent is never written to.
var silent block

func dbfs(power float32) float64 {
	return max(10*math.Log10(float64(power)/fullScale/fullScale), silenceDBFS)
}
func amplitude(db float64) float32 { return float32(math.Exp(db * math.Ln10 / 20)) }
func abs(x float32) float32        { return math.Float32frombits(math.Float32bits(x) &^ (1 << 31)) }
func sqrt(x float32) float32       { return float32(math.Sqrt(float64(x))) }

func approach[T float32 | float64](from, to, step T) T { return from + min(max(to-from, -step), step) }

// roughLog2 is within 0.09 of the logarithm of a positive number.
func roughLog2(x float32) float32 { return float32(int32(math.Float32bits(x))-127<<23) / (1 << 23) }

func (b *block) mean() (sum float32) {
	for _, x := range b {
		sum += x
	}
	return sum / FrameSamples
}

// power is the mean square.
func (b *block) power() (sum float32) {
	for _, x := range b {
		sum += x * x
	}
	return sum / FrameSamples
}

// drive is the power as a share of full scale, or more if the sound has high peaks, which a loudspeaker distorts most.
func (b *block) drive() float32 {
	const gaussian = 12 // about the sixth moment of noise with a power of 1
	var second, sixth float32
	for _, x := range b {
		x = x * x / fullScale / fullScale
		second += x
		sixth += x * x * x
	}
	return max(second/FrameSamples, sqrt(sixth/(gaussian*second+1e-9)))
}

// sum adds in fours, so that the additions need not wait for each other.
func (p *powers) sum() float32 {
	sum := p[bins-1]
	for k := 0; k < bins-4; k += 4 {
		sum += (p[k] + p[k+1]) + (p[k+2] + p[k+3])
	}
	return sum
}

// smear spreads each bin's power over its neighbours, as the edges of a frame do. Each step away keeps a share.
func (p *powers) smear(from *powers, share float32) {
	var below, above float32
	for k, x := range from {
		below = share*below + x
		p[k] = below
	}
	scale := (1 - share) / (1 + share)
	for k := bins - 1; k >= 0; k-- {
		p[k] = scale * (p[k] + above)
		above = share * (above + from[k])
	}
}

// tilt applies the emphasis to one stream of blocks, or undoes it.
type tilt struct{ last float32 }

func (t *tilt) apply(to, from *block) {
	last := t.last
	for i, x := range from {
		to[i], last = x-emphasis*last, x
	}
	t.last = last
}

func (t *tilt) undo(b *block) {
	last := t.last
	for i, x := range b {
		last = x + emphasis*last
		b[i] = last
	}
	t.last = last
	if last*last < 1e-6 { // Left to die away it would become denormal, and slow.
		t.last = 0
	}
}

// highPass takes out the microphone's offset. Its corner, 2 Hz, is too low to turn the phase of speech.
type highPass struct{ offset float32 }

func (h *highPass) apply(b *block) {
	const share = 0.0015
	offset := h.offset
	for i, x := range b {
		b[i] = x - offset
		offset += share * b[i]
	}
	h.offset = offset
	if offset*offset < 1e-6 { // Left to die away it would become denormal, and slow.
		h.offset = 0
	}
}

// lowestBin is 100 Hz. Below it lie rumble and the microphone's offset.
const lowestBin = 4

// band is the mean of bandBins bins.
func (p *powers) band(b int) (mean float32) {
	for _, x := range p[1+b*bandBins:][:bandBins] {
		mean += x
	}
	return mean / bandBins
}

// untilted turns the power of a bin into its share of the mean square without the emphasis.
var untilted = func() (w powers) {
	for k := lowestBin; k < bins; k++ {
		w[k] = 1 / (1 + emphasis*emphasis - 2*emphasis*twiddles[k].re) / FrameSamples / FrameSamples
	}
	return w
}()

// meanSquare is that of the sound from lowestBin up, without the emphasis.
func (p *powers) meanSquare() (sum float32) {
	for k, x := range p {
		sum += x * untilted[k]
	}
	return sum
}
