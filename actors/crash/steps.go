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
	// For turnMemory after x and y have had most of the weight, the vehicle may truly be overturned.
	onSideMps2, turnMemory = 0.85 * gravityMps2, 10 * time.Second
)

// stepWatch finds a step in z with no turning, which is too small for a plateau to stand out from a rough road.
// A vehicle gets onto its roof by way of its side, or of a flight; a faulty sensor gets there at once.
type stepWatch struct {
	sum    vector
	ticks  int
	blocks [2*sideBlocks + 1]vector // less level gravity, the oldest first
	seen   int
}

// add takes a tick's mean, and returns true when there is a new middle block to judge.
func (w *stepWatch) add(mean vector) bool {
	w.sum = w.sum.plus(mean)
	w.ticks++
	if w.ticks < blockTicks {
		return false
	}
	w.push(w.sum.times(1.0 / blockTicks))
	w.sum, w.ticks = vector{}, 0
	return w.seen >= sideBlocks+minBlocks
}

// zLevels are the medians of z round the middle block.
type zLevels struct{ before, justBefore, justAfter, after float64 }

func (w *stepWatch) levels() zLevels {
	early, late := w.blocks[:sideBlocks], w.blocks[sideBlocks+1:]
	return zLevels{medianZ(early[:farBlocks]), medianZ(early[farBlocks:]), medianZ(late[:nearBlocks]), medianZ(late[nearBlocks:])}
}

// isClean reports that z went from one level to another at once, while x and y did not change.
func (w *stepWatch) isClean(z zLevels) bool {
	stepMps2, start := z.after-z.before, meanOf(w.blocks[:farBlocks])
	return math.Abs(stepMps2) >= minStepMps2 && (z.justAfter-z.justBefore)/stepMps2 >= suddenShare &&
		max(math.Abs(z.justBefore-z.before), math.Abs(z.justAfter-z.after)) < levelShare*math.Abs(stepMps2) &&
		!slices.ContainsFunc(w.blocks[:], func(block vector) bool { return block.minus(start).flat() >= turningMps2 })
}

// falseLevel returns a level to which z has stepped from upright. A route shows only if x and y are both sound.
func (w *stepWatch) falseLevel(routeShows bool) (mps2 float64, ok bool) {
	z := w.levels()
	if isUpright(z.after) || !isUpright(z.before) && !isUpright(medianZ(w.blocks[:sideBlocks])) {
		return 0, false
	}
	if routeShows && math.Abs(z.after) >= largeStepMps2 && z.justAfter/z.after >= suddenShare && !w.hasRoute() {
		return medianZ(w.blocks[sideBlocks+1:]), true
	}
	start := meanOf(w.blocks[:farBlocks])
	wasLeaning := start.flat() >= turningMps2 && min(z.before, start.z) < -rightMps2
	return z.after, !wasLeaning && w.isClean(z)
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

// isRefuted reports that the vehicle stands upright without an offset, and that gravity is wrong with it. After a fall,
// which is a step to weightlessness, or after a turn, the weight may be on any side.
func isRefuted(offset, felt vector, hasTurned bool) bool {
	raw := felt.plus(offset)
	if math.Abs(raw.size()-gravityMps2) > rightMps2 {
		return false
	}
	return isWeightless(offset.z) || hasTurned && !isUpright(raw.z-gravityMps2) || raw.z > cosMaxSlope*gravityMps2 && math.Abs(felt.size()-gravityMps2) > wrongMps2
}

func isWeightless(zMps2 float64) bool { return math.Abs(zMps2+gravityMps2) < wrongMps2 }

// mayBeOnRoof reports that z is no further from its weight than a turn can take it, so that a plateau proves nothing.
func (d *Detector) mayBeOnRoof() bool {
	return d.attitude.quick.z < minStepMps2 && d.attitude.quick.z > -2*gravityMps2-minStepMps2
}

// watchSteps looks for a step in z.
func (d *Detector) watchSteps(mean vector) {
	axis := &d.screen.axes[axisZ]
	if !d.steps.add(mean) || axis.plateau.open() && !d.mayBeOnRoof() || axis.blind {
		return
	}
	mps2, ok := d.steps.falseLevel(!d.lost(axisX) && !d.lost(axisY))
	if ok && !isWeightless(axis.offsetMps2) && !d.turn.leaning() {
		d.condemn(axisZ, mps2, sideTime)
	}
}

// isStruck reports that x and y may feel a blow or a fault, and not the weight.
func (d *Detector) isStruck() bool {
	return d.unmeasured.left > 0 || d.screen.axes[axisX].plateau.open() || d.screen.axes[axisY].plateau.open()
}

// watchOffsets looks for false levels that gravity refutes.
func (d *Detector) watchOffsets(mean vector) {
	felt := d.attitude.felt()
	d.turned = max(d.turned-gridTick, 0)
	if felt.flat() >= onSideMps2 && mean.flat() >= onSideMps2 && !d.isStruck() {
		d.turned = turnMemory
	}
	var offset vector
	for i := range d.screen.axes {
		if axis := &d.screen.axes[i]; !axis.blind {
			*offset.axis(i) = axis.offsetMps2
		}
	}
	if offset == (vector{}) || !isRefuted(offset, felt, d.turned > 0) {
		d.healing = max(d.healing-gridTick, 0)
		return
	}
	d.healing += gridTick
	if d.healing < healTime {
		return
	}
	d.healing = 0
	for i := range d.screen.axes {
		if *offset.axis(i) != 0 {
			axis := &d.screen.axes[i]
			axis.offsetMps2, axis.lastMps2, axis.plateau = 0, axis.lastMps2+axis.offsetMps2, plateau{}
			d.discard(i, 0)
		}
	}
}
