package crash

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"ivs/internal/codecs/accelcsv"
	"ivs/internal/testkit/vectors"
)

// casesDir is beside the vectors.
const casesDir = "../cases/recordings/"

func parseFile(t *testing.T, name string) ([]Sample, error) {
	t.Helper()
	rows, err := accelcsv.Parse(vectors.Read(t, name))
	samples := make([]Sample, len(rows))
	for i, row := range rows {
		samples[i] = Sample(row)
	}
	return samples, err
}

func readSamples(t *testing.T, name string) []Sample {
	t.Helper()
	samples, err := parseFile(t, name)
	if err != nil {
		t.Fatal(err)
	}
	return samples
}

func TestRecordedCases(t *testing.T) {
	type expectation struct {
		File, Direction              string
		Triggered, Rollover, Refused bool
		ASI15                        *float64
		TriggerS                     []float64 `json:"trigger_s_range"`
	}
	for _, want := range vectors.Lines[expectation](t, casesDir+"index.jsonl") {
		t.Run(want.File, func(t *testing.T) {
			samples, err := parseFile(t, casesDir+want.File)
			if want.Refused != (err != nil) || err != nil && !strings.Contains(err.Error(), "no gravity and no unit") {
				t.Fatalf("got the error %v", err)
			}
			got := verdictOf(samples)
			if got.Triggered != want.Triggered || got.Rollover != want.Rollover || want.Direction != "" && got.Direction.String() != want.Direction ||
				want.TriggerS != nil && (got.TriggerAt.Seconds() < want.TriggerS[0] || got.TriggerAt.Seconds() > want.TriggerS[1]) ||
				(len(got.Faults) > 0) != strings.HasPrefix(want.File, "bus_") {
				t.Errorf("got %+v", got)
			}
			if want.ASI15 != nil {
				wantWithin(t, "ASI15", got.ASI15, *want.ASI15, 0.01)
			}
		})
	}
}

// measuredCrashes are at 10 kHz, and not clipped.
var measuredCrashes = []string{
	"crash/nhtsa10146_camry_left.csv", "crash/nhtsa10146_camry_right.csv", "crash/nhtsa7292_taurus1_cg.csv",
	"crash/nhtsa7292_taurus1_left.csv", "crash/nhtsa7292_taurus1_right.csv", casesDir + "iihs_cf09009b.csv",
}

// throughSensor is a recording as a sensor of this range gives it, with the mean of so many samples in each.
func throughSensor(samples []Sample, rangeMps2 float64, perSample int, marked bool) (out []Sample, clips int) {
	for group := range slices.Chunk(samples, perSample) {
		mean := Sample{At: group[0].At}
		for axis := range allAxes {
			var mps2 float64
			for _, s := range group {
				mps2 += *s.axis(axis) / float64(len(group))
			}
			*mean.axis(axis) = min(max(mps2, -rangeMps2), rangeMps2)
			if math.Abs(mps2) > rangeMps2 {
				mean.Clipped[axis] = marked
				clips++
			}
		}
		out = append(out, mean)
	}
	return out, clips
}

func TestClippedCrashes(t *testing.T) {
	for _, name := range measuredCrashes {
		samples := readSamples(t, name)
		whole := verdictOf(samples)
		if whole.LowerBound {
			t.Errorf("%s is not clipped: got %+v", name, whole)
		}
		for _, perSample := range []int{1, 4, 10, 25, 100} {
			for i, rangeG := range []float64{8, 8, 16, 16, 24, 24, 27, 27, 32, 32} {
				marked := i%2 == 0
				sensed, clips := throughSensor(samples, rangeG*gravityMps2, perSample, marked)
				got := verdictOf(sensed)
				where := fmt.Sprintf("%s at ±%g g and %d Hz, %d clipped, marked %v", name, rangeG, 10000/perSample, clips, marked)
				// Unmarked, a limit shows only when it is reached again, on the same side of the same axis.
				shows := marked && clips > 0 || clips > 2*len(allAxes)
				if !got.Triggered || len(got.Faults) > 0 || clips == 0 && got.LowerBound || shows && !got.LowerBound ||
					rangeG == 24 && shows && got.Severe != whole.Severe { // 8.6.3
					t.Errorf("%s: got %+v", where, got)
				}
				if got.Severe != whole.Severe {
					t.Logf("%s: severe is %v", where, got.Severe)
				}
			}
		}
	}
}

func TestFlatTestPulsesAreNotClipped(t *testing.T) {
	for _, mps2 := range []float64{78.5, 80, 96, 157, 160} {
		for _, rateHz := range []float64{100, 1000, 10000} {
			for name, m := range map[string]motion{
				"box": motion(atRest).withStep(0.5, 0.2, blowFrom(0, mps2)), "half sine": frontal(0.505, mps2),
				"noisy box": motion(atRest).withStep(0.5, 0.2, blowFrom(0, mps2)).withNoise(1, 0.3),
			} {
				r := verdictOf(m.record(rateHz, 2))
				if r.LowerBound || r.Severe || r.Triggered != (r.ASI15 >= 0.7) || r.ASI15 < mps2/140 || len(r.Faults) > 0 {
					t.Errorf("%s of %g m/s² at %g Hz: got %+v", name, mps2, rateHz, r)
				}
			}
		}
	}
}

func TestTheDriverMayMarkClipping(t *testing.T) {
	samples := frontal(0.1, 175).withNoise(1, 1).record(1000, 1)
	for i := range samples {
		samples[i].Clipped[axisX] = samples[i].XMps2 < -150
	}
	if e := onlyEvent(t, samples); !e.LowerBound || !e.Severe || e.ASI15 > severeASI15 {
		t.Errorf("got %+v", e)
	}
}
