// Package accident is a recording of the circumstances of an accident (Annex Д): its form on the wire, and its export
// as CSV and GPX.
//
// The wire form is provisional. The real one is in GOST 33465-2023 section 9, which we lack.
package accident

import (
	"math"
	"time"
)

// Cause is why a recording was made.
type Cause uint8

// The causes.
const (
	// Exceeded is an acceleration over the limits of Д.2.
	Exceeded Cause = 1
	// Button is a press with no such event in the ten minutes before (Д.3).
	Button Cause = 2
	// Confirmed is a press after one (Д.2 в).
	Confirmed Cause = 3
)

func (c Cause) String() string {
	return map[Cause]string{0: "unknown", Exceeded: "exceeded", Button: "button", Confirmed: "confirmed"}[c]
}

// The bits of Header.Axes.
const (
	AxisX = 1 << iota
	AxisY
	AxisZ
)

const (
	// Period is the step of the acceleration profile (Д.1).
	Period = 10 * time.Millisecond
	// MaxEvents is how many event numbers a header holds.
	MaxEvents = 200
)

// Key names a recording.
type Key struct {
	// Number is that of Д.2, from 1; 0 if the unit could not read its counter.
	Number uint32
	// Tag tells apart recordings of one number: of other units, or from before the counter was lost.
	Tag uint32
}

// Header says what happened, when, and to whom (Д.2, Д.4).
type Header struct {
	Cause       Cause
	Axes        uint8
	IgnitionOff bool
	// Test marks a unit that makes only test calls.
	Test bool
	// UnixMs is the moment of the event or the press, from which offsets count; 0 is unknown.
	UnixMs     int64
	UnitID     uint32
	ICCID, VIN string
	// Events are the numbers of those in the ten minutes before a press.
	Events []uint32
}

// Accel is an acceleration in steps of 0.025 m/s², which reach 83 g.
type Accel int16

const accelStepsPerMps2 = 40

// NewAccel gives the nearest value that the format holds.
func NewAccel(mps2 float64) Accel {
	return Accel(math.Round(min(max(mps2*accelStepsPerMps2, math.MinInt16), math.MaxInt16)))
}

// Mps2 converts back.
func (a Accel) Mps2() float64 { return float64(a) / accelStepsPerMps2 }

// Sample is the mean acceleration over one Period, gravity included: x forward, y left, z up.
type Sample struct {
	OffsetMs int32
	XYZ      [3]Accel
}

// The values of a Fix that the receiver did not give.
const (
	NoAltitude = math.MinInt32
	NoSpeed    = math.MaxUint16
	NoHeading  = math.MaxUint16
)

// Fix is a point of the track. Its fields are in the order and the sizes of the wire.
type Fix struct {
	OffsetMs                      int32
	LatitudeE7Deg, LongitudeE7Deg int32
	AltitudeDm                    int32
	SpeedCmps, HeadingCentiDeg    uint16
}

// Recording is all that is sent of one event or press.
type Recording struct {
	Key
	Header
	Samples []Sample
	Track   []Fix
	// MissingParts is how many of its parts a Collector has not seen. Without the first, Header is empty.
	MissingParts int
}
