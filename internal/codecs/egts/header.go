package egts

import "cmp"

// Sizes of a transport packet.
const (
	MaxPacketBytes = 65535

	maxBodyBytes      = 65517
	plainHeaderBytes  = 11
	routedHeaderBytes = 16
	bodyCRCBytes      = 2

	protocolVersion = 1
)

// PacketType says what the body of a packet holds (PT).
type PacketType uint8

// The types of packet.
const (
	Response      PacketType = 0
	AppData       PacketType = 1
	SignedAppData PacketType = 2
)

// Route is the path of a packet between platforms.
type Route struct {
	Sender    uint16 // PRA
	Recipient uint16 // RCA
	TTL       uint8  // hops left
}

// Header is the header of a transport packet, without the lengths and the checksum that encoding derives.
//
//	0     1      2       3    4    5     7     9    10                   HL-1
//	| PRV | SKID | flags | HL | HE | FDL | PID | PT | PRA? | RCA? | TTL? | HCS |
//
//	flags: | PRF:2 | RTE | ENA:2 | CMP | PR:2 |
type Header struct {
	KeyID      uint8 // SKID
	Encryption uint8 // ENA, 0..3; 0 is none
	Compressed bool  // CMP
	Priority   uint8 // PR, 0 (highest) to 3
	Encoding   uint8 // HE
	ID         uint16
	Type       PacketType
	Routed     bool // RTE: Route is present
	Route      Route
}

const (
	maskPrefix      = 0xC0
	bitRouted       = 0x20
	shiftEncryption = 3
	bitCompressed   = 0x04

	offsetFlags        = 2
	offsetHeaderLength = 3
	offsetBodyLength   = 5
	offsetType         = 9
)

// Flags returns the flags byte as it is sent.
func (h *Header) Flags() byte {
	return bit(h.Routed, bitRouted) | h.Encryption&3<<shiftEncryption | bit(h.Compressed, bitCompressed) | h.Priority&3
}

// SetFlags is the reverse of Flags.
func (h *Header) SetFlags(f byte) {
	h.Routed, h.Encryption, h.Compressed, h.Priority = f&bitRouted != 0, f>>shiftEncryption&3, f&bitCompressed != 0, f&3
}

// Len returns the length of the header (HL).
func (h *Header) Len() int {
	if h.Routed {
		return routedHeaderBytes
	}
	return plainHeaderBytes
}

// Unmarshal decodes the header at the start of data, and returns the length of the whole packet, which may not
// have arrived yet. That frames a stream, and is all that routing needs. The checks run in the order of 5.6.1.4.
// After an error h holds the fields that could be read, so that the packet can be answered by its ID.
func (h *Header) Unmarshal(data []byte) (packetBytes int, err error) {
	r := reader{data: data, fault: FaultIncomplete}
	version, keyID, flags, length := r.u8("PRV"), r.u8("SKID"), r.u8("flags"), int(r.u8("HL"))
	*h = Header{KeyID: keyID, Encoding: r.u8("HE")}
	h.SetFlags(flags)
	bodyBytes := int(r.u16("FDL"))
	h.ID, h.Type = r.u16("PID"), PacketType(r.u8("PT"))
	if h.Routed {
		h.Route = Route{Sender: r.u16("PRA"), Recipient: r.u16("RCA"), TTL: r.u8("TTL")}
	}
	r.u8("HCS") // Checked below, at the place that HL gives.
	switch {
	case len(data) > 0 && version != protocolVersion:
		return 0, errorAt(FaultProtocol, "PRV", 0, "version %d is not supported", version)
	case flags&maskPrefix != 0:
		return 0, errorAt(FaultProtocol, "PRF", offsetFlags, "prefix %d is not supported", flags>>6)
	case len(data) > offsetHeaderLength && length != plainHeaderBytes && length != routedHeaderBytes:
		return 0, errorAt(FaultHeaderForm, "HL", offsetHeaderLength, "%d is neither 11 nor 16", length)
	case len(data) < max(length, plainHeaderBytes):
		return 0, cmp.Or(r.err, errorAt(FaultIncomplete, "header", 0, "truncated: %d of %d bytes are there", len(data), length))
	case CRC8(data[:length-1]) != data[length-1]:
		return 0, errorAt(FaultHeaderCRC, "HCS", length-1, "is %02X, the header gives %02X", data[length-1], CRC8(data[:length-1]))
	case length != h.Len():
		return 0, errorAt(FaultHeaderForm, "HL", offsetHeaderLength, "is %d, but the RTE flag asks for %d", length, h.Len())
	case bodyBytes > maxBodyBytes || length+bodyBytes+bodyCRCBytes > MaxPacketBytes:
		return 0, errorAt(FaultLength, "FDL", offsetBodyLength, "%d makes a packet of over %d bytes, or a body of over %d",
			bodyBytes, MaxPacketBytes, maxBodyBytes)
	case bodyBytes == 0:
		return length, nil
	}
	return length + bodyBytes + bodyCRCBytes, nil
}

// append leaves FDL and HCS zero, for seal.
func (h *Header) append(dst []byte) []byte {
	dst = append(dst, protocolVersion, h.KeyID, h.Flags(), byte(h.Len()), h.Encoding, 0, 0)
	dst = append(le.AppendUint16(dst, h.ID), byte(h.Type))
	if h.Routed {
		dst = le.AppendUint16(le.AppendUint16(dst, h.Route.Sender), h.Route.Recipient)
		dst = append(dst, h.Route.TTL)
	}
	return append(dst, 0)
}

// seal completes an encoded header once the length of the body is known.
func seal(header []byte, bodyBytes int) {
	le.PutUint16(header[offsetBodyLength:], uint16(bodyBytes))
	header[len(header)-1] = CRC8(header[:len(header)-1])
}
