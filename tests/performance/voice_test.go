package performance_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"ivs/internal/dsp/handsfree"
	"ivs/internal/dsp/handsfree/handsfreetest"
)

var (
	voiceSeed   = flag.Uint64("voice-seed", 1, "draw other cabins and talks for the tests of hands-free voice")
	voiceCabins = flag.Uint64("voice-cabins", 12, "the number of simulated cabins")
)

// TestHandsFree makes the measurements of Annexes Л and Н. Half of its cabins have a slow player, and half have
// recorded talkers.
func TestHandsFree(t *testing.T) {
	figures(t)
	operator, occupant, speex := recordedSpeech(t, russian), recordedSpeech(t, english), buildSpeex(t)
	var ours, theirs handsfreetest.Results
	var ourTime, theirTime time.Duration
	frames := 0
	for i := range *voiceCabins {
		dice := rand.New(rand.NewPCG(*voiceSeed, i))
		lab := handsfreetest.New(dice, handsfreetest.RandomCabin(dice, i%2 == 1))
		if i%4 >= 2 {
			lab.Operator, lab.Occupant = operator, occupant
		}
		for _, trial := range lab.Trials() {
			judged := trial.Judge(trial.Sent)
			ours.Add(slices.Concat(judged, trial.Own)...)
			if len(judged) == 0 {
				continue
			}
			sent, spent := speex.run(t, trial.Heard, trial.Played)
			theirs.Add(trial.Judge(sent)...)
			if i < 4 {
				ourTime += cpuSpent(t, func() { handsfreetest.Process(trial.Heard, trial.Played) })
				theirTime, frames = theirTime+spent, frames+len(sent)/handsfree.FrameSamples
			}
		}
	}
	for _, name := range ours.Names() {
		f := ours.Figure(name)
		measured := fmt.Sprintf("%.1f %s", f.Value, f.Unit)
		if slices.Contains(theirs.Names(), name) {
			other := theirs.Figure(name)
			measured += fmt.Sprintf(", speexdsp %.1f", other.Value)
			if other.Margin() > f.Margin()+0.05 {
				measured += ", which is better"
			}
		}
		report(t, name, measured, f.Target(), f.Margin() >= 0)
	}
	ratio := float64(ourTime) / float64(theirTime)
	report(t, "processor time for a frame", fmt.Sprintf("%v, speexdsp %v, ratio %.2f", ourTime/time.Duration(frames), theirTime/time.Duration(frames), ratio), "ratio at most 1.5", ratio <= 1.5)
}
