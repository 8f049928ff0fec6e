package handsfree

import "math"

const (
	// partitions of one frame each cover 320 ms: the sound card's buffers, and then the cabin's reverberation.
	partitions = 16
	// firstDoubt is the variance of a weight that nothing is known about. It halves with each partition after
	// lastLikely, where an echo with 160 ms of delay begins.
	firstDoubt, lastLikely = 0.007, 8
	// For its first youngFrames of echo the filter also learns from replays frames of the past in each frame. Speech
	// holds one pitch at a time, and frames of other pitches undo what that alone would teach wrongly.
	youngFrames, replays = 400, 2
	// infantFrames pass before the weights are taken to say where the echo is.
	infantFrames = 25
)

// outcome is what the canceller makes of one frame. The powers have the emphasis.
type outcome struct {
	rest, tilted block // the microphone less the echo, without and with the emphasis
	heardPower   float32
	playing      bool    // whether there may be echo at all
	loudness     float32 // the recent peak of how hard the loudspeaker is driven
	age          int     // frames of echo learnt from, up to youngFrames

	left     powers  // of rest
	missed   powers  // the echo expected in left
	unplaced powers  // the same if the doubt were even over the bins
	expected powers  // the whole echo, if the path were flat
	novelty  powers  // near 1 where little has been played before
	astray   float32 // the echo in left that a changed path accounts for, summed over the bins
}

// lostPath says that the filter adds power. Its error is then no voice.
func (o *outcome) lostPath() bool { return o.rest.power() > 2*o.heardPower }

// canceller subtracts the echo with a partitioned frequency-domain Kalman filter.
type canceller struct {
	outcome
	past               history
	parts              [partitions]partition
	echoTilt, restTilt tilt
	seen               powers  // the sum of expected so far
	against, echoShare float32 // see lost
	usable             int     // frames of past that belong to this echo path
	turn               uint32
}

// forget starts again with no idea of the echo path.
func (c *canceller) forget() {
	doubt := float32(firstDoubt)
	for p := range c.parts {
		if p > lastLikely {
			doubt /= 2
		}
		c.parts[p] = partition{}
		c.parts[p].wake(doubt)
	}
	c.seen, c.age, c.usable, c.against, c.echoShare = powers{}, 0, 0, 0, 0
}

// process sets the outcome, and learns. Heard has had offset taken from it.
func (c *canceller) process(played, heard *block, offset float32, noise *powers) {
	c.past.add(played)
	c.usable = min(c.usable+1, keptFrames-partitions)
	c.loudness, c.heardPower = max(0.9*c.loudness, played.drive(), 1e-9), heard.power()

	var echo block
	c.missed, c.unplaced, c.expected, c.astray = powers{}, powers{}, powers{}, 0
	c.playing = c.predict(0, &echo, &c.missed)
	c.subtract(heard, &echo, offset)
	var l lesson
	if l.read(&c.tilted, &c.left); !c.playing {
		return
	}
	c.survey(noise)
	if c.lost(&echo) {
		c.forget()
		return
	}
	l.novelty = c.novelty
	l.weigh(&c.left, &c.missed, noise)
	c.learn(&l, noise.sum())
	if c.age < youngFrames && c.missed.sum()+c.expected.sum() > noise.sum() {
		c.age++
		for range replays {
			c.replay(noise)
		}
	}
	c.constrain()
}

// predict gives the echo, with the emphasis, in the frame of that age. It says whether there can be any.
func (c *canceller) predict(age int, echo *block, missed *powers) (sounding bool) {
	var sum spectrum
	for p := range c.parts {
		if w, x := &c.parts[p], c.past.at(age+p); w.awake && x.total > 0 {
			w.predict(x, &sum, missed)
			sounding = true
		}
	}
	if sounding {
		sum.synthesise(echo)
	}
	return sounding
}

func (c *canceller) subtract(heard, echo *block, offset float32) {
	plain := *echo
	c.echoTilt.undo(&plain)
	top, bottom := math.MaxInt16-1-offset, math.MinInt16+1-offset
	for i, x := range heard {
		rest := x - plain[i]
		if x > top && rest < 0 || x < bottom && rest > 0 { // The microphone has clipped the echo.
			rest = 0
		}
		c.rest[i] = rest
	}
	c.restTilt.apply(&c.tilted, &c.rest)
	now := c.past.at(0)
	for i, x := range &c.tilted {
		now.heard[i] = x + echo[i]
	}
}

// survey sets expected, unplaced and novelty.
func (c *canceller) survey(noise *powers) {
	for p := range c.parts {
		if w, x := &c.parts[p], c.past.at(p); w.awake && x.total > 0 {
			energy, doubt := w.energy, w.meanDoubt
			for k, v := range &x.powers {
				c.expected[k] += energy * v
				c.unplaced[k] += doubt * v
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
	return c.age > infantFrames && c.against > c.echoShare/2+0.6
}

// replay learns from a past frame again. That is no new knowledge, so it hardly lessens the doubt.
func (c *canceller) replay(noise *powers) {
	const pace, trust = 1, 0.05
	c.turn += 0x9e3779b9 // The golden ratio spreads the turns evenly.
	age := 1 + int(c.turn>>16)*(c.usable-1)>>16
	var e block
	var missed, left powers
	if c.usable < 3 || !c.predict(age, &e, &missed) {
		return
	}
	for i, x := range &c.past.at(age).heard {
		e[i] = x - e[i]
	}
	var l lesson
	l.read(&e, &left)
	l.weigh(&left, &missed, noise)
	for p := range c.parts {
		if w, x := &c.parts[p], c.past.at(age+p); w.awake && x.total > 0 {
			w.correct(x, &l, pace, trust, revision{keepWeights: 1, keepDoubt: 1})
		}
	}
}

// constrain cuts weights back to one frame's length. That takes two transforms, so only those that moved most get it.
func (c *canceller) constrain() {
	const most, worthwhile = 3, 0.008
	_, doubt := c.totals()
	for range most {
		worst := 0
		for p := range c.parts {
			if c.parts[p].dirt > c.parts[worst].dirt {
				worst = p
			}
		}
		if c.parts[worst].dirt <= worthwhile*doubt {
			return
		}
		c.shorten(worst)
	}
}

// shorten cuts a partition back. The transform is circular, so its last taps stand for those just before the
// partition. If they stand out they are handed to the one before, where they belong. Thrown away, a direct sound near
// the border would be learnt by the wrong partition again and again, and in noise hardly at all by the right one.
func (c *canceller) shorten(p int) {
	const edge, standsOut, share = 12, 0.45, 0.7 // The edge is 3 ms, in pairs of taps.
	w := &c.parts[p]
	var taps, early packed
	w.weights.to(&taps)
	beyond := taps[len(taps)/2:]
	var all, atEdge float32
	for i, v := range beyond {
		if all += v.norm(); i >= len(beyond)-edge {
			early[i], atEdge = v.scaled(share), atEdge+v.norm()
		}
	}
	clear(beyond)
	w.weights.from(&taps)
	if w.dirt = 0; p == 0 || !c.parts[p-1].awake || atEdge <= standsOut*all {
		return
	}
	var gift spectrum
	gift.from(&early)
	before := &c.parts[p-1].weights
	for k, v := range &gift {
		before[k] = before[k].plus(v)
	}
}
