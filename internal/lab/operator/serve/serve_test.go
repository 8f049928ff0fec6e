package serve

import (
	"math"
	"testing"
)

func TestIdentifiersCountUpAndNeverWrap(t *testing.T) {
	for first, want := range map[uint32][3]uint32{0: {}, 7: {7, 8, 9}, math.MaxUint32: {math.MaxUint32, 0, 0}} {
		next := IDsFrom(first).Assign
		if got := [3]uint32{next(""), next(""), next("")}; got != want {
			t.Errorf("from %d: %v, want %v", first, got, want)
		}
	}
}
