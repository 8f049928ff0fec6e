package crash

import "time"

// unmeasuredWatch reports a collision that stays under the threshold only because the sensor failed it: an axis broke
// under the load, or clipped so much that the true ASI15 was likely over.
type unmeasuredWatch struct {
	// A collision is followed from its first tick until peakSearch after its last.
	left     time.Duration
	began    time.Duration
	peak     reading
	measured bool // the impact watch has it
	failed   bool
}

// breakTime is how long after a collision an axis that stopped in it may be recognised.
const breakTime = peakSearch + maxBridge

// observe takes one tick, and returns true when it is time to conclude.
func (w *unmeasuredWatch) observe(now reading, colliding bool, impact *impactWatch, at time.Duration) bool {
	if colliding && w.left == 0 {
		*w = unmeasuredWatch{began: at}
	}
	if colliding {
		w.left = breakTime
	}
	if w.left == 0 {
		return false
	}
	w.left -= gridTick
	w.peak = w.peak.strongerOf(now)
	w.measured = w.measured || impact.busy()
	w.failed = w.failed || colliding && now.likelyASI15 >= impact.thresholdASI15
	return w.pending() && (!colliding && now.asi15 < w.peak.asi15/2 || at-w.began >= maxPeakSearch || w.left == 0)
}

func (w *unmeasuredWatch) onBreak() { w.failed = w.failed || w.left > 0 }

func (w *unmeasuredWatch) pending() bool { return w.failed && !w.measured }

func (w *unmeasuredWatch) conclude() Event {
	w.measured, w.peak.lowerBound = true, true
	return w.peak.event(w.began)
}
