package crash

import (
	"math"
	"time"
)

const (
	// A value is a sensor's limit once minHits samples have reached it exactly, and none has passed it.
	minHits = 3
	// A signal runs into a limit, and only creeps up to a peak of its own: it was minApproachMps2 short of it
	// approachLag earlier.
	minApproachMps2 = 2
	approachLag     = 2 * time.Millisecond
	// maxClipGain bounds the guess at what was cut off.
	maxClipGain = 2.5
)

// fullScalesG are the ranges in which sensors are made. Makers take g as 9.8 or as 10 m/s².
var fullScalesG = [...]float64{8, 16, 24, 32}

func isFullScale(mps2 float64) bool {
	for _, g := range fullScalesG {
		if mps2 >= 9.75*g && mps2 <= 10.05*g {
			return true
		}
	}
	return false
}

// clipMeter measures for how much of the 50 ms window each axis was at its limit.
type clipMeter struct {
	axes [3]axisClip
	// active counts down the ticks for which the windows hold any clipping.
	active int
}

type axisClip struct {
	limits     [2]limit // below and above zero
	laggedMps2 float64
	sloped     bool          // the blow has had two different values, so it is no rectangular test pulse
	quiet      time.Duration // since the last sample of a blow
	owed       time.Duration // clipped, and not yet given to a tick
	share      movingMean
}

// limit is the furthest value of a blow in one direction.
type limit struct {
	mps2  float64
	steep bool
	hits  int
	time  time.Duration // spent there, and not yet counted
}

// observe takes an axis's value as the sensor gave it. Where no driver says that it is clipped, the values tell.
func (c *axisClip) observe(mps2 float64, flagged, noisy bool, step time.Duration) {
	approachMps2 := math.Abs(mps2 - c.laggedMps2)
	c.laggedMps2 += (mps2 - c.laggedMps2) * float64(int32(step)) / float64(int32(step+approachLag))
	size, l := math.Abs(mps2), &c.limits[0]
	if mps2 > 0 {
		l = &c.limits[1]
	}
	switch {
	case flagged:
		c.owed += step
		return
	case size < jumpMps2:
		c.quiet = min(c.quiet+step, calmSpan)
		return
	case c.quiet == calmSpan:
		c.limits, c.sloped = [2]limit{}, false
	}
	c.quiet = 0
	c.sloped = c.sloped || l.hits > 0 && size != l.mps2
	if size < l.mps2 {
		return
	}
	if size > l.mps2 {
		*l = limit{mps2: size, steep: approachMps2 >= minApproachMps2}
	}
	l.hits = min(l.hits+1, minHits)
	l.time = min(l.time+step, axisWindow)
	if l.steep && c.sloped && l.isSure(noisy) {
		c.owed += l.time
		l.time = 0
	}
}

// isSure needs two of three signs: a third hit, a noisy signal, and a range in which sensors are made.
func (l *limit) isSure(noisy bool) bool {
	if l.hits == minHits {
		return noisy || isFullScale(l.mps2)
	}
	return l.hits == minHits-1 && noisy && isFullScale(l.mps2)
}

// tick returns by how much each axis's 50 ms mean is likely to fall short, and whether any does.
//
// A clipped sample does not answer to a change of the acceleration. So a sensor that is at its limit for a share p of
// the time has a gain of 1 − p, whether the pulse itself is cut off or the ringing on top of it.
func (m *clipMeter) tick() (gain vector, clipped bool) {
	if m.axes[axisX].owed+m.axes[axisY].owed+m.axes[axisZ].owed > 0 {
		m.active = axisWindowTicks + 1
	}
	if m.active == 0 {
		return vector{}, false
	}
	m.active--
	for i := range m.axes {
		c := &m.axes[i]
		taken := min(c.owed, gridTick)
		c.owed = min(c.owed-taken, axisWindow)
		*gain.axis(i) = 1 / max(1-c.share.add(float64(taken)/float64(gridTick), axisWindowTicks), 1/maxClipGain)
	}
	return gain, true
}

// clippedBy marks a reading as a lower bound, and says what it would be with the gains made up for.
func (r reading) clippedBy(gain vector) reading {
	r.lowerBound = true
	if measured := asiOf(r.blow); measured > 0 {
		r.likelyASI15 = r.asi15 * asiOf(vector{r.blow.x * gain.x, r.blow.y * gain.y, r.blow.z * gain.z}) / measured
	}
	return r
}
