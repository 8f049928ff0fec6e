package channel

import (
	"math"
	"math/rand/v2"
)

// A Sound fills one burst, such as a syllable, a note or a key press, at about unit level.
type Sound func(rng *rand.Rand, burst []float64)

func addSine(burst []float64, hz, level float64) {
	sin, cos := math.Sincos(2 * math.Pi * hz / sampleRateHz)
	z := complex(level, 0)
	for i := range burst {
		burst[i] += imag(z)
		z *= complex(cos, sin)
	}
}

// speechLike is glottal pulses of gliding pitch, or hiss, through three formants.
func speechLike(rng *rand.Rand, burst []float64) {
	pitchHz, glide, voiced, phase := 70+300*rng.Float64(), (rng.Float64()-0.5)*2e-4, rng.IntN(4) > 0, 0.0
	for i := range burst {
		pitchHz *= 1 + glide
		phase += pitchHz / sampleRateHz
		if !voiced {
			burst[i] = 0.1 * rng.NormFloat64()
		} else if phase >= 1 {
			burst[i], phase = 0.8+0.4*rng.Float64(), phase-1
		}
	}
	for _, hz := range []float64{250 + 600*rng.Float64(), 900 + 1400*rng.Float64(), 2400 + 900*rng.Float64()} {
		const radius = 0.96
		k, y1, y2 := 2*radius*math.Cos(2*math.Pi*hz/sampleRateHz), 0.0, 0.0
		for i, v := range burst {
			y1, y2 = v+k*y1-radius*radius*y2, y1
			burst[i] = y1
		}
	}
}

// Sounds are what a line carries beside a modem's signal, by name.
var Sounds = map[string]Sound{
	"speech": speechLike,
	"noise": func(rng *rand.Rand, burst []float64) {
		colour, y := rng.Float64(), 0.0
		for i := range burst {
			y = colour*y + 0.3*rng.NormFloat64()
			burst[i] = y
		}
	},
	"DTMF": func(rng *rand.Rand, burst []float64) {
		addSine(burst, []float64{697, 770, 852, 941}[rng.IntN(4)], 0.5)
		addSine(burst, []float64{1209, 1336, 1477, 1633}[rng.IntN(4)], 0.5)
	},
	"music": func(rng *rand.Rand, burst []float64) {
		for range 3 {
			hz := 110 * math.Pow(2, float64(rng.IntN(37))/12)
			for harmonic := 1.0; harmonic <= 4; harmonic++ {
				addSine(burst, hz*harmonic, 0.3/harmonic)
			}
		}
	},
	"sync tones in noise": func(rng *rand.Rand, burst []float64) {
		for i := range burst {
			burst[i] = 0.1 * rng.NormFloat64()
		}
		addSine(burst[:512], []float64{500, 800}[rng.IntN(2)], 1) // as the in-band modem's two modes begin
	},
}

// Play strings bursts together, with pauses, at levels from faint to clipping.
func (s Sound) Play(rng *rand.Rand, seconds int) []int16 {
	var samples []int16
	for len(samples) < seconds*sampleRateHz {
		burst, level := make([]float64, 600+rng.IntN(3000)), 32768*amplitude(-45*rng.Float64())
		s(rng, burst)
		for _, v := range burst {
			samples = append(samples, clip(v*level))
		}
		samples = append(samples, make([]int16, rng.IntN(2)*rng.IntN(1500))...)
	}
	return samples[:seconds*sampleRateHz]
}
