package handsfree

import (
	"math"
	"math/rand/v2"
	"testing"
)

// tones is a sum of tones that swell and fade, known at any time in samples, and so on any clock.
func tones() func(at float64) float64 {
	dice := rand.New(rand.NewPCG(3, 4))
	var turns, phases [60]float64
	for i := range turns {
		turns[i], phases[i] = 0.1+2.4*dice.Float64(), 2*math.Pi*dice.Float64()
	}
	return func(at float64) (sum float64) {
		for i, turn := range turns {
			sum += 400 * math.Sin(turn*at+phases[i])
		}
		return sum * (1 + math.Sin(at/400)*0.9)
	}
}

// learn gives the canceller 4 s of an echo, and returns the loss of the filter alone in the last second.
func learn(played, heard func(at float64) float64) (p *Processor, lossDB float64) {
	p = New(false)
	var before, after float32
	for frame := range 200 {
		var speaker, microphone Frame
		for i := range speaker {
			at := float64(frame*FrameSamples + i)
			speaker[i], microphone[i] = clipped(played(at)), clipped(heard(at))
		}
		p.Send(&microphone, &speaker)
		if frame >= 150 {
			before, after = before+p.canceller.heardPower, after+p.canceller.restPower
		}
	}
	return p, dbfs(before) - dbfs(after)
}

func TestTheDriftOfTheClocksIsFollowed(t *testing.T) {
	sound := tones()
	for _, ppm := range []float64{-300, -20, 0, 100} {
		p, lossDB := learn(sound, func(at float64) float64 { return sound(at*(1-ppm/1e6)-200) / 2 })
		if got := float64(p.canceller.drift.rate / onePPM); math.Abs(got-ppm) > 3 || lossDB < 30 {
			t.Errorf("%v ppm was taken for %.1f, with a loss of %.1f dB", ppm, got, lossDB)
		}
	}
}

func TestTheClippingOfTheLoudspeakerIsLearnt(t *testing.T) {
	sound := tones()
	for _, limit := range []float64{3000, 5000, 8000} {
		p, lossDB := learn(sound, func(at float64) float64 { return min(max(sound(at-200), -limit), limit) / 2 })
		if got := p.canceller.clipping.curve; math.Abs(float64(got.knee)/limit-1) > 0.05 || got.depth < 0.9 || lossDB < 25 {
			t.Errorf("clipping at %v was taken for %+v, with a loss of %.1f dB", limit, got, lossDB)
		}
	}
}
