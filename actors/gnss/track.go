package gnss

import (
	"math"
	"time"

	"ivs/internal/codecs/nmea"
)

const (
	// maxGap lets two epochs go missing at the slowest rate of 8.1.8. A longer gap is an outage.
	maxGap = 3200 * time.Millisecond
	// The receiver's clock times the steps between fixes, unless ours saw this much more time go by.
	maxDeliveryDelay = 2 * time.Second
	// An epoch without RMC keeps the speed and course of one this recent.
	velocityLife = 2 * time.Second

	// A step is a jump if it exceeds by this much what the speed explains; 8.1.7 allows 40 m of error.
	jumpM          = 50
	speedAllowance = 1.25
	topSpeedMps    = 300 / 3.6 // stands in for a speed that was not reported
	// After a jump beyond the trusted radius one side of it is wrong. The new side must hold this long.
	jumpDoubt = 3 * time.Second

	// A vehicle that turns up this far away, after this long unseen, may face anywhere.
	headingLostM     = 300
	headingLostAfter = 30 * time.Second

	// A fix that the receiver itself disputes replaces a good one only when that is this old.
	disputedWait = 10 * time.Second
)

// step is the way from one fix to the next.
type step struct {
	elapsed      time.Duration
	distanceM    float64
	outage       bool    // too long, or of unknown length; also true of the first fix
	unexplainedM float64 // the distance beyond what the speed explains; zero in an outage
}

func (s step) continuous() bool { return !s.outage && s.unexplainedM <= jumpM }

// track is everything worked out from the fixes so far, apart from the trail. It is a plain value, so that an
// unfinished epoch can be tried on a copy.
type track struct {
	state     State
	step      step          // to the last fix
	time      time.Duration // since the first fix; steadier than arrival times, and never set back
	timeOfDay time.Duration
	hasTime   bool

	velocityTime time.Duration // when RMC last spoke, on the track's time
	solutionTime time.Duration // and when GGA or GNS did
	doubtUntil   time.Duration // on the track's time
	undisputedAt time.Duration // on the monotonic clock
	undisputed   bool          // the last fix is

	calendar  calendar
	heading   headingFilter
	reckoning reckoning
}

func (t *track) mark() mark { return mark{t.state.Point, t.time} }

// accepts reports whether the epoch has a position that is better than the one in hand.
func (t *track) accepts(e *epoch) bool {
	return e.hasFix() && (!e.disputed() || !t.undisputed || e.at-t.undisputedAt > disputedWait)
}

// advance moves the track on to an accepted epoch. behind holds the fixes before it.
func (t *track) advance(e *epoch, behind *trail, datumErrorM float64, notBefore time.Time) {
	fix := &e.position
	t.step = t.stepTo(e)
	t.time += t.step.elapsed
	t.timeOfDay, t.hasTime = e.timeOfDay, e.hasTime
	t.undisputed, t.undisputedAt = !e.disputed(), e.at

	s := &t.state
	s.HasFix, s.Point, s.FixAt = true, Point{fix.LatitudeDeg, fix.LongitudeDeg}, e.at
	s.FixTime = time.Time{}
	if t.undisputed {
		s.FixTime = t.calendar.date(fix, e.at, notBefore)
	}
	if fix.Kind == nmea.RMC || t.time-t.velocityTime > velocityLife {
		s.SpeedMps, s.HasSpeed, s.CourseDeg, s.HasCourse = fix.SpeedMps, fix.HasSpeed, fix.CourseDeg, fix.HasCourse
		t.velocityTime = t.time
	}

	if e.hasSolution || t.step.outage || t.time-t.solutionTime > velocityLife {
		s.Solution, t.solutionTime = e.solution, t.time
	}

	s.Recent, s.RecentCount = [2]Point{}, 0
	if t.step.continuous() {
		s.Recent, s.RecentCount = behind.recent(t.mark())
	}

	errorM := t.reckoning.errorM(e, t.step) + datumErrorM
	if t.step.unexplainedM > trustRadiusM {
		t.doubtUntil = t.time + jumpDoubt
	}
	if t.time < t.doubtUntil {
		errorM = math.Inf(1)
	}
	m := t.motion(behind)
	m.accurate = errorM < trustRadiusM
	s.TrustedUntil = trustedUntil(e.at, errorM, m.speedMps)

	if t.step.elapsed > headingLostAfter && t.step.distanceM > headingLostM && m.accurate {
		t.heading.forget()
	}
	m.moving = m.moving && t.undisputed
	t.heading.update(m, t.step)
	s.HeadingDeg, s.HasHeading = t.heading.deg, t.heading.known
}

func (t *track) stepTo(e *epoch) step {
	last, fix := &t.state, &e.position
	if !last.HasFix {
		return step{outage: true}
	}
	s := step{
		elapsed:   max(e.at-last.FixAt, 0),
		distanceM: distanceM(last.Point, Point{fix.LatitudeDeg, fix.LongitudeDeg}),
	}
	if t.hasTime && e.hasTime {
		switch byReceiver := nmea.Forward(t.timeOfDay, e.timeOfDay); {
		case byReceiver == 0 || byReceiver > day/2: // Its clock was set back, or a day has gone.
			s.outage = true
		case s.elapsed <= byReceiver+maxDeliveryDelay:
			s.elapsed = byReceiver
		}
	}
	s.outage = s.outage || s.elapsed > maxGap
	if s.outage {
		return s
	}
	speedMps := topSpeedMps
	if last.HasSpeed {
		speedMps = max(last.SpeedMps, fix.SpeedMps) * speedAllowance
	}
	s.unexplainedM = max(s.distanceM-speedMps*s.elapsed.Seconds(), 0)
	return s
}

// motion takes the receiver's velocity, and works out from the trail whatever that lacks.
func (t *track) motion(behind *trail) motion {
	s := &t.state
	m := motion{point: s.Point, speedMps: s.SpeedMps, courseDeg: s.CourseDeg, reported: s.HasSpeed && s.HasCourse}
	hasSpeed, hasCourse := s.HasSpeed, s.HasCourse
	if !hasSpeed && t.step.continuous() {
		m.speedMps, hasSpeed = behind.speedMps(t.mark())
	}
	if !hasSpeed {
		m.speedMps = unknownSpeedMps
		return m
	}
	if m.speedMps < movingMps {
		return m
	}
	if !hasCourse && t.step.continuous() {
		m.courseDeg, hasCourse = behind.courseDeg(t.mark())
	}
	m.moving = hasCourse
	return m
}
