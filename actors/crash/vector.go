package crash

import "math"

// gravityMps2 is standard gravity.
const gravityMps2 = 9.80665

// vector is an acceleration in vehicle axes, in m/s².
type vector struct{ x, y, z float64 }

func (v vector) plus(w vector) vector   { return vector{v.x + w.x, v.y + w.y, v.z + w.z} }
func (v vector) minus(w vector) vector  { return vector{v.x - w.x, v.y - w.y, v.z - w.z} }
func (v vector) times(k float64) vector { return vector{v.x * k, v.y * k, v.z * k} }

// towards returns the point that lies the given share of the way to w.
func (v vector) towards(w vector, share float64) vector { return v.plus(w.minus(v).times(share)) }

func (v vector) squared() float64 { return v.x*v.x + v.y*v.y + v.z*v.z }

func (v vector) size() float64 { return math.Sqrt(v.squared()) }

// flat is the size in the plane of the road.
func (v vector) flat() float64 { return math.Sqrt(v.x*v.x + v.y*v.y) }

func (v vector) cross(w vector) vector {
	return vector{v.y*w.z - v.z*w.y, v.z*w.x - v.x*w.z, v.x*w.y - v.y*w.x}
}

// The axes, as indexes.
const (
	axisX = iota
	axisY
	axisZ
)

func (v *vector) axis(i int) *float64 {
	switch i {
	case axisX:
		return &v.x
	case axisY:
		return &v.y
	}
	return &v.z
}
