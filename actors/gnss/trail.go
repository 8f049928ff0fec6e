package gnss

import (
	"math"
	"time"
)

const (
	// The MSD holds each recent position as a step of at most 511 units of 100 milliarcseconds. One unit is kept
	// spare for the rounding of the two ends.
	maxStepDeg = 510 * 100.0 / 3_600_000

	// EN 15722: the three positions lie within 15 s and must not reveal the speed, so their spacing varies.
	minSpacing = maxGap
	maxSpacing = 7 * time.Second

	// The trail keeps five fixes a second at most, and enough of them for two spacings.
	trailInterval = 190 * time.Millisecond
	trailLength   = int(2*maxSpacing/trailInterval) + 2
)

// mark is a position at a moment of the track's time.
type mark struct {
	point Point
	time  time.Duration
}

// trail is a ring of the latest fixes since the last jump or outage.
type trail struct {
	marks        [trailLength]mark
	newest, size int
}

// back returns a mark by its age: 0 is the newest.
func (t *trail) back(i int) mark { return t.marks[(t.newest-i+trailLength)%trailLength] }

func (t *trail) clear() { t.size = 0 }

func (t *trail) add(m mark) {
	if t.size > 0 && m.time-t.back(0).time < trailInterval {
		return
	}
	t.newest = (t.newest + 1) % trailLength
	t.marks[t.newest] = m
	t.size = min(t.size+1, trailLength)
}

// recent chooses N1 and N2 for a fix that continues the trail.
func (t *trail) recent(current mark) (points [2]Point, count int) {
	if t.size == 0 {
		return points, 0
	}
	spacings := spacingsAt(current.time)
	spacings[0] = min(spacings[0], (current.time-t.back(t.size-1).time)/2) // leave part of a short trail for N2
	from, next := current, 0
	for count < len(points) && next < t.size && fitsMSD(from.point, t.back(next).point) {
		chosen := t.back(next)
		for next++; next < t.size; next++ {
			older := t.back(next)
			if from.time-older.time > spacings[count] || !fitsMSD(from.point, older.point) {
				break
			}
			chosen = older
		}
		points[count], from = chosen.point, chosen
		count++
	}
	return points, count
}

// fitsMSD subtracts plainly, as any writer or reader of an MSD may, so no step crosses the 180th meridian.
func fitsMSD(p, q Point) bool {
	return math.Abs(p.LatitudeDeg-q.LatitudeDeg) <= maxStepDeg && math.Abs(p.LongitudeDeg-q.LongitudeDeg) <= maxStepDeg
}

// spacingsAt scatters the spacings by the time since the first fix, which no MSD discloses. The same input gives
// the same choice, as replay needs.
func spacingsAt(trackTime time.Duration) [2]time.Duration {
	const goldenRatio = 0x9E3779B97F4A7C15 // 2⁶⁴/φ
	hash := uint64(trackTime/time.Millisecond) * goldenRatio
	hash = (hash ^ hash>>32) * goldenRatio
	spread := func(part uint16) time.Duration {
		return minSpacing + (maxSpacing-minSpacing)*time.Duration(part)/math.MaxUint16
	}
	return [2]time.Duration{spread(uint16(hash >> 48)), spread(uint16(hash >> 32))}
}

// speedMps is the mean speed over about the last second, for a receiver that reports none.
func (t *trail) speedMps(current mark) (speedMps float64, ok bool) {
	for i := range t.size {
		m := t.back(i)
		if age := current.time - m.time; age >= time.Second-trailInterval {
			return distanceM(m.point, current.point) / age.Seconds(), true
		}
	}
	return 0, false
}

// courseDeg is the bearing from the latest mark that is far enough away to stand clear of the scatter.
func (t *trail) courseDeg(current mark) (courseDeg float64, ok bool) {
	for i := range t.size {
		m := t.back(i)
		if current.time-m.time > maxSpacing {
			break
		}
		if distanceM(m.point, current.point) >= scatterClearM {
			return bearingDeg(m.point, current.point), true
		}
	}
	return 0, false
}
