// Package qmi is as much of Qualcomm's QMI as an emergency call needs: a client of the voice service, and its dial.
//
//	frame    | 0x01 | length (2) | 0x00, or 0x80 from the module | service | client | header | TLVs |
//	header   | flags | transaction (1 in the control service, else 2) | message (2) | length of the TLVs (2) |
//	TLV      | type | length (2) | value |
//
// Numbers are little-endian. The frame's length counts all but its first byte.
package qmi

import (
	"encoding/binary"
	"errors"
	"fmt"
)

// Service is a part of the module that takes messages.
type Service uint8

// The services.
const (
	Control Service = 0
	Voice   Service = 9
)

// Kind is what a message is for.
type Kind uint8

// The kinds. They are the flags of the control service; every other has them one bit higher.
const (
	Request    Kind = 0
	Response   Kind = 1
	Indication Kind = 2
)

// The messages: two of the control service, and one of the voice service.
const (
	AllocateClient = 0x0022
	ReleaseClient  = 0x0023
	DialCall       = 0x0020
)

const (
	marker, fromModule = 0x01, 0x80
	frameHeadBytes     = 6
)

// The types of TLV.
const (
	tlvSubject, tlvResult    = 0x01, 0x02
	tlvCallType, tlvCategory = 0x10, 0x14
	callTypeEmergency        = 9
)

// TLV is one value of a message.
type TLV struct {
	Type  uint8
	Value []byte
}

// Message is one frame.
type Message struct {
	Service Service
	Client  uint8
	Kind    Kind
	// Transaction pairs a response with its request. It is never 0, and under 256 in the control service.
	Transaction uint16
	ID          uint16
	TLVs        []TLV
}

// Allocate asks for a client of a service.
func Allocate(transaction uint8, s Service) Message {
	return Message{Transaction: uint16(transaction), ID: AllocateClient, TLVs: []TLV{{tlvSubject, []byte{byte(s)}}}}
}

// Release gives a client back.
func Release(transaction uint8, s Service, client uint8) Message {
	return Message{Transaction: uint16(transaction), ID: ReleaseClient, TLVs: []TLV{{tlvSubject, []byte{byte(s), client}}}}
}

// EmergencyDial calls a number as an emergency call of a service category (TS 24.008 10.5.4.33).
func EmergencyDial(transaction, client uint8, number string, category uint8) Message {
	return Message{Service: Voice, Client: client, Transaction: uint16(transaction), ID: DialCall, TLVs: []TLV{
		{tlvSubject, []byte(number)}, {tlvCallType, []byte{callTypeEmergency}}, {tlvCategory, []byte{category}},
	}}
}

// Value returns that of a TLV, or nil.
func (m Message) Value(tlvType uint8) []byte {
	for _, t := range m.TLVs {
		if t.Type == tlvType {
			return t.Value
		}
	}
	return nil
}

// Answers reports whether the message is the response to a request.
func (m Message) Answers(request Message) bool {
	return m.Kind == Response && m.Service == request.Service && m.Client == request.Client &&
		m.Transaction == request.Transaction && m.ID == request.ID
}

// Err says why a response is no success.
func (m Message) Err() error {
	switch result := m.Value(tlvResult); {
	case len(result) != 4:
		return errors.New("qmi: the response has no result")
	case binary.LittleEndian.Uint16(result) != 0:
		return fmt.Errorf("qmi: error %d", binary.LittleEndian.Uint16(result[2:]))
	}
	return nil
}

// Allocated returns the client that a response to [Allocate] gives.
func (m Message) Allocated(s Service) (client uint8, err error) {
	if err := m.Err(); err != nil {
		return 0, err
	}
	if v := m.Value(tlvSubject); len(v) == 2 && Service(v[0]) == s && v[1] != 0 {
		return v[1], nil
	}
	return 0, fmt.Errorf("qmi: the response names no client of service %d", s)
}

// Append adds the frame to dst.
func (m Message) Append(dst []byte) []byte {
	var values []byte
	for _, t := range m.TLVs {
		values = append(binary.LittleEndian.AppendUint16(append(values, t.Type), uint16(len(t.Value))), t.Value...)
	}
	header := []byte{byte(m.Kind), byte(m.Transaction)}
	if m.Service != Control {
		header = binary.LittleEndian.AppendUint16([]byte{byte(m.Kind) << 1}, m.Transaction)
	}
	header = binary.LittleEndian.AppendUint16(header, m.ID)
	header = binary.LittleEndian.AppendUint16(header, uint16(len(values)))
	var sender byte
	if m.Kind != Request {
		sender = fromModule
	}
	dst = binary.LittleEndian.AppendUint16(append(dst, marker), uint16(frameHeadBytes-1+len(header)+len(values)))
	return append(append(append(dst, sender, byte(m.Service), m.Client), header...), values...)
}

// Unmarshal reads one whole frame. The values share its bytes.
func (m *Message) Unmarshal(frame []byte) error {
	if len(frame) < frameHeadBytes || frame[0] != marker || frameBytes(frame) != len(frame) {
		return fmt.Errorf("qmi: %d bytes are not one frame", len(frame))
	}
	*m = Message{Service: Service(frame[4]), Client: frame[5]}
	header, size := frame[frameHeadBytes:], 7
	if m.Service == Control {
		size = 6
	}
	if len(header) < size || int(binary.LittleEndian.Uint16(header[size-2:])) != len(header)-size {
		return fmt.Errorf("qmi: the header at offset %d does not fit the frame of %d bytes", frameHeadBytes, len(frame))
	}
	m.Kind, m.Transaction, m.ID = Kind(header[0]), uint16(header[1]), binary.LittleEndian.Uint16(header[size-4:])
	if m.Service != Control {
		m.Kind, m.Transaction = Kind(header[0]>>1), binary.LittleEndian.Uint16(header[1:])
	}
	for rest := header[size:]; len(rest) > 0; {
		if len(rest) < 3 || 3+int(binary.LittleEndian.Uint16(rest[1:])) > len(rest) {
			return fmt.Errorf("qmi: the TLV at offset %d goes past the frame's end", len(frame)-len(rest))
		}
		end := 3 + int(binary.LittleEndian.Uint16(rest[1:]))
		m.TLVs, rest = append(m.TLVs, TLV{rest[0], rest[3:end]}), rest[end:]
	}
	return nil
}

func frameBytes(head []byte) int { return 1 + int(binary.LittleEndian.Uint16(head[1:])) }

// Split reads the frames of one read from the device, which gives them whole. It stops at what is no frame.
func Split(data []byte) (all []Message) {
	for len(data) >= frameHeadBytes && frameBytes(data) <= len(data) {
		var m Message
		if m.Unmarshal(data[:frameBytes(data)]) != nil {
			break
		}
		all, data = append(all, m), data[frameBytes(data):]
	}
	return all
}
