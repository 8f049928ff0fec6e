// Package rtp reads and writes the packets of RFC 3550, and puts their sound back in order.
package rtp

import (
	"encoding/binary"
	"errors"
	"fmt"
)

const (
	version     = 2
	headerBytes = 12
	wordBytes   = 4
)

// Packet is one datagram. Contributing sources, an extension and padding are passed over.
//
//	| V:2 | P | X | CC:4 | M | PT:7 | sequence:16 | timestamp:32 | SSRC:32 | CSRC:32 × CC | extension? | payload | padding? |
type Packet struct {
	Marker      bool
	PayloadType uint8
	Sequence    uint16
	// Timestamp counts samples.
	Timestamp uint32
	Source    uint32
	Payload   []byte
}

// Append adds the packet to dst.
func (p *Packet) Append(dst []byte) []byte {
	second := p.PayloadType & 0x7F
	if p.Marker {
		second |= 0x80
	}
	dst = binary.BigEndian.AppendUint16(append(dst, version<<6, second), p.Sequence)
	dst = binary.BigEndian.AppendUint32(dst, p.Timestamp)
	dst = binary.BigEndian.AppendUint32(dst, p.Source)
	return append(dst, p.Payload...)
}

// Unmarshal reads a datagram. Payload is a part of data.
func (p *Packet) Unmarshal(data []byte) error {
	if len(data) < headerBytes {
		return fmt.Errorf("rtp: %d bytes are too few for a header", len(data))
	}
	if data[0]>>6 != version {
		return fmt.Errorf("rtp: version %d", data[0]>>6)
	}
	start, end := headerBytes+wordBytes*int(data[0]&0x0F), len(data)
	if extended := data[0]&0x10 != 0; extended {
		start += wordBytes
		if start <= end {
			start += wordBytes * int(binary.BigEndian.Uint16(data[start-2:]))
		}
	}
	if padded := data[0]&0x20 != 0; padded {
		end -= int(data[end-1])
	}
	if start > end {
		return errors.New("rtp: the header and the padding are longer than the packet")
	}
	*p = Packet{
		Marker: data[1]&0x80 != 0, PayloadType: data[1] & 0x7F, Sequence: binary.BigEndian.Uint16(data[2:]),
		Timestamp: binary.BigEndian.Uint32(data[4:]), Source: binary.BigEndian.Uint32(data[8:]), Payload: data[start:end],
	}
	return nil
}
