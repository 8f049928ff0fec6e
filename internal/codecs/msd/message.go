// Package msd encodes and decodes the Minimum Set of Data of an emergency call: versions 1 and 2 of GOST 33464-2023
// Annex В, version 3 of EN 15722:2020, and both ERA-GLONASS additional data blocks.
//
// A Message is a plain value. It holds no pointers, shares nothing with the bytes it was read from, and can be copied
// and compared with ==. Append, Unmarshal, SetERA and ERA allocate only to report an error or to grow a
// buffer that is too small.
//
// The wire format is ASN.1 unaligned PER: bits go most significant first, with no alignment between fields, and a
// ranged integer is its value minus its lower bound. The layouts are drawn in decode.go and era.go.
package msd

// MaxBytes is the greatest length of an encoded message.
const MaxBytes = 140

// Version is the format of a message.
type Version uint8

// The versions. An ERA-GLONASS unit must use Version2 (В.2).
const (
	Version1 Version = 1 + iota
	Version2
	Version3
)

func (v Version) known() bool { return v >= Version1 && v <= Version3 }

// Optional is a field that a message may leave out. Value means nothing unless Present is set.
type Optional[T any] struct {
	Value   T
	Present bool
}

// Some returns a field that is present.
func Some[T any](value T) Optional[T] { return Optional[T]{Value: value, Present: true} }

// Message is one MSD.
type Message struct {
	Version Version
	// Identifier is 1 for a new call and grows with each resend that the operator asks for (7.5.3.28).
	// 0 cancels the response to a call made by satellite (7.5.5.6).
	Identifier uint8

	Automatic       bool // a sensor started the call, not a person
	Test            bool
	PositionTrusted bool // within 150 m at 95 % confidence

	VehicleType VehicleType
	VIN         VIN
	Propulsion  Propulsion

	TimestampUnixS uint32 // the time of the incident; 0 is unknown
	Position       Position
	Direction      Direction
	// N1 is an earlier position minus Position, and N2 a still earlier one minus that. Version 3 requires both.
	N1, N2 Optional[Delta]
	// Passengers is the least known number of fastened belts (В.5), or in version 3 the number of occupants.
	Passengers Optional[uint8]

	// Additional is the additional data as it travels. SetERA and ERA give its ERA-GLONASS form.
	Additional Optional[AdditionalData]
}

// UnknownPassengers is how EN 15722 says that the number is not known; leaving the field out says the same.
const UnknownPassengers = 255

// passengersField is the ASN.1 name of Passengers.
func (v Version) passengersField() string {
	if v == Version3 {
		return "numberOfOccupants"
	}
	return "numberOfPassengers"
}
