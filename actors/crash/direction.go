package crash

import (
	"math"
	"strconv"
)

// Direction is the side of the vehicle that was struck.
type Direction int

// The eight sides are sectors of 45 degrees, centred on the vehicle's axes and diagonals.
const (
	DirectionNone Direction = iota
	Front
	FrontLeft
	Left
	RearLeft
	Rear
	RearRight
	Right
	FrontRight
	// Vertical is a blow from below or above, within 22.5 degrees of the z axis.
	Vertical
)

var directionNames = [...]string{
	"none", "front", "front-left", "left", "rear-left", "rear", "rear-right", "right", "front-right", "vertical",
}

// String returns a name such as "front-left".
func (d Direction) String() string {
	if d < 0 || int(d) >= len(directionNames) {
		return "Direction(" + strconv.Itoa(int(d)) + ")"
	}
	return directionNames[d]
}

// struckSide names the side that a blow came from, which is opposite to the acceleration it caused. The angle is
// that of the force itself: the limits of 6.2.3 weigh injury, and would bend it towards the sides.
func struckSide(blow vector) Direction {
	const sectors = 8
	const sectorRad = 2 * math.Pi / sectors
	if math.Atan2(math.Hypot(blow.x, blow.y), math.Abs(blow.z)) < sectorRad/2 {
		return Vertical
	}
	leftOfAhead := int(math.Round(math.Atan2(-blow.y, -blow.x) / sectorRad))
	return Front + Direction((leftOfAhead+sectors)%sectors)
}
