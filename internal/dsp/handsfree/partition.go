package handsfree

// partition is one frame's length of the echo path.
type partition struct {
	weights spectrum
	doubt   powers // the variance of each weight

	energy, meanDoubt float32 // means over the bins
	missed            float32 // its share of the error expected in the frame last predicted
	dirt              float32 // the energy of the steps since the weights were last cut to one frame
	awake             bool
	trend             trend
}

// wake starts a partition that holds nothing.
func (w *partition) wake(doubt float32) {
	w.awake, w.meanDoubt = true, doubt
	for k := range bins {
		w.doubt[k] = doubt
	}
}

// sleep empties a partition, which then costs nothing.
func (w *partition) sleep() {
	w.weights, w.awake, w.energy, w.meanDoubt, w.dirt = spectrum{}, false, 0, 0, 0
}

// predict adds the partition's echo, and the power by which that may be wrong.
func (w *partition) predict(x *moment, echo *spectrum, missed *powers) {
	var all float32
	for k := range bins {
		echo[k] = echo[k].plus(w.weights[k].times(x.played[k]))
		m := w.doubt[k] * x.powers[k]
		missed[k] += m
		all += m
	}
	w.missed = all
}

// lesson is the error of one frame, weighed in each bin by how much of it can be believed.
type lesson struct {
	error   spectrum
	weight  powers
	novelty powers
}

// read takes the error, and gives its powers.
func (l *lesson) read(e *block, left *powers) {
	l.error.analyse(&silent, e)
	for k, v := range &l.error {
		left[k] = v.norm() + leastPower
	}
}

// weigh believes little of an error that is more than the doubt explains. So a voice in the cabin slows learning by
// itself, only in the bins that it takes, and no double-talk detector is needed here.
func (l *lesson) weigh(left, missed, noise *powers) {
	l.weight.smear(left, 0.9)
	floor := 0.2 * missed.sum() / bins
	for k := range bins {
		l.weight[k] = 1 / (missed[k] + floor + 0.8*l.weight[k] + 0.26*noise[k])
		l.error[k].re += 1e-3 // Against a microphone that gives only zeros, weights would decay into slow denormals.
		l.error[k] = l.error[k].scaled(l.weight[k])
	}
}

// revision changes what a partition is believed to hold, apart from what the error teaches.
type revision struct{ keepWeights, keepDoubt, addDoubt, novelDoubt float32 }

// correct is the Kalman update, with its step scaled by pace and its gain in certainty by trust.
func (w *partition) correct(x *moment, l *lesson, pace, trust float32, r revision) {
	var energy, doubt, dirt float32
	for k := range bins {
		d := w.doubt[k]
		step := l.error[k].against(x.played[k]).scaled(pace * d)
		v := w.weights[k].scaled(r.keepWeights).plus(step)
		d = d*(r.keepDoubt-r.keepDoubt*trust*d*x.powers[k]*l.weight[k]) + r.addDoubt + r.novelDoubt*l.novelty[k]
		w.weights[k], w.doubt[k] = v, d
		energy, doubt, dirt = energy+v.norm(), doubt+d, dirt+step.norm()
	}
	w.energy, w.meanDoubt, w.dirt = energy/bins, doubt/bins, w.dirt+dirt/bins
}

// trend tells a changed echo path from a voice in the cabin. Both raise the error, but only the first pushes the
// weights the same way frame after frame. Neighbouring bins say much the same, so it looks at every other one.
type trend struct {
	push                 [bins / 2]phasor
	reach                [bins / 2]float32 // what push would be for a weight that is wrong by 1
	scatter              [bins / 2]float32 // the power that push would have by chance
	agree, chance, scale float32
}

// update returns the mean square by which the weights are wrong beyond what chance explains.
func (t *trend) update(x *moment, l *lesson) float32 {
	const pushMemory, memory, deviations = 0.9, 0.82, 2.4
	var agree, chance, scale float32
	for i := range t.push {
		k := 2*i + 1
		push, reach := l.error[k].against(x.played[k]), x.powers[k]*l.weight[k]
		same := push.dot(t.push[i])
		agree, chance, scale = agree+same, chance+same*same, scale+reach*t.reach[i]
		t.push[i], t.reach[i] = t.push[i].scaled(pushMemory).plus(push), t.reach[i]*pushMemory+reach
		t.scatter[i] = t.scatter[i]*(pushMemory*pushMemory) + push.norm() + 1e-20
	}
	t.agree, t.chance, t.scale = memory*t.agree+agree, memory*memory*t.chance+chance, memory*t.scale+scale
	return max(t.agree-deviations*sqrt(t.chance), 0) / (t.scale + 1e-9)
}

// expose raises the doubt of each bin that is plainly wrong by itself. A mean would hide it, and its error would then
// pass for a voice for ever.
func (t *trend) expose(doubt *powers) {
	const plainly = 7 // times chance, of 19 at most
	for i, push := range &t.push {
		if power := push.norm(); power > plainly*t.scatter[i] {
			wrong := min(0.03*power/(t.reach[i]*t.reach[i]+1e-20), 0.02)
			for k := 2 * i; k <= 2*i+2; k++ {
				doubt[k] += max(wrong-doubt[k], 0) / 4
			}
		}
	}
}
