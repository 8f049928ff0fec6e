package crash

import "time"

// The windows and limits of 6.2.3, with g taken as 10 m/s².
const (
	axisWindow      = 50 * time.Millisecond
	axisWindowTicks = int(axisWindow / gridTick)
	asiWindowTicks  = int(15 * time.Millisecond / gridTick)

	limitXMps2 = 120.0
	limitYMps2 = 90.0
	limitZMps2 = 100.0
)

// reading is the outcome of one tick.
type reading struct {
	asi15 float64 // the mean of ASI over the last 15 ms
	blow  vector  // the 50 ms mean acceleration in the middle of those 15 ms
	// lowerBound says that an axis clipped or was lost. After clipping, likelyASI15 is a guess at the true value.
	lowerBound  bool
	likelyASI15 float64
}

// strongerOf returns the peak of two readings, with all that either knows of clipping.
func (r reading) strongerOf(other reading) reading {
	if other.asi15 > r.asi15 {
		r.asi15, r.blow = other.asi15, other.blow
	}
	r.lowerBound = r.lowerBound || other.lowerBound
	r.likelyASI15 = max(r.likelyASI15, other.likelyASI15)
	return r
}

// event is the impact of which this is the peak.
func (r reading) event(at time.Duration) Event {
	return Event{
		At:         at,
		ASI15:      r.asi15,
		LowerBound: r.lowerBound,
		Severe:     max(r.asi15, r.likelyASI15) > severeASI15,
		Direction:  struckSide(r.blow),
	}
}

func asiOf(a vector) float64 {
	return vector{a.x * (1 / limitXMps2), a.y * (1 / limitYMps2), a.z * (1 / limitZMps2)}.size()
}

// asiMeter computes formulas (1) to (5) of 6.2.3 on the grid. Its zero value has a history of rest.
type asiMeter struct {
	filters [3]cfc60
	axes    [3]movingMean
	asi     movingMean
	blows   [asiWindowTicks/2 + 1]vector
	oldest  int // in blows
}

// smooth returns the filtered acceleration, averaged over the last 50 ms.
func (m *asiMeter) smooth(a vector) vector {
	return vector{
		m.axes[0].add(m.filters[0].filter(a.x), axisWindowTicks),
		m.axes[1].add(m.filters[1].filter(a.y), axisWindowTicks),
		m.axes[2].add(m.filters[2].filter(a.z), axisWindowTicks),
	}
}

// measure takes the result of smooth, with gravity removed.
func (m *asiMeter) measure(a vector) reading {
	m.blows[m.oldest] = a
	m.oldest = (m.oldest + 1) % len(m.blows)
	return reading{asi15: m.asi.add(asiOf(a), asiWindowTicks), blow: m.blows[m.oldest]}
}

// movingMean is the mean of the last values of a series. Each time round the ring, its running sum is replaced by
// one made of additions only, so that no rounding error outlives two windows.
type movingMean struct {
	ring       [axisWindowTicks]float64
	next       int
	sum, fresh float64
}

// add must be given the same window every time.
func (m *movingMean) add(value float64, windowTicks int) float64 {
	m.sum += value - m.ring[m.next]
	m.fresh += value
	m.ring[m.next] = value
	m.next++
	if m.next == windowTicks {
		m.next, m.sum, m.fresh = 0, m.fresh, 0
	}
	return m.sum / float64(windowTicks)
}
