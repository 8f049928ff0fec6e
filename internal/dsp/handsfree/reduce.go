package handsfree

const (
	// residualNoise is the amplitude to which steady noise is lowered: by 14 dB.
	residualNoise = 0.2
	// margin is the sound on either side of a frame that its filter sees.
	margin = (fftSize - FrameSamples) / 2
)

// reducer lowers steady noise (Л.24) with a Wiener filter. The filter has no phase and holds no sound back: the
// samples that it needs from beyond the frame's end are predicted.
type reducer struct {
	gains  powers
	speech powers // the power that was let through in the frame before
	before [margin]float32
}

// apply takes the powers of the frame and of the noise in it, and the sending gain that follows, if that is over 1.
func (r *reducer) apply(b *block, heard, noise *powers, laterGain float32) {
	var sound [fftSize]float32
	copy(sound[:], r.before[:])
	copy(sound[margin:], b[:])
	copy(r.before[:], b[FrameSamples-margin:])
	extrapolate(sound[margin:])
	var s spectrum
	s.analyse((*block)(sound[:]), (*block)(sound[FrameSamples:]))

	old := s.filtered(&r.gains)
	r.setGains(heard, noise, laterGain)
	*b = s.filtered(&r.gains)
	for i := range fadeSamples {
		b[i] = old[i] + (b[i]-old[i])*float32(i+1)/fadeSamples
	}
}

// setGains estimates the speech in each bin mostly from the frame before (Ephraim and Malah's decision-directed rule),
// which keeps chance peaks of noise from ringing as tones. The root of Wiener's gain spares weak sounds of speech.
func (r *reducer) setGains(heard, noise *powers, laterGain float32) {
	const memory = 0.94
	overestimate := float32(1.05)
	if heard.sum() < 1.7*noise.sum() { // A pause between words, in which sending gain must not lift the noise (Л.26.2).
		overestimate *= laterGain * laterGain
	}
	var smooth powers
	smooth.smear(heard, 0.4)
	for k := range bins {
		n := overestimate*noise[k] + 1
		speech := memory*r.speech[k] + (1-memory)*max(smooth[k]-n, 0)
		wiener := speech / (speech + n)
		r.speech[k] = wiener*wiener*smooth[k] + 1e-3
		r.gains[k] = max(sqrt(wiener), residualNoise/laterGain)
	}
}

// filtered gives the middle of the two blocks, with a gain for each bin.
func (s *spectrum) filtered(gains *powers) (b block) {
	var product spectrum
	for k, v := range s {
		product[k] = v.scaled(gains[k])
	}
	var z packed
	product.to(&z)
	for i, v := range z[margin/2:][:FrameSamples/2] {
		b[2*i], b[2*i+1] = v.re, v.im
	}
	return b
}

// extrapolate fills what follows the first frame of sound, by linear prediction. Burg's method gives a stable predictor.
func extrapolate(sound []float32) {
	const order = 10
	var forward, backward block
	copy(forward[:], sound)
	backward = forward
	a := [order + 1]float32{1}
	for m := 1; m <= order; m++ {
		f, b := forward[m:], backward[:FrameSamples-m]
		cross, power := float32(0), float32(1)
		for i, x := range f {
			cross, power = cross+x*b[i], power+(x*x+b[i]*b[i])
		}
		reflection := -2 * cross / power
		for i, x := range f {
			f[i], b[i] = x+reflection*b[i], b[i]+reflection*x
		}
		shorter := a
		for i := 1; i <= m; i++ {
			a[i] += reflection * shorter[m-i]
		}
	}
	for i := FrameSamples; i < len(sound); i++ {
		x := float32(1e-3) // A prediction left to die away would become denormal, and slow.
		for j := order; j > 0; j-- {
			x -= a[j] * sound[i-j]
		}
		sound[i] = x
	}
}
