package crash

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// A fault of the clock or the sensor, wherever it falls, must neither lose a crash a little over the threshold nor
// make one of a pulse a little under it.
func TestFaultyStreams(t *testing.T) {
	const ms = time.Millisecond
	type fault func(samples []Sample, from int, rng *rand.Rand) []Sample
	restamp := func(stamp func(at, fromAt time.Duration, rng *rand.Rand) time.Duration) fault {
		return func(samples []Sample, from int, rng *rand.Rand) []Sample {
			fromAt := samples[from].At
			for i := from; i < len(samples); i++ {
				samples[i].At = stamp(samples[i].At, fromAt, rng)
			}
			return samples
		}
	}
	shift := func(by time.Duration) fault {
		return restamp(func(at, _ time.Duration, _ *rand.Rand) time.Duration { return at + by })
	}
	bursts := func(length time.Duration, squeeze float64) fault {
		return restamp(func(at, _ time.Duration, _ *rand.Rand) time.Duration {
			return at.Truncate(length) + time.Duration(float64(at%length)*squeeze)
		})
	}
	spoil := func(change func(*Sample)) fault {
		return func(samples []Sample, from int, _ *rand.Rand) []Sample {
			change(&samples[from])
			return samples
		}
	}
	for name, damage := range map[string]fault{
		"clock set back an hour":   shift(-time.Hour),
		"clock set back 40 ms":     shift(-40 * ms),
		"clock set back 3 ms":      shift(-3 * ms),
		"clock set forward a year": shift(365 * 24 * time.Hour),
		"clock overflows":          shift(math.MaxInt64 - 500*ms),
		"clock stops":              restamp(func(_, fromAt time.Duration, _ *rand.Rand) time.Duration { return fromAt }),
		"stamps out of order": restamp(func(at, _ time.Duration, rng *rand.Rand) time.Duration {
			return at + time.Duration(rng.Int64N(int64(3*ms)))
		}),
		"bursts share a stamp":      bursts(20*ms, 0),
		"long bursts share a stamp": bursts(100*ms, 0),
		"bursts stamped on arrival": bursts(32*ms, 0.002),
		"one stamp is zero":         spoil(func(s *Sample) { s.At = 0 }),
		"one stamp is the largest":  spoil(func(s *Sample) { s.At = math.MaxInt64 }),
		"NaN":                       spoil(func(s *Sample) { s.XMps2, s.YMps2, s.ZMps2 = math.NaN(), math.NaN(), math.NaN() }),
		"infinity":                  spoil(func(s *Sample) { s.XMps2, s.ZMps2 = math.Inf(-1), math.Inf(1) }),
		"an absurd value":           spoil(func(s *Sample) { s.YMps2 = 1e300 }),
		"y and z fail": func(samples []Sample, from int, _ *rand.Rand) []Sample {
			for i := from; i < len(samples); i++ {
				samples[i].YMps2, samples[i].ZMps2 = math.NaN(), math.NaN()
			}
			return samples
		},
		"one sample twice": func(samples []Sample, from int, _ *rand.Rand) []Sample {
			return slices.Insert(samples, from, samples[from])
		},
		"two samples swapped": func(samples []Sample, from int, _ *rand.Rand) []Sample {
			samples[from], samples[from+1] = samples[from+1], samples[from]
			return samples
		},
		"20 ms lost": func(samples []Sample, from int, _ *rand.Rand) []Sample {
			return slices.DeleteFunc(slices.Clone(samples), func(s Sample) bool { return s.At > samples[from].At && s.At < samples[from].At+20*ms })
		},
		"rate falls to 100 Hz": func(samples []Sample, from int, _ *rand.Rand) []Sample {
			return slices.DeleteFunc(slices.Clone(samples), func(s Sample) bool { return s.At > samples[from].At && s.At%(10*ms) != 0 })
		},
		"rate rises from 100 Hz": func(samples []Sample, from int, _ *rand.Rand) []Sample {
			return slices.DeleteFunc(slices.Clone(samples), func(s Sample) bool { return s.At < samples[from].At && s.At%(10*ms) != 0 })
		},
	} {
		t.Run(name, func(t *testing.T) {
			rng, worst := rand.New(rand.NewPCG(1, 2)), 0.0
			for _, rateHz := range []float64{200, 1000} {
				for mps2, wantEvents := range map[float64]int{85: 0, 104: 1} {
					clean := frontal(0.5, mps2).record(rateHz, 1)
					want := verdictOf(clean).ASI15
					for fromS := 0.25; fromS < 0.62; fromS += 0.013 {
						d := NewDetector(DefaultConfig())
						events := stream(d, damage(slices.Clone(clean), int(fromS*rateHz), rng))
						worst = max(worst, math.Abs(d.strongest.asi15/want-1))
						if len(events) != wantEvents || math.Abs(d.strongest.asi15-want) > 0.05 {
							t.Errorf("at %v Hz from %.3f s: ASI15 %.3f, want %.3f; events %+v", rateHz, fromS, d.strongest.asi15, want, events)
						}
					}
				}
			}
			t.Logf("largest change of ASI15: %.1f %%", 100*worst)
		})
	}
}

func TestRatesAndBurstsFromTheStart(t *testing.T) {
	want := verdictOf(frontal(0.5, 110).record(1000, 1)).ASI15
	for _, rateHz := range []float64{12500, 20000, 100000} {
		wantWithin(t, "ASI15 of a very fast sensor", verdictOf(frontal(0.01, 110).record(rateHz, 0.2)).ASI15, want, 0.002)
	}
	for _, rateHz := range []float64{200, 1000, 4000} {
		for _, perBurst := range []int{2, 16, 100} {
			for _, within := range []time.Duration{0, 20 * time.Microsecond} {
				samples := frontal(1, 110).record(rateHz, 1.5)
				for i := range samples {
					samples[i].At = samples[i-i%perBurst].At + time.Duration(i%perBurst)*within
				}
				if got := verdictOf(samples); len(got.Events) != 1 || math.Abs(got.ASI15-want) > 0.01 {
					t.Errorf("%v Hz in bursts of %d, %v apart: got %+v, want %.3f", rateHz, perBurst, within, got, want)
				}
			}
		}
	}
}

func TestSpikeBeforeAGapIsNotStretched(t *testing.T) {
	samples := motion(atRest).record(1000, 2)
	samples[500].ZMps2 = 240
	if r := verdictOf(slices.Delete(samples, 501, 1000)); r.Triggered || r.ASI15 > 0.1 || r.Gaps != 1 {
		t.Errorf("got %+v", r)
	}
}

func TestCrashThatBreaksTheSensorIsReported(t *testing.T) {
	nan := math.NaN()
	e := onlyEvent(t, frontal(0, 300).withStep(0.05, 10, vector{nan, nan, nan}).record(1000, 1))
	wantWithin(t, "wait, s", (e.reportedAt - e.At).Seconds(), 0.15, 0)
}

func TestFarTooSlowSensorStillSeesRollover(t *testing.T) {
	e := onlyEvent(t, rolling([2]float64{1, 90}).record(5, 5))
	wantWithin(t, "confirmation, s", e.At.Seconds(), 1.8, 0.2)
}

// Whatever came before, a few seconds of sound samples restore the detector.
func FuzzDetectorRecovers(f *testing.F) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 40 {
		seed := make([]byte, 2000)
		for i := range seed {
			seed[i] = byte(rng.Uint32())
		}
		f.Add(seed)
	}
	sound := frontal(3, 200).record(200, 3.5)
	want := verdictOf(sound).ASI15
	f.Fuzz(func(t *testing.T, data []byte) {
		d := NewDetector(DefaultConfig())
		var at time.Duration
		for ; len(data) >= 21; data = data[21:] {
			axis := func(i int) float64 { return float64(math.Float32frombits(binary.LittleEndian.Uint32(data[9+4*i:]))) }
			at += time.Duration(binary.LittleEndian.Uint64(data[1:])) >> (data[0] % 64)
			if e, ok := d.Add(Sample{At: at, XMps2: axis(0), YMps2: axis(1), ZMps2: axis(2)}); ok && !(e.ASI15 >= 0 && e.ASI15 < 1000) {
				t.Fatalf("got %+v", e)
			}
		}
		events := stream(d, sound)
		if len(events) == 0 || events[len(events)-1].At < 3*time.Second {
			t.Fatalf("the crash was missed: %+v", events)
		}
		wantWithin(t, "ASI15", events[len(events)-1].ASI15, want, 0.05)
	})
}
