package crash

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// motion gives the acceleration, gravity included, at a time in seconds.
type motion func(seconds float64) vector

func atRest(float64) vector { return vector{z: gravityMps2} }

func asDuration(seconds float64) time.Duration { return time.Duration(math.Round(seconds * 1e9)) }

// blowFrom is the acceleration of a blow that comes from so many degrees left of ahead.
func blowFrom(deg, mps2 float64) vector {
	sin, cos := math.Sincos(deg * math.Pi / 180)
	return vector{x: -mps2 * cos, y: -mps2 * sin}
}

// withPulse adds a half sine.
func (m motion) withPulse(startS, lengthS float64, peak vector) motion {
	return func(s float64) vector {
		if s < startS || s > startS+lengthS {
			return m(s)
		}
		return m(s).plus(peak.times(math.Sin(math.Pi * (s - startS) / lengthS)))
	}
}

// withStep adds a constant for a while.
func (m motion) withStep(startS, lengthS float64, a vector) motion {
	return func(s float64) vector {
		if s < startS || s >= startS+lengthS {
			return m(s)
		}
		return m(s).plus(a)
	}
}

// withCrush adds a load from time 0 that builds up over 20 ms, and ripples as a structure does.
func (m motion) withCrush(lengthS float64, a vector) motion {
	return func(s float64) vector {
		if s >= lengthS {
			return m(s)
		}
		return m(s).plus(a.times(min(s/0.02, 1) + 0.05*math.Sin(2*math.Pi*40*s)))
	}
}

func (m motion) withNoise(seed uint64, sigmaMps2 float64) motion {
	rng := rand.New(rand.NewPCG(seed, 0))
	return func(s float64) vector {
		return m(s).plus(vector{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}.times(sigmaMps2))
	}
}

// rolling turns about x through the given pairs of seconds and degrees, from upright at time 0.
func rolling(points ...[2]float64) motion {
	return func(s float64) vector {
		var from [2]float64
		for _, to := range points {
			if s < to[0] {
				from[1] += (to[1] - from[1]) * (s - from[0]) / (to[0] - from[0])
				break
			}
			from = to
		}
		sin, cos := math.Sincos(from[1] * math.Pi / 180)
		return vector{y: gravityMps2 * sin, z: gravityMps2 * cos}
	}
}

func (m motion) sample(seconds float64) Sample {
	a := m(seconds)
	return Sample{At: asDuration(seconds), XMps2: a.x, YMps2: a.y, ZMps2: a.z}
}

func (m motion) record(rateHz, lengthS float64) []Sample {
	samples := make([]Sample, int(rateHz*lengthS)+1)
	for i := range samples {
		samples[i] = m.sample(float64(i) / rateHz)
	}
	return samples
}

func verdictOf(samples []Sample) Report { return Analyze(DefaultConfig(), slices.Values(samples)) }

// timedEvent is an event, and the time of the sample that brought it.
type timedEvent struct {
	Event
	reportedAt time.Duration
}

// stream adds samples, and never flushes.
func stream(d *Detector, samples []Sample) []timedEvent {
	var events []timedEvent
	for _, s := range samples {
		if e, ok := d.Add(s); ok {
			events = append(events, timedEvent{e, s.At})
		}
	}
	return events
}

// onlyEvent streams samples to a new detector, and requires exactly one event.
func onlyEvent(t *testing.T, samples []Sample) timedEvent {
	t.Helper()
	events := stream(NewDetector(DefaultConfig()), samples)
	if len(events) != 1 {
		t.Fatalf("events: %+v, want one", events)
	}
	return events[0]
}

func wantWithin(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.4f, want %.4f ± %g", what, got, want, tolerance)
	}
}
