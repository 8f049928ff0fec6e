package handsfree

// partition is one frame's length of the echo path.
type partition struct {
	weights  spectrum
	variance powers // the variance of each weight

	energy, meanVariance float32 // means over the bins
	misadjustment        float32 // its share of the error expected in the frame last predicted
	unconstrained        float32 // the energy of the steps since the weights were last cut to one frame
	awake                bool
	gradient             gradient
}

// wake starts a partition that holds nothing.
func (w *partition) wake(variance float32) {
	w.awake, w.meanVariance = true, variance
	for k := range bins {
		w.variance[k] = variance
	}
}

// sleep empties a partition, which then costs nothing.
func (w *partition) sleep() {
	w.weights, w.awake, w.energy, w.meanVariance, w.unconstrained = spectrum{}, false, 0, 0, 0
}

// predict adds the partition's echo, and the power by which that may be wrong.
func (w *partition) predict(x *pastFrame, echo *spectrum, misadjustment *powers) {
	var all float32
	for k := range bins {
		echo[k] = echo[k].plus(w.weights[k].times(x.played[k]))
		m := w.variance[k] * x.powers[k]
		misadjustment[k] += m
		all += m
	}
	w.misadjustment = all
}

// innovation is the error of one frame, weighed in each bin by how much of it can be believed.
type innovation struct {
	error   spectrum
	weight  powers
	novelty powers
}

// read takes the error, and gives its powers.
func (l *innovation) read(e *block, left *powers) {
	l.error.analyse(&silent, e)
	for k, v := range &l.error {
		left[k] = v.norm() + leastPower
	}
}

// weigh believes little of an error that is more than the variance explains. So a voice in the cabin slows learning by
// itself, only in the bins that it takes, and no double-talk detector is needed here.
func (l *innovation) weigh(left, misadjustment, noise *powers) {
	l.weight.smear(left, 0.9)
	floor := 0.2 * misadjustment.sum() / bins
	for k := range bins {
		l.weight[k] = 1 / (misadjustment[k] + floor + 0.8*l.weight[k] + 0.26*noise[k])
	}
}

// weighted is the inner product of two spectra, with each bin counting by its weight.
func (l *innovation) weighted(a, b *spectrum) (sum float32) {
	for k, w := range &l.weight {
		sum += w * a[k].dot(b[k])
	}
	return sum
}

// explain takes from the error what a step along a slope has put right.
func (l *innovation) explain(slope *spectrum, step float32) {
	for k, v := range slope {
		l.error[k] = l.error[k].minus(v.scaled(step))
	}
}

// normalise applies the weights to the error, as correct wants it.
func (l *innovation) normalise() {
	for k, w := range &l.weight {
		l.error[k].re += 1e-3 // Against a microphone that gives only zeros, weights would decay into slow denormals.
		l.error[k] = l.error[k].scaled(w)
	}
}

// transition changes what a partition is believed to hold, apart from what the error teaches.
type transition struct{ keepWeights, keepVariance, addVariance, novelVariance float32 }

// correct is the Kalman update, with its step scaled by stepSize and its gain in certainty by information.
func (w *partition) correct(x *pastFrame, l *innovation, stepSize, information float32, r transition) {
	var energy, variance, unconstrained float32
	for k := range bins {
		d := w.variance[k]
		step := l.error[k].against(x.played[k]).scaled(stepSize * d)
		v := w.weights[k].scaled(r.keepWeights).plus(step)
		d = d*(r.keepVariance-r.keepVariance*information*d*x.powers[k]*l.weight[k]) + r.addVariance + r.novelVariance*l.novelty[k]
		w.weights[k], w.variance[k] = v, d
		energy, variance, unconstrained = energy+v.norm(), variance+d, unconstrained+step.norm()
	}
	w.energy, w.meanVariance, w.unconstrained = energy/bins, variance/bins, w.unconstrained+unconstrained/bins
}

// gradient tells a changed echo path from a voice in the cabin. Both raise the error, but only the first pushes the
// weights the same way frame after frame. Neighbouring bins say much the same, so it looks at every other one.
type gradient struct {
	push                 [bins / 2]phasor
	sensitivity          [bins / 2]float32 // what push would be for a weight that is wrong by 1
	scatter              [bins / 2]float32 // the power that push would have by chance
	agree, chance, scale float32
}

// update returns the mean square by which the weights are wrong beyond what chance explains.
func (t *gradient) update(x *pastFrame, l *innovation) float32 {
	const pushMemory, memory, deviations = 0.9, 0.82, 2.4
	var agree, chance, scale float32
	for i := range t.push {
		k := 2*i + 1
		push, sensitivity := l.error[k].against(x.played[k]), x.powers[k]*l.weight[k]
		same := push.dot(t.push[i])
		agree, chance, scale = agree+same, chance+same*same, scale+sensitivity*t.sensitivity[i]
		t.push[i], t.sensitivity[i] = t.push[i].scaled(pushMemory).plus(push), t.sensitivity[i]*pushMemory+sensitivity
		t.scatter[i] = t.scatter[i]*(pushMemory*pushMemory) + push.norm() + 1e-20
	}
	t.agree, t.chance, t.scale = memory*t.agree+agree, memory*memory*t.chance+chance, memory*t.scale+scale
	return max(t.agree-deviations*sqrt(t.chance), 0) / (t.scale + 1e-9)
}

// expose raises the variance of each bin that is plainly wrong by itself. A mean would hide it, and its error would then
// pass for a voice for ever.
func (t *gradient) expose(variance *powers) {
	const plainly = 7 // times chance, of 19 at most
	for i, push := range &t.push {
		if power := push.norm(); power > plainly*t.scatter[i] {
			wrong := min(0.03*power/(t.sensitivity[i]*t.sensitivity[i]+1e-20), 0.02)
			for k := 2 * i; k <= 2*i+2; k++ {
				variance[k] += max(wrong-variance[k], 0) / 4
			}
		}
	}
}
