package crash

import "time"

const (
	// feltLag smooths away vibration and knocks, and still follows a vehicle that turns over once a second.
	feltLag = 100 * time.Millisecond
	// gravityLag is long beside any braking, so that braking before a crash is not subtracted from the crash.
	gravityLag = 30 * time.Second

	// Gravity is learned only from what could be a vehicle standing on a slope of up to 30 degrees.
	minStandingMps2  = 0.9 * gravityMps2
	maxStandingMps2  = 1.1 * gravityMps2
	cosMaxSlope      = 0.866
	maxStandingASI15 = 0.1
)

// attitude follows where gravity points. Its fields are offsets from level gravity.
type attitude struct {
	quick   vector // for rollover
	gravity vector // slope, load and sensor offset: what is subtracted for ASI
}

// felt returns the smoothed acceleration, gravity included.
func (a *attitude) felt() vector {
	return vector{a.quick.x, a.quick.y, a.quick.z + gravityMps2}
}

func (a *attitude) follow(smooth vector, asi15 float64, duringImpact bool) {
	a.quick = a.quick.towards(smooth, float64(gridTick)/float64(feltLag))
	if !duringImpact && asi15 < maxStandingASI15 && couldBeStanding(a.felt()) {
		a.gravity = a.gravity.towards(a.quick, float64(gridTick)/float64(gravityLag))
	}
}

func couldBeStanding(felt vector) bool {
	squared := felt.squared()
	return squared > minStandingMps2*minStandingMps2 && squared < maxStandingMps2*maxStandingMps2 &&
		felt.z > 0 && felt.z*felt.z > cosMaxSlope*cosMaxSlope*squared
}
