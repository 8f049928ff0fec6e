package msd

import (
	"math"
	"math/rand/v2"
	"testing"
)

func TestPositionFromDegrees(t *testing.T) {
	for _, c := range []struct {
		lat, lon float64
		want     Position
	}{
		{55.5, 37.25, Position{199_800_000, 134_100_000}},
		{-0.0000002, -0.0000001, Position{-1, 0}},
		{-90, 180, Position{-324_000_000, 648_000_000}},
		{90.001, 0, UnknownPosition},
		{0, -180.001, UnknownPosition},
		{math.NaN(), 1, UnknownPosition},
		{1, math.Inf(1), UnknownPosition},
	} {
		got := PositionFromDegrees(c.lat, c.lon)
		lat, lon, known := got.Degrees()
		if got != c.want || known != (c.want != UnknownPosition) || known && math.Hypot(lat-c.lat, lon-c.lon) > 2e-7 {
			t.Errorf("(%v, %v) gives %v, which is (%v, %v, %v)", c.lat, c.lon, got, lat, lon, known)
		}
	}
	for _, p := range []Position{{}, {unknownMas, 5}, {5, unknownMas}, {math.MinInt32, 5}, {324_000_001, 5}} {
		if p.Known() || p.Add(Delta{1, 1}) != UnknownPosition {
			t.Errorf("%v passes as a place", p)
		}
	}
}

func TestDirectionFromDegrees(t *testing.T) {
	for degrees, want := range map[float64]Direction{
		0: 0, 0.9: 0, 1.1: 1, 254: 127, 358.9: 179, 359.1: 0, 360: 0, -2: 179, -0.5: 0, 450: 45, 3.6e14: 0,
		math.NaN(): UnknownDirection, math.Inf(-1): UnknownDirection,
	} {
		if got := DirectionFromDegrees(degrees); got != want {
			t.Errorf("%v gives %d, want %d", degrees, got, want)
		}
	}
}

func TestDeltaBetween(t *testing.T) {
	here := Position{200_000_000, 130_000_000}
	off := func(lat, lon int32) Position { return Position{here.LatitudeMas + lat, here.LongitudeMas + lon} }
	for _, c := range []struct {
		earlier, later Position
		want           Optional[Delta]
	}{
		{off(1000, -260), here, Some(Delta{10, -3})}, // it was to the north-west
		{off(51_149, -51_249), here, Some(Delta{511, -512})},
		{off(51_150, 0), here, Optional[Delta]{}},
		{off(0, -51_250), here, Optional[Delta]{}},
		{off(6_553_600, 0), here, Optional[Delta]{}}, // 0 if cut to 16 bits
		{Position{1, 647_999_900}, Position{1, -647_999_800}, Some(Delta{0, -3})},
		{Position{1, -647_999_900}, Position{1, 647_999_800}, Some(Delta{0, 3})},
		{UnknownPosition, UnknownPosition, Optional[Delta]{}},
	} {
		if d, ok := DeltaBetween(c.earlier, c.later); d != c.want.Value || ok != c.want.Present {
			t.Errorf("%v minus %v is %v, %v; want %v", c.earlier, c.later, d, ok, c.want)
		}
	}
}

func TestAddUndoesDeltaBetween(t *testing.T) {
	r := rand.New(rand.NewPCG(7, 7))
	for range 2000 {
		later := PositionFromDegrees(r.Float64()*178-89, math.Remainder(180+r.NormFloat64()/50, 360))
		d := Delta{int16(r.IntN(1024) + MinDelta), int16(r.IntN(1024) + MinDelta)}
		if got, ok := DeltaBetween(later.Add(d), later); !ok || got != d {
			t.Fatalf("%v plus %v is %v, and the delta back is %v, %v", later, d, later.Add(d), got, ok)
		}
	}
	if got := PositionFromDegrees(90, 0).Add(Delta{1, 0}); got != UnknownPosition {
		t.Errorf("past the pole lies %v", got)
	}
}
