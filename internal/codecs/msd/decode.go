package msd

import (
	"fmt"
	"math/bits"
)

// The envelope (В.4, В.5):
//
//	version 1      01 | MSDMessage
//	version 2, 3   02 or 03 | length (1 byte, or 2 from 128) | MSDMessage in that many bytes
//
// MSDMessage, with widths in bits:
//
//	 v1   v2   v3
//	  1    1    1   MSDMessage is extended (A)
//	  1    1    1   additional data is present
//	  1    1    1   MSDStructure is extended (B)
//	  2    2    -   N1 is present, N2 is present; version 3 always has both
//	  1    1    1   the passenger count is present
//	  8    8    8   messageIdentifier
//	  3    3    3   automaticActivation, testCall, positionCanBeTrusted
//	  1    1    1   vehicleType is an extension; if so its index replaces the next field
//	  4    4    5   vehicleType: the category number minus 1
//	102  102  102   VIN: 17 characters of 6 bits
//	  1    1    1   propulsion is extended (C)
//	  6    7    7   which propulsion flags are present
//	  n    n    n   the value of each present flag; then the extensions C
//	 32   32   32   timestamp
//	 64   64   64   positionLatitude, positionLongitude: each plus 2^31
//	  8    8    8   vehicleDirection
//	[20] [20]  20   N1: latitudeDelta, longitudeDelta, each plus 512
//	[20] [20]  20   N2
//	 [8]  [8]  [8]  the passenger count; then the extensions B
//	[ length, oid, length, data ]        then the extensions A

// The bits before messageIdentifier, as versions 1 and 2 have them.
const (
	hasPassengers = 1 << iota
	hasN2
	hasN1
	structureExtended
	hasAdditional
	messageExtended
)

const (
	maxInnerBytes  = MaxBytes - 3 // after the version and a two-byte length
	coordinateBias = 1 << 31
	theMessage     = "the message"
)

// Unmarshal reads the message at the start of data and returns its length. Whatever follows it, such as the in-band
// modem's fill, is ignored, and so are extensions from later editions.
//
// If only the additional data is broken, the error matches ErrAdditionalData and m holds every other field. Version 1
// has no length of its own, so where the broken data hides the message's end, n covers all of data up to MaxBytes.
// After any other error m is zero. Every error holds a *DecodeError.
func (m *Message) Unmarshal(data []byte) (n int, err error) {
	*m = Message{}
	var r reader
	r.load(data)
	head, err := m.readMain(&r)
	if err != nil {
		*m = Message{}
		return 0, fmt.Errorf("msd: %w", err)
	}

	var broken error
	if head&hasAdditional != 0 {
		if err := m.Additional.Value.read(&r); err != nil {
			m.Additional = Optional[AdditionalData]{}
			return int(r.end / 8), fmt.Errorf("msd: %w: %w", ErrAdditionalData, err)
		}
		m.Additional.Present = true
		if err := m.Additional.Value.check(&r); err != nil {
			m.Additional = Optional[AdditionalData]{}
			broken = fmt.Errorf("msd: %w: %w", ErrAdditionalData, err)
		}
	}
	if head&messageExtended != 0 {
		if err := r.skipExtensions("extensions of msd", theMessage); err != nil {
			if broken != nil { // The broken data may have put them out of place.
				return int(r.end / 8), broken
			}
			*m = Message{}
			return 0, fmt.Errorf("msd: %w", err)
		}
	}
	if m.Version == Version1 {
		return int((r.pos + 7) / 8), broken
	}
	return int(r.end / 8), broken
}

// readEnvelope reads the version, and narrows r to the MSDMessage.
func readEnvelope(r *reader) (Version, error) {
	version := Version(r.read(8, "msdVersion"))
	switch {
	case r.cut():
		return 0, r.cutError("the input")
	case !version.known():
		return 0, errorAt("msdVersion", 0, "version %d is not 1, 2 or 3", version)
	case version == Version1:
		return version, nil
	}
	const field, at = "length", 8
	n := r.length(field)
	switch {
	case r.cut():
		return 0, r.cutError("the input")
	case n > maxInnerBytes:
		return 0, errorAt(field, at, "%d bytes are announced, but %v, which leaves %d", n, ErrTooLong, maxInnerBytes)
	case r.pos+8*n > r.end:
		return 0, errorAt(field, at, "truncated: the length says %s, but the input ends after %d",
			counted(n, "byte"), (r.end-r.pos)/8)
	}
	r.end = r.pos + 8*n
	return version, nil
}

// readMain reads all that comes before the additional data, and returns the bits before messageIdentifier.
func (m *Message) readMain(r *reader) (head uint64, err error) {
	m.Version, err = readEnvelope(r)
	if err != nil {
		return 0, err
	}
	if m.Version == Version3 {
		head = r.read(4, "msdStructure")
		head = head>>1*structureExtended | hasN1 | hasN2 | head&hasPassengers
	} else {
		head = r.read(6, "msdStructure")
	}
	m.Identifier = uint8(r.read(8, "messageIdentifier"))
	control := r.read(3, "control")
	m.Automatic, m.Test, m.PositionTrusted = control&4 != 0, control&2 != 0, control&1 != 0
	m.VehicleType, err = readVehicleType(r, m.Version)
	if err != nil {
		return 0, err
	}

	const vinField = "vehicleIdentificationNumber"
	vinAt := r.pos
	m.VIN = VIN{head: r.read(vinHeadBits, vinField), tail: r.read(vinTailBits, vinField)}
	if r.cut() && r.cutField == vinField {
		r.cutAt = vinAt
	}
	if !m.VIN.valid() {
		return 0, m.VIN.codeError(vinField, vinAt)
	}
	m.Propulsion, err = readPropulsion(r, m.Version)
	if err != nil {
		return 0, err
	}

	m.TimestampUnixS = uint32(r.read(32, "timestamp"))
	m.Position.LatitudeMas = int32(r.read(32, "positionLatitude") ^ coordinateBias)
	m.Position.LongitudeMas = int32(r.read(32, "positionLongitude") ^ coordinateBias)
	m.Direction = Direction(r.read(8, "vehicleDirection"))
	if !m.Direction.allowedIn(m.Version) {
		return 0, errorAt("vehicleDirection", r.pos-8, "%v", m.Direction.rangeError())
	}
	if head&hasN1 != 0 {
		m.N1 = Some(deltaFromWire(r.read(2*deltaBits, "recentVehicleLocationN1")))
	}
	if head&hasN2 != 0 {
		m.N2 = Some(deltaFromWire(r.read(2*deltaBits, "recentVehicleLocationN2")))
	}
	if head&hasPassengers != 0 {
		m.Passengers = Some(uint8(r.read(8, m.Version.passengersField())))
	}
	if r.cut() {
		return 0, r.cutError(theMessage)
	}
	if head&structureExtended != 0 {
		err = r.skipExtensions("extensions of msdStructure", theMessage)
	}
	return head, err
}

// readVehicleType reads a category, or the index of an extension:
//
//	0, category-1   or   1, 0, index (6 bits)   or   1, 1, length, index in that many bytes
func readVehicleType(r *reader, version Version) (VehicleType, error) {
	const field = "vehicleType"
	at := r.pos
	if r.read(1, field) == 0 {
		t := VehicleType(r.read(version.vehicleTypeBits(), field) + 1)
		if !t.allowedIn(version) {
			return 0, errorAt(field, at, "%v", t.rangeError(version))
		}
		return t, nil
	}
	if r.read(1, field) == 0 {
		return firstExtension + VehicleType(r.read(6, field)), nil
	}
	n, err := r.octets(field, theMessage)
	if err != nil {
		return 0, err
	}
	if n != 1 {
		return 0, errorAt(field, at, "an extension index of %s is not in 0..%d", counted(n, "byte"), maxExtensionIndex)
	}
	return firstExtension + VehicleType(r.read(8, field)), nil
}

// readPropulsion reads the flags. Many encoders send a false one as present with the value 0.
func readPropulsion(r *reader, version Version) (Propulsion, error) {
	const field = "vehiclePropulsionStorageType"
	count := version.propulsionFlags()
	head := r.read(1+count, field)
	present := uint8(head << (8 - count)) // gasoline in the top bit
	values := r.read(uint(bits.OnesCount8(present)), field)
	var set uint8
	for ; values != 0; values >>= 1 {
		last := present & -present
		set |= last * uint8(values&1)
		present ^= last
	}
	var err error
	if head>>count != 0 {
		err = r.skipExtensions("extensions of "+field, theMessage)
	}
	return Propulsion(bits.Reverse8(set)), err
}

func deltaFromWire(v uint64) Delta {
	return Delta{
		Latitude100Mas:  int16(v>>deltaBits) + MinDelta,
		Longitude100Mas: int16(v%(1<<deltaBits)) + MinDelta,
	}
}
