package crash

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/internal/testkit/vectors"
)

var moments = flag.Int("moments", 3, "at how many random moments of each recording each fault is tried")

const limitMps2 = 24 * gravityMps2

func (s *Sample) axis(i int) *float64 { return [...]*float64{&s.XMps2, &s.YMps2, &s.ZMps2}[i] }

// breakage spoils one axis from the first sample on.
type breakage struct {
	name  string
	kind  FaultKind
	axes  []int
	spoil func(samples []Sample, axis int, rng *rand.Rand)
}

func signed(rng *rand.Rand, low, high float64) float64 {
	return (low + (high-low)*rng.Float64()) * float64(1-2*rng.IntN(2))
}

func stuckAt(low, high float64) func([]Sample, int, *rand.Rand) {
	return func(samples []Sample, axis int, rng *rand.Rand) {
		mps2 := signed(rng, low, high)
		for i := range samples {
			*samples[i].axis(axis) = mps2
		}
	}
}

func shiftedBy(low, high float64) func([]Sample, int, *rand.Rand) {
	return func(samples []Sample, axis int, rng *rand.Rand) {
		mps2 := signed(rng, low, high)
		for i := range samples {
			*samples[i].axis(axis) += mps2 + 0.03*rng.NormFloat64()
		}
	}
}

var (
	allAxes   = []int{axisX, axisY, axisZ}
	breakages = []breakage{
		{"stuck at the limit", Stuck, allAxes, stuckAt(limitMps2, limitMps2)},
		{"stuck anywhere", Stuck, allAxes, stuckAt(2*gravityMps2, 200*gravityMps2)},
		{"stuck at a few g", Stuck, allAxes, stuckAt(2*gravityMps2, 10*gravityMps2)},
		{"upside down for good", Stuck, []int{axisZ}, func(samples []Sample, _ int, _ *rand.Rand) {
			for i := range samples {
				samples[i].ZMps2 = -gravityMps2
			}
		}},
		{"a step of about 2 g", Shifted, []int{axisZ}, shiftedBy(1.6*gravityMps2, 4*gravityMps2)},
		{"a large step", Shifted, allAxes, shiftedBy(5*gravityMps2, 20*gravityMps2)},
		{"a wild sample", WildSample, allAxes, func(samples []Sample, axis int, rng *rand.Rand) {
			*samples[0].axis(axis) = signed(rng, 10*gravityMps2, 200*gravityMps2)
		}},
	}
)

func (b breakage) apply(clean []Sample, from, axis int, rng *rand.Rand) []Sample {
	samples := slices.Clone(clean)
	b.spoil(samples[from:], axis, rng)
	return samples
}

func indexAt(samples []Sample, at time.Duration) int {
	return slices.IndexFunc(samples, func(s Sample) bool { return s.At >= at })
}

// joined plays recordings one after the other.
func joined(parts ...[]Sample) (all []Sample) {
	for _, part := range parts {
		var from time.Duration
		if len(all) > 0 {
			from = all[len(all)-1].At + part[1].At - part[0].At
		}
		for _, s := range part {
			s.At += from
			all = append(all, s)
		}
	}
	return all
}

// recordingsOf returns the vectors of these kinds.
func recordingsOf(t *testing.T, kinds ...string) (names []string) {
	t.Helper()
	for _, line := range vectors.Lines[struct{ File, Kind string }](t, "crash/index.jsonl") {
		if slices.Contains(kinds, line.Kind) {
			names = append(names, "crash/"+line.File)
		}
	}
	return names
}

// busRide is the sound part of a case.
func busRide(t *testing.T) []Sample {
	t.Helper()
	samples := readSamples(t, casesDir+"bus_stuck_y_24g.csv")
	return samples[:indexAt(samples, 4*time.Second)]
}

func TestAFaultOnTheRoadShowsAndMakesNoCall(t *testing.T) {
	drives := map[string][]Sample{"bus": busRide(t)}
	for _, name := range append(recordingsOf(t, "driving", "tilt"), casesDir+"twowheeler_gravel.csv") {
		drives[name] = readSamples(t, name)
	}
	for name, drive := range drives {
		rng, length, slowest := rand.New(rand.NewPCG(1, uint64(len(drive)))), drive[len(drive)-1].At, time.Duration(0)
		drive = joined(drive, drive[:indexAt(drive, 2*time.Second)])
		for _, b := range breakages {
			for range *moments * len(b.axes) {
				const lead = 200 * time.Millisecond // A vehicle that is on its roof from the start must call.
				from, axis := indexAt(drive, lead+time.Duration(rng.Int64N(int64(length-lead)))), b.axes[rng.IntN(len(b.axes))]
				samples := b.apply(drive, from, axis, rng)
				r := verdictOf(samples)
				if r.Triggered || len(r.Faults) == 0 || r.Faults[0].Axis != axisFault(b.kind, axis).Axis || r.Faults[0].At-drive[from].At > time.Second {
					t.Errorf("%s, %s on axis %d: %+v gives %+v", name, b.name, axis, samples[from], r)
					continue
				}
				slowest = max(slowest, r.Faults[0].At-drive[from].At)
			}
		}
		t.Logf("%s: the slowest fault took %v", name, slowest)
	}
}

// without is the verdict of a sensor that lacks an axis.
func without(clean []Sample, axis int) Report {
	samples := slices.Clone(clean)
	for i := range samples {
		*samples[i].axis(axis) = [...]float64{0, 0, gravityMps2}[axis]
	}
	return verdictOf(samples)
}

// afterARide puts a crash between two rides, unless it has a lead-in of its own.
func afterARide(t *testing.T, name string) (samples []Sample, contact time.Duration) {
	t.Helper()
	ride, crash := busRide(t), readSamples(t, name)
	samples = crash
	if crash[len(crash)-1].At < 4*time.Second {
		samples = joined(ride[:len(ride)/2], crash, ride[:len(ride)/2])
	}
	at := slices.IndexFunc(samples, func(s Sample) bool { return math.Hypot(s.XMps2, s.YMps2) > jumpMps2 })
	return samples, samples[at].At
}

func TestACrashAfterAFaultIsCalled(t *testing.T) {
	for _, name := range append(recordingsOf(t, "crash", "sled", "analytic", "shock"), casesDir+"iihs_cf09009b.csv") {
		clean, contact := afterARide(t, name)
		rng := rand.New(rand.NewPCG(2, uint64(len(clean))))
		whole, lacking := verdictOf(clean), [...]Report{without(clean, axisX), without(clean, axisY), without(clean, axisZ)}
		for _, b := range breakages {
			for range *moments {
				const lead, settled = 200 * time.Millisecond, 700 * time.Millisecond
				from, axis := indexAt(clean, lead+time.Duration(rng.Int64N(int64(contact-lead)))), b.axes[rng.IntN(len(b.axes))]
				samples := b.apply(clean, from, axis, rng)
				got, want := verdictOf(samples), whole
				if b.kind == Stuck {
					want = lacking[axis]
				}
				// A crash that comes while the fault is in doubt cannot be told from one that broke the sensor.
				exact := contact-clean[from].At > settled
				if !exact && b.kind == Shifted { // Until it is recognised, a false level adds to the pulse, or takes from it.
					continue
				}
				if want.Triggered && !got.Triggered || exact && (got.Triggered && !whole.Triggered || got.Rollover ||
					want.Triggered && ((got.TriggerAt-want.TriggerAt).Abs() > 20*time.Millisecond || math.Abs(got.ASI15-want.ASI15) > 0.05)) {
					t.Errorf("%s, %s on axis %d: %+v gives %+v, want %+v", name, b.name, axis, samples[from], got, want)
				}
			}
		}
	}
}

func TestASensorThatBreaksInACrashCalls(t *testing.T) {
	// In the ringing of a crash a wild sample does not stand out, and is measured with the rest.
	all := append(slices.DeleteFunc(slices.Clone(breakages), func(b breakage) bool { return b.kind == WildSample }),
		breakage{"zero", Stuck, allAxes, stuckAt(0, 0)},
		breakage{"no number", Stuck, allAxes, stuckAt(math.NaN(), 0)},
		breakage{"frozen", Stuck, allAxes, func(samples []Sample, axis int, _ *rand.Rand) {
			for i := range samples {
				*samples[i].axis(axis) = *samples[0].axis(axis)
			}
		}})
	for _, name := range append(recordingsOf(t, "crash", "sled"), casesDir+"iihs_cf09009b.csv") {
		clean, _ := afterARide(t, name)
		if !verdictOf(clean).Triggered {
			continue
		}
		// Before the vehicle has lost 1 m/s, there is no crash to see.
		d, rng := NewDetector(DefaultConfig()), rand.New(rand.NewPCG(3, uint64(len(clean))))
		begin := clean[slices.IndexFunc(clean, func(s Sample) bool { d.Add(s); return d.colliding })+1].At
		for _, b := range all {
			for range *moments {
				from, axes := indexAt(clean, begin+time.Duration(rng.Int64N(int64(100*time.Millisecond)))), b.axes
				if rng.IntN(2) == 0 {
					axes = axes[rng.IntN(len(axes)):][:1]
				}
				samples := clean
				for _, axis := range axes {
					samples = b.apply(samples, from, axis, rng)
				}
				if got := verdictOf(samples); !got.Triggered || got.TriggerAt > begin+300*time.Millisecond {
					t.Errorf("%s, %s on axes %v, %v in: %+v gives %+v", name, b.name, axes, clean[from].At-begin, samples[from], got)
				}
			}
		}
	}
}

func TestARolloverAfterAFaultIsCalled(t *testing.T) {
	for _, name := range recordingsOf(t, "rollover") {
		clean, rng := readSamples(t, name), rand.New(rand.NewPCG(4, 4))
		onRoof := clean[len(clean)-1].ZMps2 < -gravityMps2/2
		for _, b := range breakages {
			for range *moments * len(b.axes) {
				from, axis := indexAt(clean, time.Second+time.Duration(rng.Int64N(int64(2*time.Second)))), b.axes[rng.IntN(len(b.axes))]
				if onRoof && axis == axisZ && b.kind == Stuck { // Without z, the roof looks like the wheels.
					continue
				}
				samples := b.apply(clean, from, axis, rng)
				if got := verdictOf(samples); len(got.Events) != 1 || !got.Rollover || got.TriggerAt < 5*time.Second {
					t.Errorf("%s, %s on axis %d: %+v gives %+v", name, b.name, axis, samples[from], got)
				}
			}
		}
	}
}

func TestAFaultOnTheRoofDoesNotHideIt(t *testing.T) {
	for _, mps2 := range []float64{-100, 100} {
		for _, lengthS := range []float64{1, 9} {
			m := rolling([2]float64{1, 0}, [2]float64{2, 180}).withStep(2.1, lengthS, vector{z: mps2}).withNoise(1, 0.1)
			if r := verdictOf(m.record(100, 8)); len(r.Events) != 1 || !r.Rollover {
				t.Errorf("%g m/s² for %g s: got %+v", mps2, lengthS, r)
			}
		}
	}
}

func TestARollIsFoundWhenAnAxisThatWasBrokenFromTheStartRecovers(t *testing.T) {
	for _, mps2 := range []float64{-240, 100} {
		for _, toDeg := range []float64{0, 100, -120, 180} {
			m := rolling([2]float64{-2, 0}, [2]float64{-1, toDeg}).withStep(-1, 4, vector{z: mps2}).withNoise(1, 0.1)
			if r := verdictOf(m.record(100, 12)); r.Rollover != (toDeg != 0) || len(r.Events) > 1 {
				t.Errorf("%g m/s² at %g°: got %+v", mps2, toDeg, r)
			}
		}
	}
}

func TestAWildFirstSampleMakesNoCall(t *testing.T) {
	for _, axis := range allAxes {
		samples := motion(atRest).withNoise(1, 0.1).record(100, 2)
		*samples[0].axis(axis) = 2000
		if r := verdictOf(samples); len(r.Events) > 0 {
			t.Errorf("axis %d: got %+v", axis, r)
		}
	}
}

func TestAFaultThatComesAndGoesRoundARollDoesNotHideIt(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 9))
	for _, b := range breakages {
		for i := range 20 * *moments {
			toDeg := []float64{100, -120, 180}[i%3]
			samples := rolling([2]float64{3, 0}, [2]float64{4, toDeg}).withNoise(uint64(i), 0.1).record(100, 12)
			from, length, axis := 150+rng.IntN(300), 100+rng.IntN(200), b.axes[rng.IntN(len(b.axes))]
			b.spoil(samples[from:from+length], axis, rng)
			if r := verdictOf(samples); !r.Rollover {
				t.Errorf("to %g°, %s on axis %d for %d samples: %+v gives %+v", toDeg, b.name, axis, length, samples[from], r)
			}
		}
	}
}

func TestAFaultThatEndsMakesNoCallAndClears(t *testing.T) {
	ride, rng := busRide(t), rand.New(rand.NewPCG(5, 5))
	clean := joined(ride, ride, frontal(1, 110).withNoise(1, 0.2).record(500, 2))
	want := verdictOf(clean)
	for _, b := range breakages {
		for range 4 * *moments {
			axis, samples := b.axes[rng.IntN(len(b.axes))], slices.Clone(clean)
			for _, from := range []int{200 + rng.IntN(200), 1600 + rng.IntN(400)} {
				b.spoil(samples[from:from+350+rng.IntN(400)], axis, rng)
			}
			d := NewDetector(DefaultConfig())
			events := stream(d, samples)
			d.found = faultLog{}
			if len(events) != 1 || math.Abs(events[0].ASI15-want.ASI15) > 0.02 || d.problem() != "" {
				t.Errorf("%s on axis %d: got %+v, %q", b.name, axis, events, d.problem())
			}
		}
	}
}

func TestOddFaults(t *testing.T) {
	noisy := func(m motion) []Sample { return m.withNoise(1, 0.1).record(1000, 4) }
	spoilt := func(fromS float64, spoil func(*Sample)) []Sample {
		samples := noisy(atRest)
		for i := range samples[int(1000*fromS):] {
			spoil(&samples[int(1000*fromS)+i])
		}
		return samples
	}
	for name, c := range map[string]struct {
		samples []Sample
		want    string
	}{
		"stuck from the start":   {spoilt(0, func(s *Sample) { s.YMps2 = limitMps2 }), "y stuck"},
		"all three at the limit": {spoilt(1, func(s *Sample) { s.XMps2, s.YMps2, s.ZMps2 = limitMps2, 100, -limitMps2 }), "x stuck y stuck z stuck"},
		"all three at zero":      {spoilt(1, func(s *Sample) { s.XMps2, s.YMps2, s.ZMps2 = 0, 0, 0 }), "x stuck y stuck z stuck"},
		"stuck at a small value": {spoilt(1, func(s *Sample) { s.XMps2 = 1 }), "x stuck"},
		"all three wild":         {noisy(motion(atRest).withStep(1, 0.0005, vector{9000, -9000, 9000})), "x wild-sample y wild-sample z wild-sample"},
		"a jump through a filter": {
			noisy(motion(atRest).withStep(1, 9, vector{y: 90}).withStep(1.001, 9, vector{y: 90}).withStep(1.002, 9, vector{y: 50})), "y shifted",
		},
		"z loses its weight in a bend": {noisy(motion(atRest).withStep(0, 9, vector{y: 7}).withStep(1, 9, vector{z: -gravityMps2})), "z shifted"},
	} {
		for _, hold := range []time.Duration{100 * time.Millisecond, time.Second} {
			r, got := Analyze(Config{RolloverHold: hold}, slices.Values(c.samples)), ""
			slices.SortFunc(r.Faults, func(a, b Fault) int { return strings.Compare(a.Axis, b.Axis) })
			for _, f := range r.Faults {
				got += fmt.Sprintf(" %s %s", f.Axis, string(f.Kind))
			}
			if r.Triggered || got != " "+c.want {
				t.Errorf("%s, hold %v: got %+v", name, hold, r)
			}
		}
	}
}

// Rolls of up to 900 degrees a second, with a slide or a flight, are no step in z.
func TestRollsAreNoFault(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 6))
	for i := range 100 * *moments {
		toDeg := signed(rng, 80, 280)
		lengthS := math.Abs(toDeg)/900 + 2*rng.Float64()*rng.Float64()
		turn := rolling([2]float64{2, 0}, [2]float64{2 + lengthS, toDeg})
		m := turn
		switch i % 4 {
		case 1: // over the nose
			m = func(s float64) vector { return vector{x: turn(s).y, z: turn(s).z} }
		case 2:
			m = turn.withStep(2+lengthS/2, 1.5, vector{x: -0.6 * gravityMps2})
		case 3: // through the air
			lengthS += 0.2
			m = motion(func(s float64) vector {
				if s > 2 && s < 2+lengthS {
					return vector{}
				}
				return turn(s).times(1 + 3*math.Exp(-10*math.Abs(s-2-lengthS)))
			})
		}
		r := verdictOf(m.withNoise(uint64(i), 0.1+rng.Float64()).record([]float64{50, 100, 400}[i%3], 8))
		if !r.Rollover || i%4 != 3 && len(r.Faults) > 0 {
			t.Errorf("roll %d, to %.0f° in %.2f s: got %+v", i, toDeg, lengthS, r)
		}
	}
}

func TestACoarseSensorAtRestIsNotStuck(t *testing.T) {
	for seed := range uint64(20) {
		samples := motion(atRest).withStep(0, 60, vector{x: 0.1 * float64(seed)}).withNoise(seed, 0.05+0.02*float64(seed)).record(50, 60)
		for i := range samples {
			for axis := range allAxes {
				*samples[i].axis(axis) = math.Round(*samples[i].axis(axis)) // 8.6.3
			}
		}
		if r := verdictOf(samples); len(r.Faults) > 0 {
			t.Errorf("seed %d: got %+v", seed, r)
		}
	}
}
