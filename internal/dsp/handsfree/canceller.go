package handsfree

import "math"

const (
	// partitions of one frame each cover 320 ms: the sound card's buffers, and then the cabin's reverberation.
	partitions = 16
	// priorVariance is the variance of a weight that nothing is known about. It halves with each partition after
	// lastLikely, where an echo with 160 ms of delay begins.
	priorVariance, lastLikely = 0.007, 8
	// For its first replayFrames of echo the filter also learns from replays frames of the past in each frame. Speech
	// holds one pitch at a time, and frames of other pitches undo what that alone would teach wrongly.
	replayFrames, replays = 400, 2
	// locatingFrames pass before the weights are taken to say where the echo is.
	locatingFrames = 25
)

// outcome is what the canceller makes of one frame. The powers have the emphasis.
type outcome struct {
	rest, tilted          block // the microphone less the echo, without and with the emphasis
	restPower, heardPower float32
	playing               bool    // whether there may be echo at all
	loudness              float32 // the recent peak of how hard the loudspeaker is driven
	age                   int     // frames of echo learnt from, up to replayFrames

	left              powers  // of rest
	echo              powers  // of what was subtracted
	misadjustment     powers  // the echo expected in left
	flatMisadjustment powers  // the same if the variance were even over the bins
	expected          powers  // the whole echo, if the path were flat
	novelty           powers  // near 1 where little has been played before
	pathChange        float32 // the echo in left that a changed path accounts for, summed over the bins
}

// lostPath says that the filter adds power. Its error is then no voice.
func (o *outcome) lostPath() bool { return o.restPower > 2*o.heardPower }

// canceller subtracts the echo with a partitioned frequency-domain Kalman filter.
type canceller struct {
	outcome
	past               history
	parts              [partitions]partition
	clipping           clipping
	drift              drift
	echoTilt, restTilt tilt
	highPass           highPass
	seen               powers  // the sum of expected so far
	against, echoShare float32 // see lost
	usable             int     // frames of past that belong to this echo path
	turn               uint32
}

// reset starts again with no idea of the echo path.
func (c *canceller) reset() {
	variance := float32(priorVariance)
	for p := range c.parts {
		if p > lastLikely {
			variance /= 2
		}
		c.parts[p] = partition{}
		c.parts[p].wake(variance)
	}
	c.clipping.reset()
	c.drift.reset()
	c.seen, c.age, c.usable, c.against, c.echoShare = powers{}, 0, 0, 0, 0
}

// process sets the outcome, and learns.
func (c *canceller) process(played, heard *block, noise *powers) {
	c.past.add(played, c.clipping.curve)
	c.clipping.follow(c.past.at(0).peak)
	c.drift.advance()
	c.adjust(1)
	c.usable = min(c.usable+1, keptFrames-partitions)
	c.loudness, c.heardPower = max(0.9*c.loudness, played.drive(), 1e-9), heard.power()

	var echo block
	c.echo, c.misadjustment, c.flatMisadjustment, c.expected, c.pathChange = powers{}, powers{}, powers{}, powers{}, 0
	c.playing = c.predict(0, &echo, &c.misadjustment)
	c.subtract(heard, &echo)
	var l innovation
	l.read(&c.tilted, &c.left)
	if !c.playing {
		return
	}
	c.survey(noise)
	if c.lost(&echo) {
		c.reset()
		return
	}
	l.novelty = c.novelty
	l.weigh(&c.left, &c.misadjustment, noise)
	c.track(&echo, &l)
	l.normalise()
	c.learn(&l, noise.sum())
	if c.age < replayFrames && c.misadjustment.sum()+c.expected.sum() > noise.sum() {
		c.age++
		for range replays {
			c.replay(noise)
		}
	}
	c.constrain()
}

// predict gives the echo, with the emphasis, in the frame of that age. It says whether there can be any.
func (c *canceller) predict(age int, echo *block, misadjustment *powers) (sounding bool) {
	var sum spectrum
	for p := range c.parts {
		if w, x := &c.parts[p], c.past.at(age+p); w.awake && x.total > 0 {
			w.predict(c.past.through(c.clipping.curve, age+p), &sum, misadjustment)
			sounding = true
		}
	}
	if sounding {
		sum.shift(-c.drift.rate * float32(age))
		sum.synthesise(echo)
	}
	return sounding
}

func (c *canceller) subtract(heard, echo *block) {
	plain := *echo
	c.echoTilt.undo(&plain)
	const top, bottom = math.MaxInt16 - 1, math.MinInt16 + 1
	for i, x := range heard {
		rest := x - plain[i]
		if x > top && rest < 0 || x < bottom && rest > 0 { // The microphone has clipped the echo.
			rest = 0
		}
		c.rest[i] = rest
	}
	c.highPass.apply(&c.rest)
	c.restPower = c.rest.power()
	c.restTilt.apply(&c.tilted, &c.rest)
	now := c.past.at(0)
	for i, x := range &c.tilted {
		now.heard[i] = x + echo[i]
	}
}

// survey sets expected, flatMisadjustment and novelty.
func (c *canceller) survey(noise *powers) {
	for p := range c.parts {
		if w, x := &c.parts[p], c.past.at(p); w.awake && x.total > 0 {
			energy, variance := w.energy, w.meanVariance
			for k, v := range &x.powers {
				c.expected[k] += energy * v
				c.flatMisadjustment[k] += variance * v
			}
		}
	}
	for k, e := range &c.expected {
		share := e / (e + c.seen[k] + noise[k] + 1)
		c.novelty[k], c.seen[k] = share*share, 0.999*c.seen[k]+e+1
	}
}

// lost says that most of what is subtracted has for some time been missing from the microphone, as when the sound card
// slips and the delay jumps. A voice cannot cause that, and starting again is then quicker than unlearning.
func (c *canceller) lost(echo *block) bool {
	const memory = 0.95
	var against float32
	for i, x := range &c.tilted {
		against -= x * echo[i]
	}
	power := echo.power()
	if all := power + c.tilted.power() + 1; power > all/50 {
		c.against, c.echoShare = memory*c.against+against/FrameSamples/all, memory*c.echoShare+power/all
	}
	return c.age > locatingFrames && c.against > c.echoShare/2+0.6
}

// replay learns from a past frame again. That is no new knowledge, so it hardly lessens the variance.
func (c *canceller) replay(noise *powers) {
	const stepSize, information = 1, 0.05
	c.turn += 0x9e3779b9 // The golden ratio spreads the turns evenly.
	age := 1 + int(c.turn>>16)*(c.usable-1)>>16
	var e block
	var misadjustment, left powers
	if c.usable < 3 || !c.predict(age, &e, &misadjustment) {
		return
	}
	for i, x := range &c.past.at(age).heard {
		e[i] = x - e[i]
	}
	var l innovation
	l.read(&e, &left)
	l.weigh(&left, &misadjustment, noise)
	l.normalise()
	l.error.shift(c.drift.rate * float32(age))
	for p := range c.parts {
		if w, x := &c.parts[p], c.past.at(age+p); w.awake && x.total > 0 {
			w.correct(x, &l, stepSize, information, transition{keepWeights: 1, keepVariance: 1})
		}
	}
}

// constrain cuts weights back to one frame's length. That takes two transforms, so only those that moved most get it.
func (c *canceller) constrain() {
	const most, worthwhile = 3, 0.008
	_, variance := c.totals()
	for range most {
		worst := 0
		for p := range c.parts {
			if c.parts[p].unconstrained > c.parts[worst].unconstrained {
				worst = p
			}
		}
		if c.parts[worst].unconstrained <= worthwhile*variance {
			return
		}
		c.shorten(worst)
	}
}

// shorten cuts a partition back. The transform is circular, so the taps just past its end belong to the next
// partition, and the last ones to the one before. They are handed over. Thrown away, a direct sound near the border
// would be learnt by the wrong partition again and again, and an echo that drifts would lose all that crosses.
func (c *canceller) shorten(p int) {
	const half = len(packed{}) / 2
	const edge = 6 // 1.5 ms, in pairs of taps
	w := &c.parts[p]
	var taps, early, late packed
	w.weights.to(&taps)
	copy(late[:], taps[half:half+edge])
	copy(early[half-edge:], taps[2*half-edge:])
	var all float32
	for _, v := range taps[half:] {
		all += v.norm()
	}
	clear(taps[half:])
	w.weights.from(&taps)
	w.unconstrained = 0
	c.handOver(&early, p-1, all)
	c.handOver(&late, p+1, all)
}

func (c *canceller) handOver(taps *packed, p int, all float32) {
	var energy float32
	for _, v := range taps[:len(taps)/2] {
		energy += v.norm()
	}
	if p < 0 || p == partitions || !c.parts[p].awake || energy <= all/4 {
		return
	}
	var gift spectrum
	gift.from(taps)
	const share = 0.8
	for k, v := range &gift {
		c.parts[p].weights[k] = c.parts[p].weights[k].plus(v.scaled(share))
	}
}
