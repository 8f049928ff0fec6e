package msd

import (
	"fmt"
	"math/bits"
)

// Append adds the encoded message to dst. It leaves default values off the wire and adds no fill bytes. It refuses a
// value that the version cannot carry and a message longer than MaxBytes, and then returns dst as it was.
//
// The layout is drawn in decode.go.
func (m *Message) Append(dst []byte) ([]byte, error) {
	if err := m.checkFields(); err != nil {
		return dst, fmt.Errorf("msd: %w", err)
	}
	var w writer
	m.write(&w)
	body := w.bytes()

	envelope, n := [3]byte{byte(m.Version)}, 1
	switch {
	case m.Version == Version1:
	case len(body) < 0x80:
		envelope[1], n = byte(len(body)), 2
	default:
		envelope[1], envelope[2], n = 0x80, byte(len(body)), 3
	}
	if total := n + len(body); total > MaxBytes {
		return dst, fmt.Errorf("msd: optionalAdditionalData: it makes the message %d bytes long, and %w", total, ErrTooLong)
	}
	return append(append(dst, envelope[:n]...), body...), nil
}

// checkFields finds the first value that the message's version cannot carry.
func (m *Message) checkFields() error {
	switch {
	case !m.Version.known():
		return fmt.Errorf("msdVersion: version %d is not 1, 2 or 3", m.Version)
	case !m.VehicleType.allowedIn(m.Version):
		return fmt.Errorf("vehicleType: %w", m.VehicleType.rangeError(m.Version))
	case m.Propulsion>>m.Version.propulsionFlags() != 0:
		return fmt.Errorf("vehiclePropulsionStorageType: version %d has no flag for %v",
			m.Version, m.Propulsion&^(1<<m.Version.propulsionFlags()-1))
	case !m.Direction.allowedIn(m.Version):
		return fmt.Errorf("vehicleDirection: %w", m.Direction.rangeError())
	case !deltaAllowedIn(m.Version, m.N1):
		return deltaError("recentVehicleLocationN1", m.N1)
	case !deltaAllowedIn(m.Version, m.N2):
		return deltaError("recentVehicleLocationN2", m.N2)
	case m.Additional.Present && m.Additional.Value.oidLen == 0:
		return fmt.Errorf("optionalAdditionalData.oid: %w", errEmptyOID)
	}
	return nil
}

func deltaAllowedIn(version Version, d Optional[Delta]) bool {
	if !d.Present {
		return version != Version3
	}
	return d.Value.inRange()
}

func deltaError(field string, d Optional[Delta]) error {
	if !d.Present {
		return fmt.Errorf("%s: version 3 requires it", field)
	}
	return fmt.Errorf("%s: (%d, %d) is outside %d..%d",
		field, d.Value.Latitude100Mas, d.Value.Longitude100Mas, MinDelta, MaxDelta)
}

// write adds the MSDMessage. No sequence is marked as extended, since common decoders fail on that.
func (m *Message) write(w *writer) {
	head, headBits := bit(m.Passengers.Present), uint(6)
	if m.Version == Version3 {
		head, headBits = head|bit(m.Additional.Present)<<2, 4
	} else {
		head |= bit(m.Additional.Present)*hasAdditional | bit(m.N1.Present)*hasN1 | bit(m.N2.Present)*hasN2
	}
	control := bit(m.Automatic)<<2 | bit(m.Test)<<1 | bit(m.PositionTrusted)
	w.write(headBits+8+3, head<<11|uint64(m.Identifier)<<3|control)

	switch index, extension := m.VehicleType.Extension(); {
	case !extension:
		w.write(1+m.Version.vehicleTypeBits(), uint64(m.VehicleType-1))
	case index < 64:
		w.write(2+6, 0b10<<6|uint64(index))
	default:
		w.write(2+8+8, 0b11<<16|1<<8|uint64(index))
	}
	w.write(vinHeadBits, m.VIN.head)
	w.write(vinTailBits, m.VIN.tail)

	// Only true flags are sent, so every value is 1.
	count, set := m.Version.propulsionFlags(), uint(bits.OnesCount8(uint8(m.Propulsion)))
	present := uint64(bits.Reverse8(uint8(m.Propulsion))) >> (8 - count)
	w.write(1+count+set, present<<set|(1<<set-1))

	w.write(32, uint64(m.TimestampUnixS))
	w.write(32, uint64(uint32(m.Position.LatitudeMas)^coordinateBias))
	w.write(32+8, uint64(uint32(m.Position.LongitudeMas)^coordinateBias)<<8|uint64(m.Direction))
	if m.N1.Present {
		w.write(2*deltaBits, deltaToWire(m.N1.Value))
	}
	if m.N2.Present {
		w.write(2*deltaBits, deltaToWire(m.N2.Value))
	}
	if m.Passengers.Present {
		w.write(8, uint64(m.Passengers.Value))
	}
	if m.Additional.Present {
		w.octets(m.Additional.Value.oid())
		w.octets(m.Additional.Value.data())
	}
}

func deltaToWire(d Delta) uint64 {
	return uint64(d.Latitude100Mas-MinDelta)<<deltaBits | uint64(d.Longitude100Mas-MinDelta)
}
