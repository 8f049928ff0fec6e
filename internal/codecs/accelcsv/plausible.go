package accelcsv

import (
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	minRateHz = 50
	// maxUsualStep allows a sensor of minRateHz to run a tenth slow.
	maxUsualStep = time.Second / (minRateHz * 9 / 10)
	// minUsualStep is 200 kHz.
	minUsualStep = 5 * time.Microsecond
)

// checkRecording refuses a file whose cells are all numbers, but evidently not in the units they were read in.
func checkRecording(samples []Sample, h *header) error {
	switch len(samples) {
	case 0:
		return fmt.Errorf("line %d: no samples follow the header", h.line)
	case 1:
		return fmt.Errorf("line %d: only one sample follows the header; at least two are needed", h.line)
	}
	if err := checkRate(samples, h); err != nil {
		return err
	}
	return checkGravity(samples, h)
}

func checkRate(samples []Sample, h *header) error {
	c := h.columns[timeColumn]
	steps := make([]time.Duration, 0, len(samples))
	for i := 1; i < len(samples); i++ {
		if step := samples[i].At - samples[i-1].At; step > 0 {
			steps = append(steps, step)
		}
	}
	if len(steps) == 0 {
		return c.errorf(h.line, "time stands still: every row has the same")
	}
	slices.Sort(steps)
	usual := steps[(len(steps)-1)/2]
	if usual < minUsualStep {
		return c.errorf(h.line, "times are only %v apart, faster than any crash sensor; check their unit", usual)
	}
	if usual <= maxUsualStep {
		return nil
	}
	hint := ""
	if !c.hasUnit && usual >= 50*time.Millisecond {
		hint = "; if the times are in milliseconds, name the column t_ms (or t_us, t_ns)"
	}
	return c.errorf(h.line, "times are %.4g s apart, a sample rate of %.3g Hz, but at least %d Hz is needed%s",
		usual.Seconds(), 1/usual.Seconds(), minRateHz, hint)
}

// checkGravity looks at the size of gravity, in the whole file and at its start: a short recording of a crash is at
// rest only there.
func checkGravity(samples []Sample, h *header) error {
	const (
		lead           = 20 * time.Millisecond
		minLeadSamples = 5
		// No vehicle changes its vertical speed by this much.
		impossibleMps = 50
	)
	n := min(minLeadSamples, len(samples))
	for n < len(samples) && samples[n].At < lead {
		n++
	}
	start, whole := medians(samples[:n]), medians(samples)
	near := func(value, want float64) bool { return math.Abs(value-want) < 0.3*want }
	c := h.columns[zColumn]

	startsAtOne := near(start.ZMps2, 1) && math.Hypot(start.XMps2, start.YMps2) < 1 && !near(whole.ZMps2, gravityMps2)
	staysAtOne := near(whole.size(), 1) && !near(start.size(), gravityMps2)
	if !c.hasUnit && (startsAtOne || staysAtOne) {
		return c.errorf(h.line, "gravity reads about 1, not 9.8, so the values seem to be in g; "+
			"name the unit in the header, as in ax_g,ay_g,az_g (or ax_mps2,ay_mps2,az_mps2)")
	}
	if z := min(start.ZMps2, whole.ZMps2); z > 2.5*gravityMps2 && z*samples[len(samples)-1].At.Seconds() > impossibleMps {
		return c.errorf(h.line, "gravity reads about %.0f m/s², not 9.8; name the right unit in the header: m/s2, g or mg",
			whole.ZMps2)
	}
	return nil
}

// medians returns the median of each axis, from an even choice of a few thousand samples at most.
func medians(samples []Sample) Sample {
	var axes [3][]float64
	for i := 0; i < len(samples); i += len(samples)/4096 + 1 {
		for axis, mps2 := range [3]float64{samples[i].XMps2, samples[i].YMps2, samples[i].ZMps2} {
			axes[axis] = append(axes[axis], mps2)
		}
	}
	for _, values := range axes {
		slices.Sort(values)
	}
	mid := len(axes[0]) / 2
	return Sample{XMps2: axes[0][mid], YMps2: axes[1][mid], ZMps2: axes[2][mid]}
}

func (s Sample) size() float64 { return math.Hypot(math.Hypot(s.XMps2, s.YMps2), s.ZMps2) }
