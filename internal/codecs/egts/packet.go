package egts

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
)

const maxSignatureBytes = 512

// Version is the version of the service layer. Nothing in a packet tells it, so both ends must be set alike.
type Version uint8

// The versions of the service layer.
const (
	Version01 Version = iota
	Version02         // GOST 33465-2023: object identifiers have 8 bytes
)

// ParseVersion reads "01" or "02", with or without the zero.
func ParseVersion(name string) (Version, error) {
	switch name {
	case "01", "1":
		return Version01, nil
	case "02", "2":
		return Version02, nil
	}
	return 0, fmt.Errorf("protocol version %.16q is neither 01 nor 02", name)
}

// VersionNumbered returns the version for the setting egts_protocol.
func VersionNumbered(number uint32) Version {
	if number == 2 {
		return Version02
	}
	return Version01
}

// Packet is a transport packet.
//
//	| header | body (FDL bytes) | CRC-16 of the body, unless FDL is 0 |
//
//	Response       | RPID:16 | PR:8 | records |
//	AppData        | records |
//	SignedAppData  | SIGL:16 | signature | records |
type Packet struct {
	Version Version // set by the caller, also before Unmarshal
	Header

	ResponseTo uint16     // Response: the ID of the packet that is answered
	Result     ResultCode // Response
	Signature  []byte     // SignedAppData; the standard defines no algorithm, so it is not checked
	Records    []Record
}

// Unmarshal decodes exactly one packet; [Header.Unmarshal] finds where one ends in a stream. After an error p has
// no records, and as much of the header as could be read.
func (p *Packet) Unmarshal(data []byte) error {
	*p = Packet{Version: p.Version, Records: p.Records[:0]}
	length, err := p.Header.Unmarshal(data)
	if err != nil {
		return err
	}
	r := reader{data: data, offset: p.Len(), fault: FaultIncomplete}
	end := max(p.Len(), length-bodyCRCBytes)
	if body := r.bytes("SFRD", end-p.Len()); body != nil {
		if got, want := r.u16("SFRCS"), CRC16(body); r.err == nil && got != want {
			return errorAt(FaultDataCRC, "SFRCS", end, "is %04X, the body gives %04X", got, want)
		}
	}
	r.fault = FaultLength
	if err := r.end("packet"); err != nil {
		return err
	}
	hasBody := end > p.Len()
	switch {
	case hasBody && p.Encryption != 0:
		return errorAt(FaultEncrypted, "ENA", offsetFlags, "encryption %d is not supported", p.Encryption)
	case hasBody && p.Compressed:
		return errorAt(FaultCompressed, "CMP", offsetFlags, "compression is not supported")
	case p.Type > SignedAppData:
		return errorAt(FaultPacketType, "PT", offsetType, "packet type %d is unknown", p.Type)
	}
	r = reader{data: data[:end], offset: p.Len(), fault: FaultRecordForm}
	p.readBody(&r)
	if r.err != nil {
		p.Records = p.Records[:0]
	}
	return r.err
}

func (p *Packet) readBody(r *reader) {
	switch {
	case p.Type == Response: // Even with no body: zeros would read as the confirmation of packet 0.
		p.ResponseTo, p.Result = r.u16("RPID"), ResultCode(r.u8("PR"))
	case p.Type == SignedAppData && r.more():
		length := int(r.u16("SIGL"))
		if length > maxSignatureBytes {
			r.err = errorAt(r.fault, "SIGL", p.Len(), "%d is above the limit of %d", length, maxSignatureBytes)
		}
		p.Signature = r.bytes("SIGD", length)
	}
	for r.more() {
		// Reslicing, unlike append, keeps the subrecord storage of the record that was there before.
		n := len(p.Records)
		p.Records = slices.Grow(p.Records, 1)[:n+1]
		p.Records[n].read(r, p.Version)
	}
}

// Append appends the packet, with its lengths and checksums.
func (p *Packet) Append(dst []byte) ([]byte, error) {
	err := cmp.Or(atMost("PT", p.Type, SignedAppData), atMost("PR", p.Priority, 3), atMost("ENA", p.Encryption, 3),
		atMost("version", p.Version, Version02), atMost("SIGL", len(p.Signature), maxSignatureBytes))
	if err != nil {
		return dst, err
	}
	out := p.append(dst)
	start := len(out)
	switch {
	case p.Type == Response:
		out = append(le.AppendUint16(out, p.ResponseTo), byte(p.Result))
	case p.Type == SignedAppData && len(p.Signature)+len(p.Records) > 0:
		out = append(le.AppendUint16(out, uint16(len(p.Signature))), p.Signature...)
	}
	for i := range p.Records {
		if out, err = p.Records[i].Append(out, p.Version); err != nil {
			return dst, fmt.Errorf("%w, in record %d", err, i+1)
		}
	}
	body := out[start:]
	if err := atMost("FDL", len(body), min(maxBodyBytes, MaxPacketBytes-p.Len()-bodyCRCBytes)); err != nil {
		return dst, err
	}
	seal(out[len(dst):start], len(body))
	switch {
	case len(body) == 0:
		return out, nil
	case p.Encryption != 0 || p.Compressed:
		return dst, errors.New("egts: flags: encryption and compression are not supported")
	}
	return le.AppendUint16(out, CRC16(body)), nil
}
