package crash

import (
	"testing"
	"time"
)

func TestTapAppliesTheLimitsOfAnnexD(t *testing.T) {
	for _, c := range []struct {
		g      vector
		length time.Duration
		want   uint32
	}{
		{vector{x: -1.1}, 30 * time.Millisecond, 1}, {vector{y: 1.5}, 24 * time.Millisecond, 2}, {vector{z: 2.2}, 30 * time.Millisecond, 4},
		{vector{x: 1.02}, 20 * time.Millisecond, 1}, {vector{z: -2.05}, 20 * time.Millisecond, 4}, {vector{x: 6}, 18 * time.Millisecond, 0},
		{vector{x: 0.9}, time.Second, 0}, {vector{z: 1.8}, time.Second, 0}, {vector{y: 2}, 15 * time.Millisecond, 0},
	} {
		d := NewDetector(Config{})
		d.tap = new(tap)
		for at := time.Duration(0); at <= 3*time.Second; at += time.Millisecond {
			var a vector
			if at >= time.Second && at < time.Second+c.length {
				a = c.g.times(gravityMps2)
			}
			d.Add(Sample{At: at, XMps2: a.x, YMps2: a.y, ZMps2: a.z + gravityMps2})
		}
		var got uint32
		for _, s := range d.tap.samples {
			got |= s.GetExceeded()
		}
		if got != c.want || len(d.tap.samples) != 300 {
			t.Errorf("%v g for %v: axes %03b, want %03b; %d samples", c.g, c.length, got, c.want, len(d.tap.samples))
		}
	}
}
