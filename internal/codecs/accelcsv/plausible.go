package accelcsv

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"
)

const (
	minRateHz = 50
	// maxUsualStep allows a sensor of minRateHz to run a tenth slow.
	maxUsualStep = time.Second / (minRateHz * 9 / 10)
	// minUsualStep is 200 kHz.
	minUsualStep = 5 * time.Microsecond
)

// check refuses a file whose cells are all numbers, but evidently not in the units they were read in.
func (r *Recording) check(h *header) error {
	samples := r.Samples
	switch len(samples) {
	case 0:
		return fmt.Errorf("line %d: no samples follow the header", h.line)
	case 1:
		return fmt.Errorf("line %d: only one sample follows the header; at least two are needed", h.line)
	}
	if err := checkRate(samples, h); err != nil {
		return err
	}
	r.checkTurnUnit(h)
	return r.checkGravity(h)
}

// checkTurnUnit takes rates with no unit as deg/s if they are too fast for rad/s.
func (r *Recording) checkTurnUnit(h *header) {
	const maxRadps, minSamples = 35, 3 // 2000 degrees a second
	if slices.ContainsFunc(h.columns[xRateColumn:], func(c column) bool { return c.hasUnit }) {
		return
	}
	fast := 0
	for _, s := range r.Samples {
		if max(math.Abs(s.XRadps), math.Abs(s.YRadps), math.Abs(s.ZRadps)) > maxRadps {
			fast++
		}
	}
	if fast < minSamples {
		return
	}
	r.Notes = append(r.Notes, "the gyroscope's columns name no unit, and are too fast for rad/s: read as deg/s")
	for i := range r.Samples {
		s := &r.Samples[i]
		s.XRadps, s.YRadps, s.ZRadps = s.XRadps*degree, s.YRadps*degree, s.ZRadps*degree
	}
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
func (r *Recording) checkGravity(h *header) error {
	samples := r.Samples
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
	moves := slices.ContainsFunc(samples, func(s Sample) bool { return s.size() != samples[0].size() })
	if moves && !near(start.size(), gravityMps2) && !near(whole.size(), gravityMps2) && min(start.size(), whole.size()) < gravityMps2/3 {
		return r.addGravity(h)
	}
	fromPhone := h.inMps2 || strings.HasPrefix(fold(c.title), gForce)
	if fromPhone && start.ZMps2 < start.size()/2 {
		r.Notes = append(r.Notes, "z does not point up at the start: either the vehicle is overturned, or the phone's axes are not the vehicle's")
	}
	if z := min(start.ZMps2, whole.ZMps2); z > 2.5*gravityMps2 && z*samples[len(samples)-1].At.Seconds() > impossibleMps {
		return c.errorf(h.line, "gravity reads about %.0f m/s², not 9.8; name the right unit in the header: m/s2, g or mg",
			whole.ZMps2)
	}
	return nil
}

// addGravity needs a unit: without gravity nothing else tells g from m/s², and a crash in g would pass for a bump.
func (r *Recording) addGravity(h *header) error {
	if c := h.columns[zColumn]; !c.hasUnit && !h.inMps2 {
		return c.errorf(h.line, "the recording has no gravity and no unit, so its values may be in g or in m/s²; "+
			"name the unit in the header, as in ax_g,ay_g,az_g (or ax_mps2,ay_mps2,az_mps2)")
	}
	r.Notes = append(r.Notes, "the recording has no gravity: the vehicle is taken to stay level, so a rollover cannot be seen")
	for i := range r.Samples {
		r.Samples[i].ZMps2 += gravityMps2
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
