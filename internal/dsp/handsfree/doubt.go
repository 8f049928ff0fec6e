package handsfree

// A filter learns as fast as its doubt is well placed, and most partitions hold only delay. This file moves the doubt
// to where the echo is. Its rates are for one frame, and were tuned on random cabins of package handsfreetest.
const (
	// drift is the share of the echo path that is expected to change.
	drift = 3.5e-5
	// leastDoubt keeps a filter able to learn an echo where there has been none.
	leastDoubt = 1e-10
	// A partition sleeps when all it holds is under this share of the whole doubt, and wakes at twice that.
	sleepShare = 0.001
)

func (c *canceller) totals() (energy, doubt float32) {
	for p := range c.parts {
		energy, doubt = energy+c.parts[p].energy, doubt+c.parts[p].meanDoubt
	}
	return energy + 1e-12, doubt
}

// learn corrects the partitions by the newest frame.
func (c *canceller) learn(l *lesson, noise float32) {
	const pace, trust = 1.4, 0.48
	left := c.left.sum()
	energy, doubt := c.totals()
	wrong, fair := c.trends(l, left > 4*(c.missed.sum()+noise)), c.fairDoubts(energy, doubt)
	sure := energy / (energy + 0.04*doubt) // that the weights show where the echo is
	for p := range c.parts {
		switch w, x := &c.parts[p], c.past.at(p); {
		case x.total == 0:
		case w.awake:
			w.correct(x, l, pace, trust, w.revise(fair[p], wrong[p], left, sure))
			w.trend.expose(&w.doubt)
			if c.age > infantFrames && max(w.energy, w.meanDoubt, fair[p]) < sleepShare*doubt {
				w.sleep()
			}
		case max(fair[p], wrong[p]/4) > 2*sleepShare*doubt:
			w.wake(max(fair[p], wrong[p]/4))
		}
	}
}

// trends gives the doubt that each partition's trend calls for. Those asleep are asked only if the error is a puzzle.
func (c *canceller) trends(l *lesson, puzzled bool) (wrong [partitions]float32) {
	most := float32(1e-20)
	for p := range c.parts {
		if w, x := &c.parts[p], c.past.at(p); x.total > 0 && (w.awake || puzzled) {
			wrong[p] = w.trend.update(x, l)
			most = max(most, wrong[p])
			c.astray += wrong[p] * x.total
		}
	}
	for p, w := range wrong { // A vowel makes the neighbours of a wrong partition look wrong too.
		wrong[p] = min(1.8*w*(w/most), 1)
	}
	return wrong
}

// fairDoubts shares out the doubt by the echo that each partition holds, or may inherit from the one before.
func (c *canceller) fairDoubts(energy, doubt float32) (fair [partitions]float32) {
	var before, sum float32
	for p := range c.parts {
		fair[p], before = c.parts[p].energy+before/2+0.00046*energy, c.parts[p].energy
		sum += fair[p]
	}
	for p := range fair {
		fair[p] *= doubt / sum
	}
	return fair
}

// revise takes a partition's fair doubt, the doubt that its trend calls for, and the power of the whole error.
func (w *partition) revise(fair, wrong, left, sure float32) revision {
	const (
		slack            = 8 // by which a partition may expect more error than there is
		falling, rising  = 0.43, 0.044
		believing, evens = 0.23, 0.015
	)
	r := revision{keepWeights: 1, keepDoubt: 1, novelDoubt: 0.005 * w.energy}
	if w.missed > slack*left {
		r.keepDoubt = max(slack*left/w.missed, 0.065)
	}
	pace := sure * min(19*w.missed/left+0.27, 1) // A frame that is mostly voice or noise says little.
	if fair < w.meanDoubt {
		cut := falling * pace * (1 - fair/w.meanDoubt)
		r.keepDoubt *= 1 - cut
		// Weights no greater than their doubt came by chance, and go with it.
		r.keepWeights -= 0.64 * cut * min(0.47*w.meanDoubt/(w.energy+1e-12), 1)
	} else {
		r.addDoubt = rising * pace * (fair - w.meanDoubt)
	}
	r.addDoubt += believing*max(wrong-0.3*w.meanDoubt, 0) + drift*w.energy + leastDoubt
	r.addDoubt += evens * r.keepDoubt * w.meanDoubt // over the bins
	r.keepDoubt *= 1 - evens
	return r
}
