package crash

import (
	"fmt"
	"math"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// checkWindow is the stretch of samples that is judged as one.
	checkWindow = time.Second
	// minFaultTime is how long the samples must be wrong, or absent. No crash lasts so long.
	minFaultTime = 5 * time.Second
	// Over a second, a vehicle on the road feels between these.
	minGravityMps2, maxGravityMps2 = 0.5 * gravityMps2, 1.6 * gravityMps2
	// railMps2 is just under the full scale of the smallest sensors, 2 g.
	railMps2 = 1.9 * gravityMps2
)

// sensorCheck is the continuous test of 8.6.6. It only watches the samples; the detector gets them all the same.
type sensorCheck struct {
	enabled    bool // crash_signal_internal
	ignitionOn bool
	faultTime  time.Duration

	heardAt    time.Duration
	windowFrom time.Duration
	sum        [3]float64
	count      int
	last       [3]float32
	moved      [3]bool // within the window
	wrong      bool
	wrongFrom  time.Duration
	shownUntil time.Duration // a fault that the detector found

	verdict actors.Verdict
}

func (c *sensorCheck) active() bool { return c.enabled && c.ignitionOn }

func (c *sensorCheck) configure(ctx *actors.Context, s *pb.Settings) {
	// A rollover is confirmed before its samples can be called a fault.
	c.faultTime = max(minFaultTime, ConfigOf(s).withDefaults().RolloverHold+2*checkWindow)
	c.set(ctx, s.GetCrashSignalInternal(), c.ignitionOn)
	if !c.enabled && c.verdict.Problem() != "" {
		c.judge(ctx, "")
	}
}

func (c *sensorCheck) set(ctx *actors.Context, enabled, ignitionOn bool) {
	was := c.active()
	c.enabled, c.ignitionOn = enabled, ignitionOn
	if c.active() && !was {
		c.heardAt, c.wrong = ctx.Now(), false
		ctx.StartTimer(checkTimer, minFaultTime)
	} else if was && !c.active() {
		ctx.StopTimer(checkTimer)
	}
}

// onTimer finds silence. The timer is renewed here, and not for each block of samples.
func (c *sensorCheck) onTimer(ctx *actors.Context) {
	if left := c.heardAt + minFaultTime - ctx.Now(); left > 0 {
		ctx.StartTimer(checkTimer, left)
		return
	}
	c.judge(ctx, silent)
}

const silent = "the crash sensor is silent"

// observe takes a block's samples, as three axes of one length.
func (c *sensorCheck) observe(ctx *actors.Context, axes [3][]float32, impactPending bool) {
	if !c.enabled || len(axes[0]) == 0 {
		return
	}
	if c.verdict.Problem() == silent {
		c.judge(ctx, "")
	}
	if ctx.Now()-c.heardAt >= minFaultTime { // What came before the silence says nothing of the sensor now.
		c.wrong = false
		c.openWindow(ctx)
		if c.active() {
			ctx.StartTimer(checkTimer, minFaultTime)
		}
	}
	c.heardAt = ctx.Now()
	for i, values := range axes {
		for _, v := range values {
			c.sum[i] += float64(v)
			c.moved[i] = c.moved[i] || math.Float32bits(v) != math.Float32bits(c.last[i])
			c.last[i] = v
		}
	}
	c.count += len(axes[0])
	if ctx.Now()-c.windowFrom >= checkWindow && !impactPending {
		c.closeWindow(ctx)
	}
}

func (c *sensorCheck) closeWindow(ctx *actors.Context) {
	problem := c.problem()
	switch {
	case ctx.Now() < c.shownUntil:
	case problem == "":
		c.judge(ctx, "")
	case !c.wrong:
		c.wrongFrom = ctx.Now()
	case c.active() && ctx.Now()-c.wrongFrom >= c.faultTime:
		c.judge(ctx, problem)
	}
	c.wrong = problem != ""
	c.openWindow(ctx)
}

func (c *sensorCheck) openWindow(ctx *actors.Context) {
	c.windowFrom, c.sum, c.count, c.moved = ctx.Now(), [3]float64{}, 0, [3]bool{}
}

// problem says what is wrong with the window's samples, or nothing. A live sensor always has some noise.
func (c *sensorCheck) problem() string {
	squares := 0.0
	for i, name := range "xyz" {
		mean, state := c.sum[i]/float64(c.count), ""
		switch {
		case math.IsNaN(mean):
			state = "gives no numbers"
		case math.Abs(mean) > railMps2:
			state = "is at its limit"
		case !c.moved[i] && c.last[i] == 0:
			state = "gives only zeros"
		case !c.moved[i]:
			state = "is frozen"
		}
		if state != "" {
			return fmt.Sprintf("the crash sensor's %c axis %s", name, state)
		}
		squares += mean * mean
	}
	if felt := math.Sqrt(squares); felt < minGravityMps2 || felt > maxGravityMps2 {
		return "the crash sensor reads an implausible gravity"
	}
	return ""
}

// judge tells health of a change. No problem is a pass.
func (c *sensorCheck) judge(ctx *actors.Context, problem string) {
	c.verdict.Set(ctx, pb.Check_CHECK_CRASH_SENSOR, problem)
}
