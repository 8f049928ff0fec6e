package crash

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"
)

// frontal is a pulse of 100 ms whose ASI15 is about mps2 / 134.
func frontal(startS, mps2 float64) motion {
	return motion(atRest).withPulse(startS, 0.1, blowFrom(0, mps2))
}

func TestImpactIsGradedAtItsPeak(t *testing.T) {
	samples := frontal(0.2, 300).record(1000, 2)
	want, _ := offlineASI15(samples)
	e := onlyEvent(t, samples)
	wantWithin(t, "ASI15", e.ASI15, want, 0.002)
	if !e.Severe || e.Rollover || e.Direction != Front || e.reportedAt-e.At != 150*time.Millisecond {
		t.Errorf("got %+v", e)
	}
}

func TestRisingImpactIsAwaitedButNotForEver(t *testing.T) {
	e := onlyEvent(t, motion(atRest).withPulse(0, 0.8, blowFrom(0, 200)).record(1000, 2))
	wantWithin(t, "ASI15", e.ASI15, 200.0/120, 0.01)
	wantWithin(t, "report, s", e.reportedAt.Seconds(), 0.45, 0.02)

	ramp := motion(func(s float64) vector { return vector{x: -80 - 60*s, z: gravityMps2} })
	e = onlyEvent(t, ramp.record(1000, 0.7))
	wantWithin(t, "wait, s", (e.reportedAt - e.At).Seconds(), 0.5, 0)
}

func TestColdStart(t *testing.T) {
	want := verdictOf(frontal(1, 110).record(1000, 2)).ASI15
	for _, rateHz := range []float64{100, 1000, 10000} {
		for _, startS := range []float64{0, 0.02} {
			wantWithin(t, "ASI15", onlyEvent(t, frontal(startS, 110).record(rateHz, 0.5)).ASI15, want, 0.01)
		}
		// The first sample is not taken for gravity.
		e := onlyEvent(t, motion(atRest).withStep(0, 0.1, blowFrom(90, 72)).record(rateHz, 0.5))
		wantWithin(t, "ASI15 of a pulse under way", e.ASI15, 0.8, 0.01)
	}
}

func TestFurtherImpacts(t *testing.T) {
	for name, c := range map[string]struct {
		motion motion
		want   []Direction
	}{
		"separate and lighter": {frontal(0, 250).withPulse(0.3, 0.1, blowFrom(180, 110)), []Direction{Front, Rear}},
		"within one search":    {frontal(0, 110).withPulse(0.1, 0.06, blowFrom(90, 250)), []Direction{Left}},
		"harder, with no calm": {motion(atRest).withCrush(1, blowFrom(0, 90)).withPulse(0.5, 0.1, blowFrom(-90, 300)), []Direction{Front, Right}},
		"newly severe":         {motion(atRest).withCrush(1, blowFrom(0, 160)).withPulse(0.5, 0.1, blowFrom(0, 20)), []Direction{Front, Front}},
		"hovering at 0.7":      {motion(atRest).withStep(0, 2, blowFrom(0, 84)).withNoise(1, 10), []Direction{Front}},
	} {
		var got []Direction
		for _, e := range stream(NewDetector(DefaultConfig()), c.motion.record(1000, 3)) {
			got = append(got, e.Direction)
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestLimitsAreInclusiveAsTheStandardSays(t *testing.T) {
	for _, c := range []struct {
		asi15            float64
		triggers, severe bool
	}{{math.Nextafter(0.7, 0), false, false}, {0.7, true, false}, {1.4, true, false}, {math.Nextafter(1.4, 2), true, true}} {
		w := impactWatch{thresholdASI15: 0.7}
		w.observe(reading{asi15: c.asi15}, 0)
		triggers := w.measuring
		if severe := w.conclude().Severe; triggers != c.triggers || severe != c.severe {
			t.Errorf("ASI15 %v: triggers %v, severe %v", c.asi15, triggers, severe)
		}
	}
}

func TestFlush(t *testing.T) {
	samples := frontal(0.1, 300).record(1000, 1)
	whole := onlyEvent(t, samples)
	cut := int(whole.At/time.Millisecond) + 1
	interrupted := func(t *testing.T) *Detector {
		d := NewDetector(DefaultConfig())
		if stream(d, samples[:cut]); !d.Pending() {
			t.Fatal("nothing is pending")
		}
		if e, ok := d.Flush(); !ok || e.At != whole.At || e.ASI15 < 0.7 || e.Severe || e.Direction != Front {
			t.Fatalf("flushed %+v, %v", e, ok)
		}
		if _, again := d.Flush(); again || d.Pending() {
			t.Fatal("the impact is still pending")
		}
		return d
	}
	t.Run("late samples bring the true peak", func(t *testing.T) {
		if events := stream(interrupted(t), samples[cut:]); len(events) != 1 || events[0].ASI15 != whole.ASI15 {
			t.Errorf("got %+v, want %+v", events, whole)
		}
	})
	t.Run("a sensor that returns later brings no ghost", func(t *testing.T) {
		later := frontal(1, 110).record(1000, 2)
		for i := range later {
			later[i].At += time.Hour
		}
		if events := stream(interrupted(t), later); len(events) != 1 || events[0].At < time.Hour+time.Second {
			t.Errorf("got %+v, want only the new impact", events)
		}
	})
	t.Run("it sees into the filter", func(t *testing.T) {
		if r := verdictOf(samples[:cut-3]); !r.Triggered || r.ASI15 < 0.7 {
			t.Errorf("got %+v", r)
		}
	})
	t.Run("with nothing to report it changes nothing", func(t *testing.T) {
		d := NewDetector(DefaultConfig())
		for _, s := range samples[:cut-10] {
			d.Add(s)
			if e, ok := d.Flush(); ok {
				t.Fatalf("flushed %+v", e)
			}
		}
		if events := stream(d, samples[cut-10:]); len(events) != 1 || events[0] != whole {
			t.Errorf("got %+v, want %+v", events, whole)
		}
	})
}

func TestGravityEstimate(t *testing.T) {
	level := verdictOf(frontal(0, 100).record(100, 1)).ASI15
	sin, cos := math.Sincos(20 * math.Pi / 180)
	slope := motion(func(float64) vector { return vector{x: gravityMps2 * sin, z: gravityMps2 * cos} })
	e := onlyEvent(t, slope.withPulse(150, 0.1, blowFrom(0, 100)).record(100, 151))
	wantWithin(t, "ASI15 on a long slope", e.ASI15, level, 0.001)

	for _, brakingMps2 := range []float64{4, 9} {
		e = onlyEvent(t, frontal(3, 100).withStep(0, 3, blowFrom(0, brakingMps2)).record(100, 4))
		wantWithin(t, "ASI15 after braking", e.ASI15, level, 0.004)
	}
}

func TestStruckSide(t *testing.T) {
	for i, name := range strings.Fields("front front-left left rear-left rear rear-right right front-right") {
		for _, offDeg := range []float64{-22, 0, 22} {
			if got := struckSide(blowFrom(45*float64(i)+offDeg, 100)).String(); got != name {
				t.Errorf("%v° off the %s: got %s", offDeg, name, got)
			}
		}
	}
	if e := onlyEvent(t, motion(atRest).withPulse(0, 0.1, vector{x: -20, z: 150}).record(1000, 1)); e.Direction != Vertical {
		t.Errorf("a landing: got %+v", e)
	}
	if got := Direction(-1).String(); got != "Direction(-1)" {
		t.Errorf("got %s", got)
	}
}

func TestConfig(t *testing.T) {
	samples := frontal(0, 200).record(1000, 1)
	if r := Analyze(Config{ThresholdASI15: 1.8}, slices.Values(samples)); r.Triggered || r.Severe || r.Direction != Front {
		t.Errorf("under a raised threshold: got %+v", r)
	}
	if err := DefaultConfig().Validate(); err != nil {
		t.Error(err)
	}
	for _, bad := range []Config{{}, {math.NaN(), math.NaN(), -1}, {math.Inf(1), 180, time.Hour}, {-1, -60, 0}} {
		if got := bad.withDefaults(); got != DefaultConfig() || bad.Validate() == nil {
			t.Errorf("%+v gives %+v, %v", bad, got, bad.Validate())
		}
	}
}

func TestMovingMeanForgetsRoundingErrors(t *testing.T) {
	var m movingMean
	for i := range 1234 {
		m.add(1e17/float64(i+3), axisWindowTicks)
	}
	var mean float64
	for range 2 * axisWindowTicks {
		mean = m.add(0.25, axisWindowTicks)
	}
	wantWithin(t, "mean", mean, 0.25, 0)
}

func TestAddDoesNotAllocate(t *testing.T) {
	samples := rolling([2]float64{1, 180}).withPulse(0, 0.1, blowFrom(90, 200)).record(1000, 3)
	d, events := NewDetector(DefaultConfig()), 0
	allocations := testing.AllocsPerRun(2, func() {
		for _, s := range samples {
			if _, ok := d.Add(s); ok {
				events++
			}
		}
		d.Flush()
	})
	if allocations != 0 || events < 2 {
		t.Errorf("%v allocations, %d events", allocations, events)
	}
}

func BenchmarkDetectorAdd(b *testing.B) {
	for _, c := range []struct {
		name      string
		period    time.Duration
		noiseMps2 float64
	}{{"100Hz", 10 * time.Millisecond, 1}, {"1kHz", time.Millisecond, 1}, {"1kHz-silent", time.Millisecond, 0}, {"10kHz", 100 * time.Microsecond, 1}} {
		b.Run(c.name, func(b *testing.B) {
			samples := motion(atRest).withNoise(1, c.noiseMps2).record(1000, 1)
			d := NewDetector(DefaultConfig())
			d.Add(Sample{XMps2: 5})
			b.ReportAllocs()
			for i := 0; b.Loop(); i++ {
				s := samples[i%len(samples)]
				s.At = time.Duration(i) * c.period
				d.Add(s)
			}
		})
	}
}
