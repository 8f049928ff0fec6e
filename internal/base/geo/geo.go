// Package geo measures on a spherical Earth. That is good to 0.5 %, and the unit compares distances only with far
// rougher limits.
package geo

import "math"

const earthRadiusM = 6_371_000

// A degree as an angle, and along a meridian.
const (
	RadPerDeg    = math.Pi / 180
	MetresPerDeg = earthRadiusM * RadPerDeg
)

// Point is a place in WGS-84 or PZ-90.
type Point struct{ LatitudeDeg, LongitudeDeg float64 }

// offsetDeg returns how far north and east q lies from p, in degrees of a meridian.
func offsetDeg(p, q Point) (northDeg, eastDeg float64) {
	parallel := math.Cos((p.LatitudeDeg + q.LatitudeDeg) / 2 * RadPerDeg)
	return q.LatitudeDeg - p.LatitudeDeg, TurnDeg(p.LongitudeDeg, q.LongitudeDeg) * parallel
}

// DistanceM is the distance between two points. It is meant for up to some hundred kilometres.
func DistanceM(p, q Point) float64 { return math.Hypot(offsetDeg(p, q)) * RadPerDeg * earthRadiusM }

// BearingDeg is the direction from one point to another, clockwise from north.
func BearingDeg(from, to Point) float64 {
	northDeg, eastDeg := offsetDeg(from, to)
	return WrapDeg(math.Atan2(eastDeg, northDeg) / RadPerDeg)
}

// TurnDeg returns the shorter turn from one angle to another, clockwise positive.
func TurnDeg(fromDeg, toDeg float64) float64 {
	turn := toDeg - fromDeg
	return turn - 360*math.Round(turn/360)
}

// WrapDeg brings an angle to at least 0 and below 360.
func WrapDeg(deg float64) float64 {
	deg -= 360 * math.Floor(deg/360)
	if deg < 0 || deg >= 360 { // rounding, just beside north
		return 0
	}
	return deg
}
