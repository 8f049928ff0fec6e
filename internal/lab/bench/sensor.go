package bench

import (
	"math"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/accelcsv"
	pb "ivs/proto/ivspb"
)

// FlawKind is a way in which one axis of the accelerometer fails.
type FlawKind int

// The flaws.
const (
	NoFlaw FlawKind = iota
	// StuckAxis reads one value.
	StuckAxis
	// ShiftedAxis reads too much by a value.
	ShiftedAxis
	// WildSample reads a value once.
	WildSample
)

// Flaw is the failure of an axis: 0 for x, 1 for y, 2 for z.
type Flaw struct {
	Kind FlawKind
	Axis int
	Mps2 float64
}

// A flaw shows only in samples without gaps, so they are streamed from FlawLead before it to flawTail after it.
const (
	FlawLead = 200 * time.Millisecond
	flawTail = 3 * time.Second
)

// SetFlaw replaces the accelerometer's flaw, 200 ms from now.
func (v *Vehicle) SetFlaw(flaw Flaw) {
	w := v.world
	v.streamTill = w.Sim.Now() + FlawLead + flawTail
	w.Sim.After(FlawLead, func() { v.flaw = flaw })
	w.Sim.After(FlawLead+2*accelBlock, func() {
		if v.flaw.Kind == WildSample { // Nobody was reading.
			v.flaw = Flaw{}
		}
	})
	if !v.streaming {
		v.streaming = true
		w.Sim.After(accelBlock, v.stream)
	}
}

// Flawed reports that an axis is wrong now.
func (v *Vehicle) Flawed() bool { return v.flaw.Kind != NoFlaw }

func (v *Vehicle) stream() {
	w := v.world
	if w.Unit != nil && v.Sensor != Silent && !v.sensorAsleep && w.Sim.Now() >= v.busyTill+accelBlock {
		w.send(actors.AccelPort, actors.Crash, v.latest(int(accelBlock/burstStep)))
	}
	v.streaming = v.Flawed() || w.Sim.Now() < v.streamTill
	if v.streaming {
		w.Sim.After(accelBlock, v.stream)
	}
}

// sense adds to a block what the sensor makes of a sample.
func (v *Vehicle) sense(block *pb.AccelSamples, s accelcsv.Sample) {
	mps2 := [3]float64{s.XMps2, s.YMps2, s.ZMps2}
	switch axis := &mps2[v.flaw.Axis]; v.flaw.Kind {
	case NoFlaw:
	case StuckAxis:
		*axis = v.flaw.Mps2
	case ShiftedAxis:
		*axis += v.flaw.Mps2
	case WildSample:
		*axis, v.flaw = v.flaw.Mps2, Flaw{}
	}
	var clipped [3]bool
	for i := range mps2 {
		if v.RangeMps2 > 0 && math.Abs(mps2[i]) >= v.RangeMps2 {
			mps2[i], clipped[i] = math.Copysign(v.RangeMps2, mps2[i]), true
		}
	}
	block.Append(s.At, mps2)
	block.MarkClipped(clipped)
	if radps := [3]float64{s.XRadps, s.YRadps, s.ZRadps}; radps != [3]float64{} || len(block.GetXRadps()) > 0 {
		block.SetRates(len(block.GetAtNs())-1, radps)
	}
}
