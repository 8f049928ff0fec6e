package crash

import (
	"math"
	"time"
)

const (
	// maxCredibleRadps is about 4000 degrees a second, the widest range of a gyroscope.
	maxCredibleRadps = 70
	// Under minTurnRadps, 20 degrees a second, a rate may be the gyroscope's offset. Then the accelerometer says which
	// way is up, with uprightLag, as long as it feels about 1 g.
	minTurnRadps = 0.35
	uprightLag   = time.Second

	// The accelerometer bears a roll out if z is unloadedMps2 from its usual weight for witnessTime, while the vehicle
	// leans. The spin itself may load z; then swingMps2 to one side and then to the other will do. It has until
	// witnessWait after the vehicle went over.
	swingMps2    = 0.4 * gravityMps2
	unloadedMps2 = 0.5 * gravityMps2
	witnessTime  = 200 * time.Millisecond
	witnessWait  = 600 * time.Millisecond
	// trustTime is how long a gyroscope that was wrong must be calm.
	trustTime = time.Second
)

// turnWatch follows by the gyroscope which way is up, and so sees a roll that is too quick for the hold time.
// Without a gyroscope it does nothing.
type turnWatch struct {
	radps vector // about x, y and z
	tilt  vector // the unit vector that points up, less the z axis

	witnessed  time.Duration
	side       vector        // the most that x and y have felt while the vehicle leans
	overFor    time.Duration // since the vehicle went over; 0 if it has not
	distrusted bool
	calm       time.Duration
}

func (w *turnWatch) setRates(s Sample) {
	w.radps = vector{s.XRadps, s.YRadps, s.ZRadps}
	if !(w.radps.squared() <= 3*maxCredibleRadps*maxCredibleRadps) { // also for NaN
		w.radps = vector{}
	}
}

func (w *turnWatch) up() vector { return w.tilt.plus(vector{z: 1}) }

func (w *turnWatch) leaning() bool { return w.up().z < cosMaxSlope }

// idle reports that there is nothing to follow.
func (w *turnWatch) idle() bool { return *w == turnWatch{} }

// observe takes one tick. It returns true once the vehicle has gone past its side, and past the angle with this
// cosine. The accelerometer is the witness: see unloadedMps2.
func (w *turnWatch) observe(felt vector, unloaded bool, cosOver float64) bool {
	turning := w.radps.flat() >= minTurnRadps
	if w.distrusted {
		w.awaitCalm(turning)
		return false
	}
	w.follow(felt, turning)
	switch {
	case !w.leaning() && w.overFor == 0:
		w.witnessed, w.side = 0, vector{}
	case w.swings(felt):
		w.witnessed = witnessTime
	case unloaded:
		w.witnessed = min(w.witnessed+gridTick, witnessTime)
	}
	if w.overFor > 0 || turning && w.up().z < min(cosOver, 0) {
		w.overFor += gridTick
	}
	switch {
	case w.overFor > 0 && w.witnessed == witnessTime:
		w.overFor = 0
		return true
	case w.overFor >= witnessWait:
		*w = turnWatch{radps: w.radps, distrusted: true}
	}
	return false
}

// swings reports that the weight has been on one side, and is now on the other.
func (w *turnWatch) swings(felt vector) bool {
	size := w.side.flat()
	if size >= swingMps2 && felt.x*w.side.x+felt.y*w.side.y < -swingMps2*size {
		return true
	}
	if felt.flat() > size {
		w.side = felt
	}
	return false
}

func (w *turnWatch) follow(felt vector, turning bool) {
	up := w.up()
	up = up.minus(w.radps.cross(up).times(gridTick.Seconds()))
	if size := felt.size(); !turning && math.Abs(size-gravityMps2) < wrongMps2 {
		up = up.towards(felt.times(1/size), float64(gridTick)/float64(uprightLag))
	}
	w.tilt = up.times(1 / max(up.size(), 1)).minus(vector{z: 1})
}

func (w *turnWatch) awaitCalm(turning bool) {
	w.calm += gridTick
	if turning {
		w.calm = 0
	}
	if w.calm >= trustTime {
		w.distrusted, w.calm = false, 0
	}
}
