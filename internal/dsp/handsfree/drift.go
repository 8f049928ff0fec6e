package handsfree

import "math"

const (
	binRadians = 2 * math.Pi / fftSize // for each sample of delay
	// onePPM is the drift, in samples a frame, of clocks that differ by a part in a million.
	onePPM   = FrameSamples / 1e6
	maxDrift = 1000 * onePPM
)

// drift follows an echo that slides because loudspeaker and microphone have different clocks. It is a Kalman filter
// of the delay's error and its rate.
type drift struct {
	rate                              float32 // samples a frame; positive if the echo comes later and later
	due                               float32 // samples by which the weights have yet to be delayed
	delayVariance, both, rateVariance float32
}

func (d *drift) reset() {
	const usual = 100 * onePPM
	*d = drift{rate: d.rate, rateVariance: usual * usual}
}

// advance lets a frame pass.
func (d *drift) advance() {
	const wander, jitter = 0.3 * onePPM, 1e-3 // of the rate and of the delay, in a frame
	d.due += d.rate
	if d.delayVariance < 1 {
		d.delayVariance += 2*d.both + d.rateVariance + jitter*jitter
		d.both += d.rateVariance
		d.rateVariance += wander * wander
	}
}

// update takes the spectrum of the echo as predicted, and takes what a delay explains out of the error.
func (d *drift) update(echo *spectrum, in *innovation) {
	var slope spectrum
	for k, v := range echo {
		slope[k] = v.lagged().scaled(binRadians * float32(k))
	}
	const scale = 0.3 // Neighbouring bins say much the same.
	information, score := scale*in.weighted(&slope, &slope), scale*in.weighted(&slope, &in.error)
	shrink := 1 / (1 + information*d.delayVariance)
	d.rateVariance -= d.both * d.both * information * shrink
	d.delayVariance, d.both = d.delayVariance*shrink, d.both*shrink
	step := d.delayVariance * score
	d.due += step
	d.rate = min(max(d.rate+d.both*score, -maxDrift), maxDrift)
	in.explain(&slope, step)
}

// negligible is a change of gain, or a delay in samples, whose error is some 50 dB under the echo.
const negligible = 0.002

// delay makes s the response of a gain and a delay in samples.
func (s *spectrum) delay(gain, samples float32) {
	sin, cos := math.Sincos(-binRadians * float64(samples))
	v, turn := phasor{re: gain}, phasor{float32(cos), float32(sin)}
	for k := range s {
		s[k], v = v, v.times(turn)
	}
}

func (s *spectrum) multiply(by *spectrum) {
	for k := range s {
		s[k] = s[k].times(by[k])
	}
}

// shift makes a sound later by some samples.
func (s *spectrum) shift(samples float32) {
	if abs(samples) >= negligible {
		var response spectrum
		response.delay(1, samples)
		s.multiply(&response)
	}
}
