package handsfree

// A filter learns as fast as its variance is well placed, and most partitions hold only delay. This file moves
// the variance to where the echo is. Its rates are for one frame, and were tuned on random cabins of package handsfreetest.
const (
	// processNoise is the share of the echo path that is expected to change.
	processNoise = 3.5e-5
	// leastVariance keeps a filter able to learn an echo where there has been none.
	leastVariance = 1e-10
	// A partition sleeps when all it holds is under this share of the whole variance, and wakes at twice that.
	sleepShare = 0.001
)

func (c *canceller) totals() (energy, variance float32) {
	for p := range c.parts {
		energy, variance = energy+c.parts[p].energy, variance+c.parts[p].meanVariance
	}
	return energy + 1e-12, variance
}

// learn corrects the partitions by the newest frame.
func (c *canceller) learn(l *innovation, noise float32) {
	const stepSize, information = 1.4, 0.48
	left := c.left.sum()
	energy, variance := c.totals()
	wrong, target := c.gradients(l, left > 4*(c.misadjustment.sum()+noise)), c.proportionateVariances(energy, variance)
	sure := energy / (energy + 0.04*variance) // that the weights show where the echo is
	for p := range c.parts {
		switch w, x := &c.parts[p], c.past.at(p); {
		case x.total == 0:
		case w.awake:
			w.correct(x, l, stepSize, information, w.transition(target[p], wrong[p], left, sure))
			w.gradient.expose(&w.variance)
			if c.age > locatingFrames && max(w.energy, w.meanVariance, target[p]) < sleepShare*variance {
				w.sleep()
			}
		case max(target[p], wrong[p]/4) > 2*sleepShare*variance:
			w.wake(max(target[p], wrong[p]/4))
		}
	}
}

// gradients gives the variance that each partition's gradient calls for. Those asleep are asked only if the error is
// more than the variance and the noise explain.
func (c *canceller) gradients(l *innovation, unexplained bool) (wrong [partitions]float32) {
	most := float32(1e-20)
	for p := range c.parts {
		if w, x := &c.parts[p], c.past.at(p); x.total > 0 && (w.awake || unexplained) {
			wrong[p] = w.gradient.update(x, l)
			most = max(most, wrong[p])
			c.pathChange += wrong[p] * x.total
		}
	}
	for p, w := range wrong { // A vowel makes the neighbours of a wrong partition look wrong too.
		wrong[p] = min(1.8*w*(w/most), 1)
	}
	return wrong
}

// proportionateVariances shares out the variance by the echo that each partition holds, or may inherit from the one before.
func (c *canceller) proportionateVariances(energy, variance float32) (target [partitions]float32) {
	var before, sum float32
	for p := range c.parts {
		target[p], before = c.parts[p].energy+before/2+0.00046*energy, c.parts[p].energy
		sum += target[p]
	}
	for p := range target {
		target[p] *= variance / sum
	}
	return target
}

// transition takes a partition's target variance, the variance that its gradient calls for, the power of the
// whole error, and how sure it is that the weights show where the echo is.
func (w *partition) transition(target, wrong, left, sure float32) transition {
	const (
		slack            = 8 // by which a partition may expect more error than there is
		falling, rising  = 0.43, 0.044
		believing, evens = 0.23, 0.015
	)
	r := transition{keepWeights: 1, keepVariance: 1, novelVariance: 0.005 * w.energy}
	if w.misadjustment > slack*left {
		r.keepVariance = max(slack*left/w.misadjustment, 0.065)
	}
	pace := sure * min(19*w.misadjustment/left+0.27, 1) // A frame that is mostly voice or noise says little.
	if target < w.meanVariance {
		cut := falling * pace * (1 - target/w.meanVariance)
		r.keepVariance *= 1 - cut
		// Weights no greater than their variance came by chance, and go with it.
		r.keepWeights -= 0.64 * cut * min(0.47*w.meanVariance/(w.energy+1e-12), 1)
	} else {
		r.addVariance = rising * pace * (target - w.meanVariance)
	}
	r.addVariance += believing*max(wrong-0.3*w.meanVariance, 0) + processNoise*w.energy + leastVariance
	r.addVariance += evens * r.keepVariance * w.meanVariance // over the bins
	r.keepVariance *= 1 - evens
	return r
}
