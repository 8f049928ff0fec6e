package crash

import "time"

const (
	// maxBridge is the longest hole that is filled by interpolation: one lost sample at 50 Hz, with jitter.
	// Across a longer one, a single spike at its edge would be stretched into a crash.
	maxBridge = 50 * time.Millisecond
	// maxSlowStep bounds the work for one sample of a sensor that has become far too slow.
	maxSlowStep = 250 * time.Millisecond
	// minAdvance is half the period of the fastest sensor supported. Closer stamps may be those of a burst that was
	// stamped on arrival.
	minAdvance = 50 * time.Microsecond
	// assumedPeriod serves until the stamps have shown the real one: the 1 ms that Б.1 recommends.
	assumedPeriod = time.Millisecond
	// The period is measured over periodSpan, and over periodAdvances bursts if those take longer.
	periodSpan     = 100 * time.Millisecond
	periodAdvances = 4
	// leadMemory is how long sound stamps have to make up for faulty ones.
	leadMemory = 200 * time.Millisecond
	// maxBurst is the longest run of samples that can share a stamp and still tell the period.
	maxBurst = time.Second
)

// sampleClock turns time stamps into the time that passed between samples. Sound stamps are taken as they are.
// Where they stall, run backwards or jump, samples are spaced by the period seen so far, so that a faulty clock
// neither hides a pulse nor stretches it.
type sampleClock struct {
	started bool
	last    time.Duration // the latest stamp
	period  periodMeter

	lead       time.Duration // handed out, but not yet shown by the stamps
	sinceFault time.Duration
	stalls     int  // samples in a row whose stamp did not advance
	bursty     bool // the stamp before this one was shared too
	afterGap   bool
	jumped     bool // the latest step crossed a gap, or the clock was set back
	gaps       int
}

// step returns the time since the previous sample: never negative, and at most maxSlowStep.
func (c *sampleClock) step(at time.Duration) time.Duration {
	elapsed := at - c.last
	c.last, c.jumped = at, false
	switch {
	case !c.started:
		c.started = true
		return 0
	case elapsed < -maxBridge: // the clock was set back
		c.lead, c.stalls, c.afterGap, c.jumped = 0, 0, false, true
		c.period.interrupt()
		return c.period.get()
	case elapsed < minAdvance:
		return c.stalled(elapsed)
	default:
		return c.advanced(elapsed)
	}
}

func (c *sampleClock) stalled(elapsed time.Duration) time.Duration {
	c.period.count(elapsed)
	c.stalls = min(c.stalls+1, maxCounted)
	switch {
	case elapsed > 0 && c.lead == maxBurst: // too long for a burst: the sensor has become this fast
		c.period, c.lead = periodMeter{}, 0
		return elapsed
	case elapsed > c.period.period/8: // in keeping with the rate so far, or no rate is known
		return elapsed
	case elapsed >= 0 && c.stalls == 1 && !c.bursty: // a lone duplicate takes no time
		return elapsed
	}
	step := c.period.get()
	c.lead, c.sinceFault = min(c.lead+step-elapsed, maxBurst), 0
	return step
}

func (c *sampleClock) advanced(elapsed time.Duration) time.Duration {
	if elapsed <= min(maxBridge*time.Duration(c.stalls+1), maxBurst) {
		c.period.count(elapsed)
		c.period.update()
	} else {
		c.period.restart()
	}
	c.bursty, c.stalls = c.stalls > 0, 0

	step := elapsed
	if c.lead > 0 {
		step = max(elapsed-c.lead, c.period.get())
		c.lead -= elapsed - step
		c.sinceFault += min(step, leadMemory)
		if c.lead > maxBridge || c.sinceFault >= leadMemory {
			c.lead = 0 // the stamps are not going to catch up
		}
	}

	wasAfterGap := c.afterGap
	c.afterGap = step > maxBridge
	if !c.afterGap {
		return step
	}
	c.gaps++
	c.jumped = true
	if wasAfterGap { // not a hole, but a slow sensor
		return min(step, maxSlowStep)
	}
	// Lost samples and a clock set forward look alike. Joining the two ends is right for the second, and for the
	// first it invents nothing.
	return c.period.get()
}

// maxCounted keeps the counts of a clock that has stopped for good from overflowing.
const maxCounted = 1 << 24

// periodMeter measures the mean time between samples.
type periodMeter struct {
	period    time.Duration
	settled   bool // period comes from a whole periodSpan
	span      time.Duration
	samples   int
	backwards int
	advances  int
	partial   bool // the count began inside what may be a burst
}

func (p *periodMeter) get() time.Duration {
	if p.period == 0 {
		return assumedPeriod
	}
	return p.period
}

func (p *periodMeter) count(elapsed time.Duration) {
	if p.samples == maxCounted || p.span < -periodSpan {
		p.interrupt()
	}
	p.span += elapsed
	p.samples++
	if elapsed < 0 {
		p.backwards++
	}
}

// update is called when the stamp has advanced, so that bursts are counted whole.
func (p *periodMeter) update() {
	if p.partial {
		p.restart()
		return
	}
	p.advances++
	whole := p.span >= periodSpan && p.advances >= periodAdvances
	// Many steps back are jitter, which cancels out. A single one is a clock being set, which does not.
	if p.span > 0 && p.backwards != 1 && (whole || !p.settled) {
		p.period = min(p.span/time.Duration(p.samples), maxBridge)
		p.settled = whole
	}
	if whole {
		p.restart()
	}
}

func (p *periodMeter) restart() {
	*p = periodMeter{period: p.period, settled: p.settled}
}

// interrupt starts the count again at the next stamp that advances.
func (p *periodMeter) interrupt() {
	p.restart()
	p.partial = true
}
