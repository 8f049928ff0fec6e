package iio

import (
	"fmt"
	"math"
	"strings"
	"time"

	"ivs/internal/peripherals/sysfs"
)

const (
	rateWindow = time.Second
	// wrongWindows in a row make a fault. One or two may be the reader's own lateness.
	wrongWindows = 3
	// rateSlack allows for the chip's oscillator, and for the samples at a window's edges.
	rateSlack = 0.15
)

// setTriggerRate paces a sensor that is read on a timer's trigger, whatever the rate of the chip itself. A gyroscope does
// not slow a trigger, which it may share.
func (s *sensor) setTriggerRate(root sysfs.Dir) {
	current, _ := s.dir.Text("trigger/current_trigger")
	for _, entry := range root.Entries() {
		dir := sysfs.Dir(root.Path(entry))
		name, _ := dir.Text("name")
		hz, err := dir.Number("sampling_frequency")
		if !strings.HasPrefix(entry, "trigger") || name != current || err != nil {
			continue
		}
		if s.kind == accelKind || hz < s.rateHz {
			s.choose(dir, "sampling_frequency", s.rateHz)
		}
		if hz, err = dir.Number("sampling_frequency"); err == nil {
			s.rateHz, s.pacer = min(max(hz, 1), maxRateHz), fmt.Sprintf("its trigger %q (%s)", name, entry)
		}
	}
}

// rateMeter counts samples against our own clock (6.16.3). What the kernel says of the rate is only a setting.
type rateMeter struct {
	begun    bool
	from     time.Duration
	samples  int
	wrong    int // windows in a row
	measured bool
	fault    error
}

// count takes a block's samples, and reports whether there is a new verdict.
func (m *rateMeter) count(s *sensor, now time.Duration, samples int) (judged bool) {
	if !m.begun { // The first block has gathered for a time that is not known.
		m.begun, m.from = true, now
		return false
	}
	m.samples += samples
	if now-m.from < rateWindow {
		return false
	}
	fault := s.judgeRate(float64(m.samples) / (now - m.from).Seconds())
	m.from, m.samples = now, 0
	m.wrong++
	if fault == nil {
		m.wrong = 0
	}
	if fault != nil && m.wrong < wrongWindows {
		return false
	}
	if !m.measured || (fault == nil) != (m.fault == nil) { // A fault keeps its first figure, or it would be news each second.
		m.measured, m.fault = true, fault
		return true
	}
	return false
}

// judgeRate says what is wrong with a measured rate, or nothing.
func (s *sensor) judgeRate(hz float64) error {
	var why string
	switch {
	case hz < minRateHz*(1-rateSlack):
		why = fmt.Sprintf("crash detection needs %d at least", minRateHz)
	case s.timestamp == nil && math.Abs(hz/s.rateHz-1) > rateSlack:
		why = fmt.Sprintf("with no time stamps, they are taken to come at %g Hz", s.rateHz)
	case s.pacer != "" && hz < s.rateHz/2:
		why = fmt.Sprintf("%s is set to %g Hz", s.pacer, s.rateHz)
	default:
		return nil
	}
	return fmt.Errorf("the accelerometer gives %.0f samples a second; %s", hz, why)
}
