package msd

import (
	"fmt"
	"math"
)

const (
	masPerDegree    = 3_600_000
	maxLatitudeMas  = 90 * masPerDegree
	maxLongitudeMas = 180 * masPerDegree
	unknownMas      = math.MaxInt32
)

// Position is a place in milliarcseconds, north and east positive. It is in WGS-84 unless the ERA block says PZ-90.
type Position struct {
	LatitudeMas, LongitudeMas int32
}

// UnknownPosition is what a unit sends when it has no position.
var UnknownPosition = Position{unknownMas, unknownMas}

// PositionFromDegrees rounds to the nearest milliarcsecond. What is no place on Earth gives UnknownPosition.
func PositionFromDegrees(lat, lon float64) Position {
	if math.Abs(lat) <= 90 && math.Abs(lon) <= 180 { // false for NaN
		return Position{int32(math.Round(lat * masPerDegree)), int32(math.Round(lon * masPerDegree))}
	}
	return UnknownPosition
}

// Known reports whether p is a place on Earth. (0, 0) is not: units without a fix send it.
func (p Position) Known() bool {
	return p != Position{} &&
		p.LatitudeMas >= -maxLatitudeMas && p.LatitudeMas <= maxLatitudeMas &&
		p.LongitudeMas >= -maxLongitudeMas && p.LongitudeMas <= maxLongitudeMas
}

// Degrees returns the position in degrees, or zeros if it is not known.
func (p Position) Degrees() (lat, lon float64, known bool) {
	if !p.Known() {
		return 0, 0, false
	}
	return float64(p.LatitudeMas) / masPerDegree, float64(p.LongitudeMas) / masPerDegree, true
}

// Add returns the earlier position that d leads to, or UnknownPosition if p is unknown or d leads past a pole.
func (p Position) Add(d Delta) Position {
	if !p.Known() {
		return UnknownPosition
	}
	earlier := Position{
		LatitudeMas:  p.LatitudeMas + int32(d.Latitude100Mas)*masPerDeltaUnit,
		LongitudeMas: wrapLongitude(p.LongitudeMas + int32(d.Longitude100Mas)*masPerDeltaUnit),
	}
	if !earlier.Known() {
		return UnknownPosition
	}
	return earlier
}

// wrapLongitude brings a sum or difference of longitudes back across the 180th meridian, which runs through Chukotka.
func wrapLongitude(mas int32) int32 {
	switch {
	case mas > maxLongitudeMas:
		return mas - 2*maxLongitudeMas
	case mas < -maxLongitudeMas:
		return mas + 2*maxLongitudeMas
	}
	return mas
}

// Delta is an earlier position minus a later one, in units of 100 milliarcseconds (about 3 m of latitude).
type Delta struct {
	Latitude100Mas, Longitude100Mas int16
}

// The range of each part of a Delta.
const (
	MinDelta = -512
	MaxDelta = 511
)

const (
	deltaBits       = 10
	masPerDeltaUnit = 100
)

// DeltaBetween returns earlier minus later, to the nearest unit. It returns the zero Delta and false if either
// position is unknown or they lie too far apart.
func DeltaBetween(earlier, later Position) (Delta, bool) {
	if !earlier.Known() || !later.Known() {
		return Delta{}, false
	}
	lat := math.Round(float64(earlier.LatitudeMas-later.LatitudeMas) / masPerDeltaUnit)
	lon := math.Round(float64(wrapLongitude(earlier.LongitudeMas-later.LongitudeMas)) / masPerDeltaUnit)
	if min(lat, lon) < MinDelta || max(lat, lon) > MaxDelta {
		return Delta{}, false
	}
	return Delta{int16(lat), int16(lon)}, true
}

func (d Delta) inRange() bool {
	return min(d.Latitude100Mas, d.Longitude100Mas) >= MinDelta && max(d.Latitude100Mas, d.Longitude100Mas) <= MaxDelta
}

// Direction is the direction of travel in steps of 2 degrees clockwise from north.
type Direction uint8

// UnknownDirection is what a unit sends when it has no direction.
const UnknownDirection Direction = 255

const (
	degreesPerStep = 2
	stepsPerTurn   = 360 / degreesPerStep
)

// DirectionFromDegrees rounds any angle to the nearest step. NaN and infinities give UnknownDirection.
func DirectionFromDegrees(degrees float64) Direction {
	if math.IsNaN(degrees) || math.IsInf(degrees, 0) {
		return UnknownDirection
	}
	steps := math.Round((math.Mod(degrees, 360) + 360) / degreesPerStep)
	return Direction(int(steps) % stepsPerTurn)
}

// Degrees returns the direction in 0..358, or zero if it is not known.
func (d Direction) Degrees() (degrees int, known bool) {
	if d >= stepsPerTurn {
		return 0, false
	}
	return int(d) * degreesPerStep, true
}

// allowedIn follows the ASN.1 ranges: before version 3 any byte may be sent, though it be no direction.
func (d Direction) allowedIn(version Version) bool {
	return version != Version3 || d < stepsPerTurn || d == UnknownDirection
}

func (d Direction) rangeError() error {
	return fmt.Errorf("%d is outside version 3's 0..%d and %d (unknown)", d, stepsPerTurn-1, UnknownDirection)
}
