package handsfree

// trackingFrames pass before there is enough of a filter to show drift or clipping.
const trackingFrames = 8

// track follows what changes the whole echo at once: the drift of the clocks, and the loudspeaker's clipping.
// It also sets the powers of the echo.
func (c *canceller) track(echo *block, l *innovation) {
	var slopes [unknowns]spectrum
	slopes[byGain].analyse(&silent, echo)
	for k, v := range &slopes[byGain] {
		c.echo[k] = v.norm()
	}
	if c.age < trackingFrames {
		return
	}
	c.drift.update(&slopes[byGain], l)
	if c.curveSlopes(&slopes[byDepth], &slopes[byKnee]) {
		c.adjust(c.clipping.update(&slopes, l))
	}
}

// curveSlopes gives the derivatives of the echo, if any sample in it passed the knee.
func (c *canceller) curveSlopes(depth, knee *spectrum) (passed bool) {
	energy, _ := c.totals()
	for p := range c.parts {
		if w, x := &c.parts[p], c.past.at(p); w.energy > energy/20 && x.peak > x.curve.knee {
			x.derive()
			for k, v := range &w.weights {
				depth[k], knee[k] = depth[k].plus(v.times(x.excess[k])), knee[k].plus(v.times(x.beyond[k]))
			}
			passed = true
		}
	}
	if passed {
		depth.secondHalf(-1)
		knee.secondHalf(c.clipping.depth * c.clipping.knee)
	}
	return passed
}

// adjust scales the weights, and delays them as far as is due.
func (c *canceller) adjust(gain float32) {
	if abs(gain-1) < negligible && abs(c.drift.due) < negligible {
		return
	}
	var change spectrum
	change.delay(gain, c.drift.due)
	for p := range c.parts {
		if w := &c.parts[p]; w.awake {
			w.weights.multiply(&change)
		}
	}
	c.drift.due = 0
}
