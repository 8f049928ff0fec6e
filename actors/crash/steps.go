package crash

import (
	"math"
	"slices"
	"time"
)

const (
	// The last second is kept as the means of blocks. A step is looked for in the middle one; on each side of it lie
	// nearBlocks, and then farBlocks.
	blockTicks            = 50
	nearBlocks, farBlocks = 4, 6
	sideBlocks            = nearBlocks + farBlocks
	sideTime              = (sideBlocks + 1) * blockTicks * gridTick
	// minBlocks must have been seen upright. A vehicle that is overturned sooner may have been so from the start.
	minBlocks = 2

	// minStepMps2 is the least step in z that, with hard cornering, could pass for a rollover.
	minStepMps2 = 0.5 * gravityMps2
	// No road keeps z largeStepMps2 from its weight, so such a step need not be clean. To turn over in the air takes
	// flightBlocks.
	largeStepMps2, flightBlocks = 1.25 * gravityMps2, 5
	// A step is at its new level at once: the near medians have suddenShare of it between them, and are within
	// levelShare of it from the far ones.
	suddenShare, levelShare = 0.75, 0.3
	// A vehicle that turns over moves its weight through x or y: they change by turningMps2, and reach sideMps2.
	turningMps2, sideMps2 = 0.5 * gravityMps2, 0.65 * gravityMps2

	// A false level is gone once gravity has been right without it, and wrong with it, for healTime.
	healTime                     = 300 * time.Millisecond
	rightMps2, wrongMps2 float64 = 0.15 * gravityMps2, 0.3 * gravityMps2
)

// stepWatch finds a step in z with no turning, which is too small for a plateau to stand out from a rough road.
// A vehicle gets onto its roof by way of its side, or of a flight; a faulty sensor gets there at once.
type stepWatch struct {
	sum    vector
	ticks  int
	blocks [2*sideBlocks + 1]vector // less level gravity, the oldest first
	seen   int
}

// observe takes a tick's mean, and returns the level to which z stepped half a second ago.
func (w *stepWatch) observe(mean vector) (levelMps2 float64, ok bool) {
	w.sum = w.sum.plus(mean)
	w.ticks++
	if w.ticks < blockTicks {
		return 0, false
	}
	w.push(w.sum.times(1.0 / blockTicks))
	w.sum, w.ticks = vector{}, 0

	if w.seen < sideBlocks+minBlocks {
		return 0, false
	}
	before, after := medianZ(w.blocks[:farBlocks]), medianZ(w.blocks[len(w.blocks)-farBlocks:])
	stepMps2 := after - before
	if math.Abs(stepMps2) < minStepMps2 || isUpright(after) || !isUpright(before) && !isUpright(medianZ(w.blocks[:sideBlocks])) {
		return 0, false
	}
	justBefore, justAfter := medianZ(w.blocks[farBlocks:sideBlocks]), medianZ(w.blocks[sideBlocks+1:][:nearBlocks])
	if math.Abs(after) >= largeStepMps2 && justAfter/after >= suddenShare && !w.hasRoute() {
		return medianZ(w.blocks[sideBlocks+1:]), true
	}
	isLevel := max(math.Abs(justBefore-before), math.Abs(justAfter-after)) < levelShare*math.Abs(stepMps2)
	isSudden := (justAfter-justBefore)/stepMps2 >= suddenShare
	start := meanOf(w.blocks[:farBlocks])
	wasLeaning := start.flat() >= turningMps2 && min(before, start.z) < -rightMps2
	isQuiet := !slices.ContainsFunc(w.blocks[:], func(block vector) bool { return block.minus(start).flat() >= turningMps2 })
	return after, isLevel && isSudden && isQuiet && !wasLeaning
}

// hasRoute reports a way to the roof: weight on x or y, or a flight.
func (w *stepWatch) hasRoute() bool {
	airborne := 0
	for i := 1; i < len(w.blocks); i++ {
		airborne++
		if !isWeightless(w.blocks[i].z) {
			airborne = 0
		}
		if airborne == flightBlocks || meanOf(w.blocks[i-1:i+1]).flat() >= sideMps2 {
			return true
		}
	}
	return false
}

// push takes the time before the first blocks to have been like them.
func (w *stepWatch) push(block vector) {
	copy(w.blocks[:], w.blocks[1:])
	w.blocks[len(w.blocks)-1] = block
	w.seen = min(w.seen+1, len(w.blocks))
	if w.seen == minBlocks {
		first := meanOf(w.blocks[len(w.blocks)-minBlocks:])
		for i := range w.blocks {
			w.blocks[i] = first
		}
	}
}

func (w *stepWatch) forget(axis int) {
	*w.sum.axis(axis) = 0
	for i := range w.blocks {
		*w.blocks[i].axis(axis) = 0
	}
}

// undecided reports that the vehicle was upright too lately to rule out a step, and has not been seen to turn.
func (w *stepWatch) undecided() bool {
	before := meanOf(w.blocks[farBlocks:sideBlocks])
	fell := before.z-w.blocks[len(w.blocks)-1].z >= minStepMps2
	return w.seen >= minBlocks && isUpright(before.z) && fell && !turned(before, w.blocks[sideBlocks:])
}

func turned(from vector, blocks []vector) bool {
	for i := 1; i < len(blocks); i++ {
		if mean := meanOf(blocks[i-1 : i+1]); mean.flat() >= sideMps2 && mean.minus(from).flat() >= turningMps2 {
			return true
		}
	}
	return false
}

func isUpright(zMps2 float64) bool { return math.Abs(zMps2) < minStepMps2 }

// medianZ takes an even number of blocks, sideBlocks at most. A bump does not move it.
func medianZ(blocks []vector) float64 {
	var z [sideBlocks]float64
	for i, block := range blocks {
		z[i] = block.z
	}
	slices.Sort(z[:len(blocks)])
	return (z[len(blocks)/2-1] + z[len(blocks)/2]) / 2
}

func meanOf(blocks []vector) (mean vector) {
	for _, block := range blocks {
		mean = mean.plus(block)
	}
	return mean.times(1 / float64(len(blocks)))
}

// isRefuted reports that the vehicle stands upright without an offset, and that gravity is wrong with it. A step to
// weightlessness may have been a fall, so the return of the weight from any side is enough.
func isRefuted(offset, felt vector) bool {
	raw := felt.plus(offset)
	if math.Abs(raw.size()-gravityMps2) > rightMps2 {
		return false
	}
	return isWeightless(offset.z) || raw.z > cosMaxSlope*gravityMps2 && math.Abs(felt.size()-gravityMps2) > wrongMps2
}

func isWeightless(zMps2 float64) bool { return math.Abs(zMps2+gravityMps2) < wrongMps2 }

// watchOffsets looks for a step in z, and for the end of any false level.
func (d *Detector) watchOffsets(mean vector) {
	axes := &d.screen.axes
	levelMps2, ok := d.steps.observe(mean)
	if z := &axes[axisZ]; ok && !z.plateau.open() && !z.blind && !isWeightless(z.offsetMps2) && !d.turn.leaning() {
		d.condemn(axisZ, levelMps2, sideTime)
	}
	var offset vector
	for i := range axes {
		if !axes[i].blind {
			*offset.axis(i) = axes[i].offsetMps2
		}
	}
	if offset == (vector{}) || !isRefuted(offset, d.attitude.felt()) {
		d.healing = max(d.healing-gridTick, 0)
		return
	}
	d.healing += gridTick
	if d.healing < healTime {
		return
	}
	d.healing = 0
	for i := range axes {
		if *offset.axis(i) != 0 {
			axes[i].offsetMps2 = 0
			axes[i].plateau = plateau{}
			d.discard(i, 0)
			d.steps = stepWatch{}
		}
	}
}
