package crash

import "time"

// gridTick is the step of the grid on which everything is computed, whatever the sensor's rate.
const gridTick = time.Millisecond

// resampler joins the samples by straight lines and yields the exact mean of that curve over each tick. That
// interpolates a slow sensor and averages a fast one, and keeps the change of velocity of both.
//
// Times within one step are nanoseconds in an int32, which a 32-bit core converts to floating point in hardware.
type resampler struct {
	from, to vector // the ends of what is left of the current line
	leftNs   int32  // its length
	filledNs int32  // how much of the current tick is done
	area     vector // of that part, in m/s² × ns
}

// begin draws the line to the next sample. Its ticks must all be taken before the next call.
func (r *resampler) begin(to vector, step time.Duration) {
	r.area = r.area.plus(r.from.plus(r.to).times(float64(r.leftNs) / 2))
	r.filledNs += r.leftNs
	r.from, r.to, r.leftNs = r.to, to, int32(step)
}

func (r *resampler) hasTick() bool { return r.filledNs+r.leftNs >= int32(gridTick) }

// nextTick returns a tick's mean, and how long before the latest sample the tick ended.
func (r *resampler) nextTick() (mean vector, ago time.Duration) {
	takeNs := int32(gridTick) - r.filledNs
	end := r.from.towards(r.to, float64(takeNs)/float64(r.leftNs))
	mean = r.area.plus(r.from.plus(end).times(float64(takeNs) / 2)).times(1 / float64(gridTick))
	r.from, r.leftNs = end, r.leftNs-takeNs
	r.area, r.filledNs = vector{}, 0
	return mean, time.Duration(r.leftNs)
}
