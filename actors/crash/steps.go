package crash

import (
	"math"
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
	// A step is at its new level at once: the near means have suddenShare of it between them, and are within
	// levelShare of it from the far ones.
	suddenShare, levelShare = 0.75, 0.3
	// A vehicle that turns over moves at least turningMps2 of its weight through x or y.
	turningMps2 = 0.5 * gravityMps2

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

// observe takes a tick's mean, and returns the size of a step that was half a second ago.
func (w *stepWatch) observe(mean vector) (stepMps2 float64, ok bool) {
	w.sum = w.sum.plus(mean)
	w.ticks++
	if w.ticks < blockTicks {
		return 0, false
	}
	w.push(w.sum.times(1.0 / blockTicks))
	w.sum, w.ticks = vector{}, 0

	before, after := meanOf(w.blocks[:farBlocks]), meanOf(w.blocks[len(w.blocks)-farBlocks:])
	stepMps2 = after.z - before.z
	if w.seen < sideBlocks+minBlocks || math.Abs(stepMps2) < minStepMps2 || !isUpright(before) {
		return 0, false
	}
	justBefore, justAfter := meanOf(w.blocks[farBlocks:sideBlocks]), meanOf(w.blocks[sideBlocks+1:][:nearBlocks])
	isLevel := max(math.Abs(justBefore.z-before.z), math.Abs(justAfter.z-after.z)) < levelShare*math.Abs(stepMps2)
	isSudden := (justAfter.z-justBefore.z)/stepMps2 >= suddenShare
	return stepMps2, isLevel && isSudden && !turned(before, w.blocks[farBlocks:len(w.blocks)-farBlocks])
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
	return w.seen >= minBlocks && isUpright(before) && fell && !turned(before, w.blocks[sideBlocks:])
}

func turned(from vector, blocks []vector) bool {
	for i := 1; i < len(blocks); i++ {
		if meanOf(blocks[i-1:i+1]).minus(from).flat() >= turningMps2 {
			return true
		}
	}
	return false
}

func isUpright(mean vector) bool { return math.Abs(mean.z) < minStepMps2 }

func meanOf(blocks []vector) (mean vector) {
	for _, block := range blocks {
		mean = mean.plus(block)
	}
	return mean.times(1 / float64(len(blocks)))
}

// watchOffsets looks for a step in z, and for the end of any false level.
func (d *Detector) watchOffsets(mean vector) {
	axes := &d.screen.axes
	stepMps2, ok := d.steps.observe(mean)
	if ok && !axes[axisZ].plateau.open() && !axes[axisZ].blind && !d.turn.leaning() {
		d.condemn(axisZ, stepMps2, sideTime)
	}
	var offset vector
	for i := range axes {
		if !axes[i].blind {
			*offset.axis(i) = axes[i].offsetMps2
		}
	}
	felt := d.attitude.felt()
	if offset == (vector{}) || math.Abs(felt.plus(offset).size()-gravityMps2) > rightMps2 || math.Abs(felt.size()-gravityMps2) < wrongMps2 {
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
			d.forget(i)
		}
	}
}
