package crash

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// tumble turns about x by an angle from 2 s on, smoothly, with the sensor so far below the axis.
func tumble(deg, lengthS, belowM, rateHz float64) []Sample {
	var samples []Sample
	for s := 0.0; s < 6+lengthS; s += 1 / rateHz {
		phase := math.Pi * min(max((s-2)/lengthS, 0), 1)
		wholeRad := deg * math.Pi / 180
		radps := wholeRad * math.Pi / 2 / lengthS * math.Sin(phase)
		sin, cos := math.Sincos(wholeRad * (1 - math.Cos(phase)) / 2)
		samples = append(samples, Sample{At: asDuration(s), YMps2: gravityMps2 * sin, ZMps2: gravityMps2*cos + radps*radps*belowM, XRadps: radps})
	}
	return samples
}

func TestARollBackOntoTheWheelsIsCalled(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 7))
	for i := range 60 * *moments {
		deg, lengthS, belowM := float64(360*(1-2*rng.IntN(2))), 0.6+2*rng.Float64(), 0.4*rng.Float64()*float64(i%2)
		samples := tumble(deg, lengthS, belowM, []float64{50, 100, 1000}[i%3])
		for j := range samples {
			s := &samples[j]
			s.XRadps += 0.05 + 0.02*rng.NormFloat64()
			s.YMps2, s.ZMps2 = s.YMps2+0.3*rng.NormFloat64(), s.ZMps2+0.3*rng.NormFloat64()
			if i%5 == 0 { // end over end
				s.XMps2, s.YMps2, s.XRadps, s.YRadps = -s.YMps2, 0, 0, s.XRadps
			}
		}
		r := verdictOf(samples)
		if rolls := slices.DeleteFunc(r.Events, func(e Event) bool { return !e.Rollover }); len(rolls) != 1 || !r.Severe || len(r.Faults) > 0 || r.TriggerAt.Seconds() > 2+lengthS {
			t.Errorf("%g° in %.2f s, %.2f m below: got %+v", deg, lengthS, belowM, r)
		}
	}
}

func TestTheGyroscopeCallsOnlyForARoll(t *testing.T) {
	blind := tumble(360, 1, 0, 100)
	for i := range blind {
		blind[i].XRadps = 0
	}
	spin := motion(atRest).withStep(1, 5, vector{y: 0.9 * gravityMps2}).withNoise(1, 0.5).record(100, 8)
	for i := range spin {
		spin[i].ZRadps, spin[i].XRadps = 4, 0.1
	}
	for name, c := range map[string]struct {
		samples []Sample
		events  int
	}{
		"a quick roll, with no gyroscope": {blind, 0},
		"up on two wheels, and back":      {joined(tumble(50, 0.5, 0, 100)[:250], tumble(-50, 0.5, 0, 100)[250:]), 0},
		"a spin":                          {spin, 0},
		"onto the roof":                   {tumble(180, 1, 0, 100), 1},
		"three turns":                     {tumble(3*360, 3, 0, 100), 1},
		"two rolls":                       {joined(tumble(360, 1, 0, 100), tumble(-360, 1, 0, 100)), 2},
	} {
		if r := verdictOf(c.samples); len(r.Events) != c.events || len(r.Faults) > 0 {
			t.Errorf("%s: got %+v", name, r)
		}
	}
}

func TestABrokenGyroscopeMakesNoCall(t *testing.T) {
	for _, name := range append(recordingsOf(t, "driving"), casesDir+"twowheeler_gravel.csv") {
		drive, rng := readSamples(t, name), rand.New(rand.NewPCG(8, 8))
		for i := range 6 * *moments {
			samples, from, radps := slices.Clone(drive), rng.IntN(len(drive)), signed(rng, 2, 35)
			to := []int{len(drive), from + 1}[i%2]
			for j := from; j < to; j++ {
				samples[j].XRadps = radps
			}
			r := verdictOf(samples)
			if r.Triggered || drive[to-1].At-drive[from].At > 1500*time.Millisecond && (len(r.Faults) != 1 || r.Faults[0].Kind != FalseTurn) {
				t.Errorf("%s, %.1f rad/s from %v: got %+v", name, radps, drive[from].At, r)
			}
		}
	}
}
