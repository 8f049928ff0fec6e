package iio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

const (
	// maxTiltDeg is the most that offsets may make up for; more belongs in the mounting matrix.
	maxTiltDeg = 15
	// maxSwayMps2 is how far a part of the measurement may lie from the whole, beyond what noise explains.
	maxSwayMps2 = 0.2
	parts       = 8
	// usualOffsetMps2 is more than a standing vehicle's slope, or most sensors' error, accounts for.
	usualOffsetMps2 = 2.5
	// goodRateHz gives the 5 ms step that is the coarsest of a crash profile (Annex А).
	goodRateHz = 200
	doctorTime = 500 * time.Millisecond
)

var level = Vector{0, 0, gravityMps2}

// Calibration is what a level, standing vehicle showed (8.6.4).
type Calibration struct {
	OffsetMps2 Vector   `json:"offset_mps2"`
	NoiseMps2  Vector   `json:"noise_mps2"`
	Samples    int      `json:"samples"`
	Warnings   []string `json:"warnings"`
}

// record gathers so long a stretch of samples. It gives up on a sensor that is far slower than it says.
func (s *sensor) record(ctx context.Context, length time.Duration) (samples []Vector, err error) {
	wanted, began := max(int(length/s.period()), 2*parts), time.Now()
	ctx, cancel := context.WithTimeout(ctx, 2*(length+silenceLimit))
	defer cancel()
	err = s.stream(ctx, func() time.Duration { return time.Since(began) }, func(b *pb.AccelSamples) {
		for i := range b.GetAtNs() {
			samples = append(samples, Vector{float64(b.GetXMps2()[i]), float64(b.GetYMps2()[i]), float64(b.GetZMps2()[i])})
		}
		if len(samples) >= wanted {
			cancel()
		}
	})
	switch {
	case len(samples) >= wanted:
		return samples[:wanted], nil
	case errors.Is(err, context.DeadlineExceeded):
		err = fmt.Errorf("the accelerometer gave %d samples in %v, far below the %g Hz of %s",
			len(samples), time.Since(began).Round(time.Second), s.rateHz, cmp.Or(s.pacer, "rate_hz"))
	}
	return nil, err
}

func meanOf(samples []Vector) (mean Vector) {
	for _, v := range samples {
		for i := range v {
			mean[i] += v[i]
		}
	}
	for i := range mean {
		mean[i] /= float64(len(samples))
	}
	return mean
}

// noiseOf comes from the steps between samples, so that slow movement does not count as noise.
func noiseOf(samples []Vector) (noise Vector) {
	for i := range noise {
		for j := 1; j < len(samples); j++ {
			step := samples[j][i] - samples[j-1][i]
			noise[i] += step * step
		}
		noise[i] = math.Sqrt(noise[i] / float64(2*(len(samples)-1)))
	}
	return noise
}

// misaligned tells gravity on the wrong axis from an offset, which would also change its size.
func misaligned(mean Vector) error {
	tiltDeg := math.Acos(mean[2]/mean.length()) * 180 / math.Pi
	if math.Abs(mean.length()/gravityMps2-1) < 0.15 && tiltDeg > maxTiltDeg {
		return fmt.Errorf("gravity reads %.1f m/s², %.0f° from the vehicle's z axis: the mounting matrix is wrong, or the vehicle is not level", mean, tiltDeg)
	}
	return nil
}

// Calibrate measures a level, standing vehicle through the mounting matrix, whatever offsets the file has now.
func (d *Driver) Calibrate(ctx context.Context, length time.Duration) (Calibration, error) {
	s, err := d.open()
	if err != nil {
		return Calibration{}, fmt.Errorf("%w. %s", err, fixFor(err))
	}
	defer s.close()
	s.offsetMps2 = Vector{}
	samples, err := s.record(ctx, length)
	if err != nil {
		return Calibration{}, err
	}
	c, err := calibrationOf(samples)
	if short := s.shortfall(); short != nil {
		c.Warnings = append(c.Warnings, short.Error())
	}
	return c, err
}

func calibrationOf(samples []Vector) (Calibration, error) {
	mean := meanOf(samples)
	c := Calibration{OffsetMps2: mean.minus(level), NoiseMps2: noiseOf(samples), Samples: len(samples), Warnings: []string{}}
	if i := slices.Index(c.NoiseMps2[:], 0); i >= 0 {
		return c, fmt.Errorf("the %c axis never changes: the sensor is frozen", "xyz"[i])
	}
	size := len(samples) / parts
	for i := range parts {
		sway := meanOf(samples[i*size : (i+1)*size]).minus(mean).length()
		if sway > maxSwayMps2+4*c.NoiseMps2.length()/math.Sqrt(float64(size)) {
			return c, fmt.Errorf("the vehicle moved (%.1f m/s²); stop the engine, get out, and measure again", sway)
		}
	}
	switch offset := c.OffsetMps2.length(); {
	case offset > maxOffsetMps2:
		return c, fmt.Errorf("the sensor reads %.1f m/s² at rest, which no offset explains", mean)
	case offset > usualOffsetMps2:
		c.Warnings = append(c.Warnings, fmt.Sprintf("an offset of %.1f m/s² is large; check the mounting matrix and the sensor's data sheet", offset))
	}
	return c, misaligned(mean)
}

func fixFor(err error) string {
	switch {
	case errors.Is(err, unix.EBUSY):
		return "Stop the ivs service, or whatever else has the sensor open."
	case errors.Is(err, fs.ErrPermission):
		return "Let this user read the device node and write the sensor's sysfs files."
	}
	return "Check device and trigger in [accelerometer], the wiring, and that the kernel driver is loaded."
}

// Doctor sets the sensor up as the daemon would, and looks at half a second of samples.
func (d *Driver) Doctor(ctx context.Context, settings *pb.Settings) (findings []peripherals.Finding) {
	add := func(verdict peripherals.Verdict, text, fix string) {
		findings = append(findings, peripherals.Finding{Verdict: verdict, Text: text, Fix: fix})
	}
	s, err := d.open()
	var samples []Vector
	if err == nil {
		defer s.close()
		samples, err = s.record(ctx, doctorTime)
	}
	if err != nil {
		add(peripherals.Problem, err.Error(), fixFor(err))
		return findings
	}
	if err := s.shortfall(); err != nil {
		add(peripherals.Problem, err.Error(), "Fit a sensor that meets 8.6.3, or use the vehicle's crash signal instead.")
	} else {
		add(peripherals.Good, fmt.Sprintf("%s gives ±%.0f g at %g Hz", s.node, s.rangeMps2()/gravityMps2, s.rateHz), "")
	}
	if err := s.gyroscopeFault(); err != nil {
		add(peripherals.Problem, err.Error(), "Check gyroscope and gyroscope_trigger in [accelerometer].")
	} else if s.rates != nil || s.gyroscope != nil {
		add(peripherals.Good, "a gyroscope is set up, for rolls that end on the wheels", "")
	}
	if s.rateHz < goodRateHz {
		add(peripherals.Doubt, fmt.Sprintf("%g Hz is slow for a crash pulse", s.rateHz), "Set rate_hz to 1000, if the sensor allows, and let this user write its trigger's sampling_frequency.")
	}
	mean := meanOf(samples)
	if noiseOf(samples) == (Vector{}) {
		add(peripherals.Problem, fmt.Sprintf("the sensor reads %.1f m/s², and never anything else", mean), "Check its supply and its bus, or replace it.")
	} else if err := misaligned(mean); err != nil {
		add(peripherals.Problem, err.Error(), "Correct mounting in [accelerometer]; a wrong one can look like a rollover.")
	} else if mean.minus(level).length() > maxStepMps2 {
		add(peripherals.Doubt, fmt.Sprintf("at rest the sensor reads %.1f m/s²", mean), "Run ivs calibrate on level ground.")
	}
	if !settings.GetCrashSignalInternal() {
		add(peripherals.Doubt, "the sensor starts no call", "Set crash_signal_internal = true.")
	}
	return findings
}
