// Package msd encodes and decodes the Minimum Set of Data: versions 1 and 2 of GOST 33464-2023 Annex В, and version 3 of
// EN 15722:2020.
package msd

import "ivs/internal/codecs/msd"

// MaxBytes is the greatest length of an encoded message.
const MaxBytes = msd.MaxBytes

type (
	// Message is one MSD: a plain value, which can be compared with ==. Its fields are Version, Identifier, Automatic,
	// Test, PositionTrusted, VehicleType, VIN, Propulsion, TimestampUnixS, Position, Direction, N1, N2, Passengers and
	// Additional. Describe puts it into words, ERA and SetERA give its ERA-GLONASS block, and encoding/json writes and reads
	// it as ivs msd does.
	Message = msd.Message
	// Optional is a field that a message may leave out: a Value, and whether it is Present.
	Optional[T any] = msd.Optional[T]
	// VIN is a vehicle identification number. It has a String.
	VIN = msd.VIN
	// Position is a place in milliarcseconds. Its Degrees gives the latitude, the longitude, and whether it is known.
	Position = msd.Position
	// Direction is in steps of 2 degrees from north. Its Degrees gives it, and whether it is known.
	Direction = msd.Direction
	// Delta is an earlier position minus a later one: Latitude100Mas and Longitude100Mas.
	Delta = msd.Delta
	// ERA is the ERA-GLONASS block: SeverityASI15x100, Diagnostics, Crash and PZ90.
	ERA = msd.ERA
)

// The layouts of the ERA-GLONASS block, for SetERA: OID 1.4.1 and 1.4.2.
const (
	ERA1 = msd.ERA1
	ERA2 = msd.ERA2
)

// UnknownDirection is what a unit sends when it has no direction.
const UnknownDirection = msd.UnknownDirection

// ErrAdditionalData marks a message of which only the additional data is broken. The call is real: use the message.
var ErrAdditionalData = msd.ErrAdditionalData

// Decode reads the message at the start of data, and ignores the in-band modem's fill. With [ErrAdditionalData] it
// returns every other field.
func Decode(data []byte) (m Message, err error) {
	_, err = m.Unmarshal(data)
	return m, err
}

// Encode refuses a value that the message's version cannot carry.
func Encode(m Message) ([]byte, error) { return m.Append(nil) }

// ParseVIN reads a VIN in either case.
func ParseVIN(s string) (VIN, error) { return msd.ParseVIN(s) }

// PositionAt rounds to the nearest milliarcsecond. What is no place on Earth, such as NaN, gives the unknown position.
func PositionAt(latitudeDeg, longitudeDeg float64) Position {
	return msd.PositionFromDegrees(latitudeDeg, longitudeDeg)
}
