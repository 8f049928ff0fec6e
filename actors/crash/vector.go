package crash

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
