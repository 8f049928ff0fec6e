package crash

import (
	"math"
	"time"
)

// history is the ring buffer of Б.1: the mean acceleration of each of the latest ticks, on the sensor's clock.
type history struct {
	ticks      []pastTick
	next, used int
}

type pastTick struct {
	from    time.Duration
	x, y, z float32 // m/s², less level gravity
}

// resize keeps the newest ticks that fit.
func (h *history) resize(length time.Duration) {
	if size := int(length / gridTick); size != len(h.ticks) {
		resized := history{ticks: make([]pastTick, size)}
		for i := range h.used {
			resized.put(h.tick(i))
		}
		*h = resized
	}
}

// tick counts from the oldest.
func (h *history) tick(i int) pastTick {
	return h.ticks[(h.next-h.used+i+len(h.ticks))%len(h.ticks)]
}

func (h *history) put(t pastTick) {
	h.ticks[h.next] = t
	h.next++
	if h.next == len(h.ticks) {
		h.next = 0
	}
	h.used = min(h.used+1, len(h.ticks))
}

// add takes a tick that ended at a moment. Ticks of a burst that shares one stamp are laid end to end.
func (h *history) add(mean vector, end time.Duration) {
	from := end - gridTick
	if h.used > 0 {
		if following := h.tick(h.used-1).from + gridTick; from < following-maxBurst { // The clock was set back.
			h.used = 0
		} else {
			from = max(from, following)
		}
	}
	h.put(pastTick{from, float32(mean.x), float32(mean.y), float32(mean.z)})
}

// means gives the mean, gravity included, of each step from one moment to another that has any tick.
func (h *history) means(from, to, step time.Duration, yield func(at time.Duration, mean vector)) {
	var sum vector
	count, at := 0, from
	flush := func() {
		if count > 0 {
			yield(at, sum.times(1/float64(count)).plus(vector{z: gravityMps2}))
		}
		sum, count = vector{}, 0
	}
	for i := range h.used {
		t := h.tick(i)
		middle := t.from + gridTick/2
		if middle < from || middle >= to {
			continue
		}
		if middle >= at+step {
			flush()
			at = from + (middle - from).Truncate(step)
		}
		sum, count = sum.plus(vector{float64(t.x), float64(t.y), float64(t.z)}), count+1
	}
	flush()
}

// dms2 converts to the unit and range of EGTS_SR_ACCEL_DATA.
func dms2(mps2 float64) int32 {
	return int32(math.Round(min(max(mps2*10, math.MinInt16), math.MaxInt16)))
}
