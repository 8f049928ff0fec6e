package gnss

import "math"

const (
	radPerDeg = math.Pi / 180
	// A sphere is good to 0.5 %, and every distance here is compared with a far rougher limit.
	metresPerDeg = 6_371_000 * radPerDeg
)

// offsetM returns how far north and east q lies from p. It is meant for points within a few kilometres.
func offsetM(p, q Point) (northM, eastM float64) {
	parallel := math.Cos((p.LatitudeDeg + q.LatitudeDeg) / 2 * radPerDeg)
	return (q.LatitudeDeg - p.LatitudeDeg) * metresPerDeg, turnDeg(p.LongitudeDeg, q.LongitudeDeg) * metresPerDeg * parallel
}

func distanceM(p, q Point) float64 {
	northM, eastM := offsetM(p, q)
	return math.Sqrt(northM*northM + eastM*eastM)
}

func bearingDeg(from, to Point) float64 {
	northM, eastM := offsetM(from, to)
	return wrapDeg(math.Atan2(eastM, northM) / radPerDeg)
}

// turnDeg returns the shorter turn from one angle to another, clockwise positive.
func turnDeg(fromDeg, toDeg float64) float64 {
	turn := toDeg - fromDeg
	return turn - 360*math.Round(turn/360)
}

// wrapDeg brings an angle to at least 0 and below 360.
func wrapDeg(deg float64) float64 {
	deg -= 360 * math.Floor(deg/360)
	if deg < 0 || deg >= 360 { // rounding, just beside north
		return 0
	}
	return deg
}
