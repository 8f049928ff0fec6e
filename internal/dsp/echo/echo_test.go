package echo

import (
	"math"
	"slices"
	"testing"
)

// seconds holds each level for a second.
func seconds(levels ...int16) (sound []int16) {
	for _, level := range levels {
		sound = append(sound, slices.Repeat([]int16{level}, 8000)...)
	}
	return sound
}

func TestLossCountsOnlyActiveFramesAfterSettling(t *testing.T) {
	db, ok := LossDB(seconds(1000, 1000, 1000, 90, 1000), seconds(1000, 1000, 10, 90, 10))
	if !ok || math.Abs(db-40) > 1e-9 {
		t.Errorf("%v dB, %v", db, ok)
	}
	for _, sound := range [][]int16{nil, seconds(1000, 1000), seconds(0, 0, 0)} {
		if db, ok := LossDB(sound, sound); ok {
			t.Errorf("%v dB of nothing, in %d samples", db, len(sound))
		}
	}
}
