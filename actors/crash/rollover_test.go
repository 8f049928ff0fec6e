package crash

import (
	"math"
	"slices"
	"testing"
	"time"
)

func TestRolloverCases(t *testing.T) {
	type at = [2]float64 // seconds, degrees
	steady := func(a vector) motion { return func(float64) vector { return a } }
	const g = gravityMps2
	onSide := rolling(at{1, 90})
	bouncing := onSide
	for s := 1.0; s < 12; s += 0.4 {
		bouncing = bouncing.withPulse(s, 0.04, vector{x: -30, y: 60, z: 30}).withStep(s+0.04, 0.15, vector{y: -g})
	}
	for name, c := range map[string]struct {
		motion    motion
		rollovers int
		byS       float64 // when the first must be confirmed
	}{
		"onto the left side":         {rolling(at{1, -90}), 1, 2},
		"onto the roof":              {rolling(at{2, 180}), 1, 2},
		"against a bank at 65°":      {rolling(at{1, 65}).withNoise(1, 0.5), 1, 2.5},
		"onto the nose":              {steady(vector{x: -g}), 1, 1.3},
		"on the roof from the start": {steady(vector{z: -g}), 1, 1.3},
		"sliding on the side":        {onSide.withStep(1, 20, vector{x: -0.6 * g, z: 0.3 * g}).withNoise(2, 5), 1, 2.5},
		"sliding on the roof":        {rolling(at{1, 180}).withStep(1, 20, vector{x: -0.7 * g}).withNoise(3, 10), 1, 2.5},
		"bouncing on the side":       {bouncing, 1, 3},
		"one turn, onto the wheels":  {rolling(at{2, 360}), 1, 2},
		"fast turns":                 {rolling(at{4, 4 * 360}), 1, 4},
		"rocking about the limit":    {rolling(at{1, 90}, at{3, 90}, at{4, 50}, at{8, 50}, at{9, 90}), 1, 2},
		"righted, and over again":    {rolling(at{1, 90}, at{3, 90}, at{4, 0}, at{8, 0}, at{9, -90}), 2, 2},
		"sensor drops out on roof":   {rolling(at{1, 180}).withStep(3, 5, vector{z: g}), 1, 2},
		"NaN for a while on roof":    {rolling(at{1, 180}).withStep(3, 5, vector{z: math.NaN()}), 1, 2},
		"x is broken":                {onSide.withStep(0, 20, vector{x: math.NaN()}), 1, 2},

		"a slope of 50°":          {motion: rolling(at{2, 50}).withNoise(4, 1)},
		"tips and falls back":     {motion: rolling(at{1, 80}, at{2, 0})},
		"braking and cornering":   {motion: steady(vector{x: -1.3 * g, y: 1.3 * g, z: 0.9 * g}).withNoise(5, 2)},
		"the same over a crest":   {motion: steady(vector{x: -g, y: g, z: g}).withPulse(2, 3, vector{x: g, y: -g, z: -g})},
		"free fall":               {motion: steady(vector{}).withNoise(6, 1)},
		"free fall with air drag": {motion: steady(vector{x: -0.3 * g})},
		"dead sensor":             {motion: steady(vector{})},
		"dead and noisy":          {motion: steady(vector{}).withNoise(7, 5)},
		"z is broken, braking":    {motion: steady(vector{x: -g, z: math.NaN()})},
	} {
		for _, rateHz := range []float64{50, 1000} {
			r := verdictOf(c.motion.record(rateHz, 12))
			if len(r.Events) != c.rollovers || r.Rollover != (c.rollovers > 0) || r.Severe != r.Rollover || r.TriggerAt.Seconds() > c.byS {
				t.Errorf("%s at %v Hz: got %+v", name, rateHz, r)
			}
		}
	}
}

func TestRolloverSettings(t *testing.T) {
	samples := rolling([2]float64{0.1, 50}).record(100, 5)
	r := Analyze(Config{RolloverAngleDeg: 40, RolloverHold: 3 * time.Second}, slices.Values(samples))
	wantWithin(t, "confirmation, s", r.TriggerAt.Seconds(), 3.25, 0.1)

	braking := motion(atRest).withStep(0, 5, vector{x: -gravityMps2, y: gravityMps2}).record(100, 5)
	if r := Analyze(Config{RolloverAngleDeg: 40}, slices.Values(braking)); r.Triggered {
		t.Errorf("braking and cornering under a low angle: got %+v", r)
	}
}

func TestImpactThenRollover(t *testing.T) {
	r := verdictOf(rolling([2]float64{1, 180}).withPulse(0, 0.1, blowFrom(90, 100)).record(1000, 10))
	if len(r.Events) != 2 || r.Direction != Left || !r.Severe {
		t.Fatalf("got %+v", r)
	}
	if e := r.Events[0]; e.Rollover || e.Severe || e.Direction != Left || e.At != r.TriggerAt {
		t.Errorf("impact: %+v", e)
	}
	if e := r.Events[1]; !e.Rollover || !e.Severe || e.Direction != DirectionNone {
		t.Errorf("rollover: %+v", e)
	}
}

// Wherever the impact falls, both are told, though Add returns one event a sample.
func TestImpactAndRolloverTogether(t *testing.T) {
	for startS := 0.9; startS < 1.3; startS += 0.005 {
		r := verdictOf(rolling([2]float64{0.1, 180}).withPulse(startS, 0.06, blowFrom(0, 130)).record(50, 3))
		if !r.Rollover || !slices.ContainsFunc(r.Events, func(e Event) bool { return e.Direction == Front && e.ASI15 >= 0.7 }) {
			t.Errorf("impact at %.3f s: got %+v", startS, r)
		}
	}
	d := NewDetector(DefaultConfig())
	d.report(Event{At: 2, ASI15: 0.9, Severe: true, Rollover: true})
	d.report(Event{At: 1, ASI15: 0.8, Direction: Left})
	if e, _ := d.takeDue(); e != (Event{At: 1, ASI15: 0.9, Severe: true, Rollover: true, Direction: Left}) {
		t.Errorf("joined: %+v", e)
	}
}
