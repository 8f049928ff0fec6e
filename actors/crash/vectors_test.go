package crash

import (
	"cmp"
	"math"
	"testing"

	"ivs/internal/testkit/vectors"
)

func TestCrashVectors(t *testing.T) {
	type expectation struct {
		File             string
		RateHz           float64 `json:"rate_hz"`
		ASI15            float64
		Trigger          bool `json:"should_trigger"`
		Severe, Rollover bool
		CrossS           *float64 `json:"t_cross_s"`
		Direction        string
	}
	for _, want := range vectors.Lines[expectation](t, "crash/index.jsonl") {
		t.Run(want.File, func(t *testing.T) {
			samples := readSamples(t, "crash/"+want.File)
			got := verdictOf(samples)
			if got.Triggered != want.Trigger || got.Severe != want.Severe || got.Rollover != want.Rollover ||
				got.Direction.String() != cmp.Or(want.Direction, "none") || len(got.Events) > 1 || got.Gaps > 0 || len(got.Faults) > 0 {
				t.Errorf("got %+v, want %+v", got, want)
			}
			tolerance := 0.01
			if want.RateHz < 1000 {
				tolerance = 0.03
			}
			wantWithin(t, "ASI15", got.ASI15, want.ASI15, tolerance)
			t.Logf("ASI15 differs by %.4f", math.Abs(got.ASI15-want.ASI15))
			if want.CrossS == nil {
				return
			}
			wantWithin(t, "trigger delay, s", got.TriggerAt.Seconds()-*want.CrossS, 0.004, 0.002)

			// The unit never sees the end of a file, and must still know the peak.
			wantWithin(t, "streamed ASI15", onlyEvent(t, samples).ASI15, want.ASI15, tolerance)

			reference, crossS := offlineASI15(samples)
			wantWithin(t, "the offline reference's ASI15", reference, want.ASI15, 0.002)
			wantWithin(t, "the offline reference's crossing", crossS, *want.CrossS, 0.0005)
		})
	}
}
