// Package echo measures how much echo was removed from a whole recording at 8 kHz.
package echo

import (
	"math"
	"slices"
	"time"
)

const (
	// Settling is the time that a canceller is given before its loss counts.
	Settling = 2 * time.Second

	frameTime, frameSamples = 20 * time.Millisecond, 160
	// A frame is active if its power is within activeDB of the 90th percentile.
	activeDB = 20
	// roundingPower is the mean square that rounding to 16 bits leaves.
	roundingPower = 1.0 / 12
)

func framePowers(sound []int16) []float64 {
	powers := make([]float64, len(sound)/frameSamples)
	for i, s := range sound[:len(powers)*frameSamples] {
		powers[i/frameSamples] += float64(s) * float64(s) / frameSamples
	}
	return powers
}

// Active says which 20 ms frames are within 20 dB of the sound's 90th percentile.
func Active(sound []int16) []bool {
	powers := framePowers(sound)
	if len(powers) == 0 {
		return nil
	}
	least := slices.Sorted(slices.Values(powers))[len(powers)*9/10] * math.Pow(10, -activeDB/10)
	active := make([]bool, len(powers))
	for i, p := range powers {
		active[i] = p > least
	}
	return active
}

// LossDB is the microphone's energy over that of what was sent, in the microphone's active frames after [Settling].
// It is false if there is no such frame. A voice in the cabin counts as echo that was not removed.
func LossDB(microphone, sent []int16) (db float64, ok bool) {
	in, out := framePowers(microphone), framePowers(sent)
	var heard, left float64
	for i, active := range Active(microphone) {
		if active && i >= int(Settling/frameTime) {
			heard, left = heard+in[i], left+max(out[i], roundingPower)
		}
	}
	if heard == 0 {
		return 0, false
	}
	return 10 * math.Log10(heard/left), true
}
