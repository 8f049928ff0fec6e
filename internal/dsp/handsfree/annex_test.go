package handsfree_test

import (
	"math/rand/v2"
	"testing"

	"ivs/internal/dsp/handsfree/handsfreetest"
)

// TestAnnexLimits makes every measurement of Annexes Л and Н on an easy cabin and on a hard one.
// TestHandsFree in tests/performance does so on fresh random ones.
func TestAnnexLimits(t *testing.T) {
	var results handsfreetest.Results
	for seed, cabin := range []handsfreetest.Cabin{
		{DelayMS: 25, ReverbMS: 60, LossDB: 8, Bend: 0.05},
		{DelayMS: 160, ReverbMS: 120, LossDB: 0, Bend: 0.1},
	} {
		for _, trial := range handsfreetest.New(rand.New(rand.NewPCG(uint64(seed), 0)), cabin).Trials() {
			results.Add(append(trial.Judge(trial.Sent), trial.Own...)...)
		}
	}
	for _, name := range results.Names() {
		if f := results.Figure(name); f.Margin() < 0 {
			t.Errorf("%s is %.1f, and must be %s", name, f.Value, f.Target())
		}
	}
}
