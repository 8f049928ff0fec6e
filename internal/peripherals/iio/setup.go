package iio

import (
	"cmp"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"ivs/internal/peripherals/sysfs"
)

const (
	gravityMps2 = 9.80665
	// 8.6.3: 24 g, which the makers' scales round in their own ways, in steps of 1 m/s² at most.
	minRangeMps2, maxStepMps2 = 23.5 * gravityMps2, 1.0
	// minRateHz is the slowest that the detector supports.
	minRateHz = 50

	timestampChannel = "in_timestamp"
)

// kind is what a device measures.
type kind struct{ prefix, name string }

var accelKind, rateKind = kind{"in_accel", "accelerometer"}, kind{"in_anglvel", "gyroscope"}

func (k kind) channels() []string { return []string{k.prefix + "_x", k.prefix + "_y", k.prefix + "_z"} }

// find returns the sensor's folder. The numbers change between boots, so a name must be unique.
func (d *Driver) find(k kind, device string) (sysfs.Dir, error) {
	root := sysfs.Dir(d.sysfsDir)
	wanted := device
	if filepath.IsAbs(wanted) { // A device node, a sysfs folder, or a link to either.
		target, err := filepath.EvalSymlinks(wanted)
		if err != nil {
			return "", err
		}
		wanted = filepath.Base(target)
	}
	var found, seen []string
	for _, entry := range root.Entries() {
		dir := sysfs.Dir(root.Path(entry))
		if !strings.HasPrefix(entry, "iio:device") || dir.First("scan_elements/"+k.prefix+"_x_en", "buffer0/"+k.prefix+"_x_en") == "" {
			continue
		}
		name, _ := dir.Text("name")
		label, _ := dir.Text("label")
		if seen = append(seen, fmt.Sprintf("%q (%s)", name, entry)); slices.Contains([]string{entry, name, label}, wanted) {
			found = append(found, entry)
		}
	}
	switch len(found) {
	case 0:
		return "", fmt.Errorf("no buffered %s %q in %s; it has %s", k.name, device, root, cmp.Or(strings.Join(seen, ", "), "none"))
	case 1:
		return sysfs.Dir(root.Path(found[0])), nil
	}
	return "", fmt.Errorf("%s are all called %q; give a label or a path", strings.Join(found, ", "), device)
}

// choices reads a list of values, or the two ends of a "[low step high]" range, in rising order.
func choices(dir sysfs.Dir, names ...string) (values []float64, isRange bool) {
	text, _ := dir.Text(dir.First(names...))
	for word := range strings.FieldsSeq(strings.Trim(text, "[]")) {
		if n, err := strconv.ParseFloat(word, 64); err == nil && n >= 0 && !math.IsInf(n, 0) {
			values = append(values, n)
		}
	}
	if isRange = strings.HasPrefix(text, "[") && len(values) == 3; isRange {
		values = slices.Delete(values, 1, 2)
	}
	slices.Sort(values)
	return values, isRange
}

// choose writes a number. A refusal is kept for the fault's text: what counts is the value read back.
func (s *sensor) choose(dir sysfs.Dir, name string, value float64) {
	if err := dir.Set(name, strconv.FormatFloat(value, 'f', -1, 64)); err != nil {
		s.refusal = err
	}
}

// configure follows the order that the kernel asks for; the settings are locked while the buffer runs.
func (s *sensor) configure(root sysfs.Dir, trigger string, rateHz float64) error {
	if err := s.dir.Set(s.buffer+"/enable", "0"); err != nil {
		return err
	}
	if trigger != "" {
		if err := s.dir.Set("trigger/current_trigger", trigger); err != nil {
			return fmt.Errorf("trigger %q: %w", trigger, err)
		}
	}
	s.setRate(rateHz)
	s.setTriggerRate(root)
	if err := s.enableChannels(); err != nil {
		return err
	}
	if err := s.setUp(&s.main, s.kind); err != nil {
		return err
	}
	if s.rates != nil {
		s.ratesErr = s.setUp(s.rates, rateKind)
	}
	if s.ratesErr != nil {
		s.rates = nil
	}
	watermarkScans := max(int(s.rateHz*min(s.block, maxWatermarkTime).Seconds()), 1)
	s.lengthScans = max(int(s.rateHz*bufferTime.Seconds()), 2*watermarkScans)
	if err := s.dir.Set(s.buffer+"/length", strconv.Itoa(s.lengthScans)); err != nil {
		return err
	}
	_ = s.dir.Set(s.buffer+"/watermark", strconv.Itoa(watermarkScans)) // Without it there are only more interrupts.
	if err := s.dir.Set(s.buffer+"/enable", "1"); err != nil {
		return fmt.Errorf("%w (the sensor may need a trigger)", err)
	}
	return nil
}

func (s *sensor) setUp(t *triad, k kind) (err error) {
	for i := range t.axes {
		if err := s.setScale(&t.axes[i], k); err != nil {
			return err
		}
	}
	t.chip, err = s.chipMatrix(k)
	return err
}

// setRate takes the slowest rate that is fast enough. A sensor with no such attribute runs at its trigger's.
func (s *sensor) setRate(wantedHz float64) {
	s.rateHz = wantedHz
	name := s.dir.First(s.kind.prefix+"_sampling_frequency", s.kind.prefix+"_x_sampling_frequency", "sampling_frequency")
	if name == "" {
		return
	}
	rates, isRange := choices(s.dir, name+"_available", s.kind.prefix+"_sampling_frequency_available", "sampling_frequency_available")
	if len(rates) > 0 {
		if i, _ := slices.BinarySearch(rates, wantedHz); isRange {
			wantedHz = min(max(wantedHz, rates[0]), rates[1])
		} else {
			wantedHz = rates[min(i, len(rates)-1)]
		}
	}
	s.choose(s.dir, name, wantedHz)
	if hz, err := s.dir.Number(name); err == nil && hz > 0 {
		s.rateHz, s.pacer = min(max(hz, 1), maxRateHz), "the chip"
	}
}

// setScale takes the widest range, short of giving up the resolution of 8.6.3 for more than it asks.
func (s *sensor) setScale(a *axis, k kind) (err error) {
	if name := s.dir.First(a.name+"_offset", k.prefix+"_offset"); name != "" {
		if a.offset, err = s.dir.Number(name); err != nil {
			return err
		}
	}
	name := s.dir.First(a.name+"_scale", k.prefix+"_scale")
	if name == "" {
		return fmt.Errorf("%s has no scale for %s", s.dir, a.name)
	}
	scales, _ := choices(s.dir, name+"_available", k.prefix+"_scale_available", "scale_available")
	for _, scale := range scales {
		if scale <= maxStepMps2 || a.rangeMps2() < minRangeMps2 {
			a.scale = scale
		}
	}
	if a.scale > 0 {
		s.choose(s.dir, name, a.scale)
	}
	if a.scale, err = s.dir.Number(name); err == nil && a.scale <= 0 {
		err = fmt.Errorf("%s is not above zero", s.dir.Path(name))
	}
	return err
}

// enableChannels asks for the axes, a gyroscope's beside them, and a monotonic time stamp, and lays out whatever the kernel then has enabled.
func (s *sensor) enableChannels() error {
	dir := sysfs.Dir(s.dir.Path(s.dir.First("scan_elements", "buffer0")))
	monotonic := s.dir.Set("current_timestamp_clock", "monotonic") == nil
	wanted := s.kind.channels()
	hasRates := s.kind == accelKind && !slices.ContainsFunc(rateKind.channels(), func(name string) bool { return dir.First(name+"_en") == "" })
	if hasRates {
		s.rates, wanted = new(triad), append(wanted, rateKind.channels()...)
	}
	var enabled []channel
	for _, file := range dir.Entries() {
		name, isSwitch := strings.CutSuffix(file, "_en")
		if !isSwitch {
			continue
		}
		if slices.Contains(wanted, name) || name == timestampChannel && monotonic {
			if err := dir.Set(file, "1"); err != nil {
				return err
			}
		} else if dir.Set(file, "0") == nil {
			continue
		}
		c, err := readChannel(dir, name)
		if err != nil {
			return err
		}
		enabled = append(enabled, c)
	}
	s.scanBytes = layOut(enabled)
	for _, c := range enabled {
		switch i := slices.Index(wanted, c.name); {
		case i >= len(s.main.axes):
			s.rates.axes[i-len(s.main.axes)].channel = c
		case i >= 0:
			s.main.axes[i].channel = c
		case c.name == timestampChannel && monotonic:
			s.timestamp = &c
		}
	}
	for i, a := range s.main.axes {
		if a.name == "" {
			return fmt.Errorf("%s has no channel %s; 8.6.3 needs three axes", dir, wanted[i])
		}
	}
	return nil
}

func readChannel(dir sysfs.Dir, name string) (channel, error) {
	text, typeErr := dir.Text(name + "_type")
	index, indexErr := dir.Number(name + "_index")
	if err := cmp.Or(typeErr, indexErr); err != nil {
		return channel{}, err
	}
	c, err := parseType(text)
	if err != nil {
		return c, fmt.Errorf("%s: %w", dir.Path(name+"_type"), err)
	}
	c.name, c.index = name, int(index)
	return c, nil
}

func (s *sensor) chipMatrix(k kind) (m matrix, err error) {
	text, name := identityText, s.dir.First(k.prefix+"_mount_matrix", "in_mount_matrix", "mount_matrix")
	if name != "" {
		if text, err = s.dir.Text(name); err != nil {
			return m, err
		}
	}
	if m, err = parseMatrix(text); err != nil {
		return m, fmt.Errorf("%s: %w", s.dir.Path(name), err)
	}
	return m, nil
}

func (s *sensor) rangeMps2() float64 {
	return min(s.main.axes[0].rangeMps2(), s.main.axes[1].rangeMps2(), s.main.axes[2].rangeMps2())
}

// shortfall says why the sensor is unfit (8.6.3), or nothing. Its samples are used all the same.
func (s *sensor) shortfall() (err error) {
	step := max(s.main.axes[0].scale, s.main.axes[1].scale, s.main.axes[2].scale)
	switch {
	case s.rangeMps2() < minRangeMps2:
		err = fmt.Errorf("the accelerometer's range is ±%.0f g, so it can miss a frontal crash; 8.6.3 asks for ±24 g", s.rangeMps2()/gravityMps2)
	case step > maxStepMps2:
		err = fmt.Errorf("the accelerometer's step is %.2f m/s²; 8.6.3 asks for 1 at most", step)
	case s.rateHz < minRateHz:
		err = fmt.Errorf("the accelerometer runs at %g Hz, which %s sets; crash detection needs %d at least", s.rateHz, s.pacer, minRateHz)
	}
	if err != nil && s.refusal != nil {
		err = fmt.Errorf("%w (%w)", err, s.refusal)
	}
	return err
}
