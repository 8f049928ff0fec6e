package gnss

import (
	"math"

	"ivs/internal/base/geo"
)

// 6.6: the direction must be the real one, not the scatter of the receiver. The filter is left to the maker.
//
// Ours believes a course only within a run: successive fixes that a road vehicle could have driven. Jitter at
// standstill, a multipath spike and the spin of a crash each break the run, and the heading holds until a new
// run has proved itself.
const (
	movingMps = 1.5 // below this a course is noise
	fastMps   = 5   // above this a reported velocity is seldom noise

	// What a vehicle can do.
	minTurnRadiusM = 4
	maxLateralMps2 = 8
	maxSpeedUpMps2 = 4
	maxBrakingMps2 = 12
	// What a receiver may add.
	courseNoiseDeg = 15
	speedNoiseMps  = 1

	// What proves a run.
	provenRunM    = 10
	provenRunS    = 1.5
	scatterClearM = 20 // positions this far apart give a bearing that the scatter hardly moves

	// The heading approaches the course by 63 % in this time or this distance, whichever takes longer.
	smoothingS = 1
	smoothingM = 4
	maxLagDeg  = 10 // at speed it stays this close, so that a crash in a bend has the bend's direction
)

// motion is the velocity at one fix.
type motion struct {
	point     Point
	speedMps  float64
	courseDeg float64
	moving    bool // there is a course, and speed enough to believe it
	reported  bool // by the receiver, from Doppler; otherwise worked out from positions
	accurate  bool // the position is within the trusted radius
}

type headingFilter struct {
	deg   float64
	known bool

	last    motion
	hasLast bool
	run     run
}

type run struct {
	start            Point
	lengthM, seconds float64
	proven           bool
}

func (h *headingFilter) forget() { *h = headingFilter{} }

// update takes the next fix, which lies the step s on from the last.
func (h *headingFilter) update(m motion, s step) {
	seconds := s.elapsed.Seconds()
	switch {
	case !m.moving:
		h.run = run{}
	case !s.outage && h.last.moving && drivable(h.last, m, seconds):
		h.extendRun(m, seconds)
	default:
		h.run = run{start: m.point, proven: h.beyondDoubt(m, s)}
		if h.run.proven {
			h.deg, h.known = m.courseDeg, true
		}
	}
	h.last, h.hasLast = m, true
}

// beyondDoubt reports whether one fix is proof enough: a fast one, where there is no heading yet or the vehicle
// has just driven through an outage.
func (h *headingFilter) beyondDoubt(m motion, s step) bool {
	if !m.reported || !m.accurate || m.speedMps < fastMps {
		return false
	}
	if h.hasLast && !speedReachable(h.last, m, s.elapsed.Seconds()) {
		return false
	}
	return !h.known || (s.outage && h.last.moving)
}

func (h *headingFilter) extendRun(m motion, seconds float64) {
	stepM := m.speedMps * seconds
	h.run.lengthM += stepM
	h.run.seconds += seconds
	if !h.run.proven {
		h.run.proven = h.run.provenBy(m)
		if h.run.proven {
			h.deg, h.known = m.courseDeg, true
		}
		return
	}
	lagDeg := geo.TurnDeg(m.courseDeg, h.deg) * math.Exp(-min(seconds/smoothingS, stepM/smoothingM))
	if m.speedMps >= fastMps {
		lagDeg = min(max(lagDeg, -maxLagDeg), maxLagDeg)
	}
	h.deg = geo.WrapDeg(m.courseDeg + lagDeg)
}

// provenBy reports whether the run has lasted, and, unless it is fast, has really taken the vehicle somewhere.
func (r run) provenBy(m motion) bool {
	if r.lengthM < provenRunM || r.seconds < provenRunS {
		return false
	}
	switch movedM := distanceM(r.start, m.point); {
	case !m.reported:
		return movedM >= scatterClearM
	case m.speedMps < fastMps:
		return movedM >= provenRunM
	}
	return true
}

func drivable(from, to motion, seconds float64) bool {
	turnRadPerS := min(to.speedMps/minTurnRadiusM, maxLateralMps2/max(from.speedMps, to.speedMps))
	turnable := math.Abs(geo.TurnDeg(from.courseDeg, to.courseDeg)) <= courseNoiseDeg+turnRadPerS*seconds/geo.RadPerDeg
	// A speed worked out from positions is too rough to judge an acceleration by.
	return turnable && (!to.reported || speedReachable(from, to, seconds))
}

func speedReachable(from, to motion, seconds float64) bool {
	gainMps := to.speedMps - from.speedMps
	return gainMps <= speedNoiseMps+maxSpeedUpMps2*seconds && -gainMps <= speedNoiseMps+maxBrakingMps2*seconds
}
