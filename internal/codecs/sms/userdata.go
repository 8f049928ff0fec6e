package sms

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"
)

// Limits on the user data of one message, its header included.
const (
	MaxDataOctets = 140
	MaxSeptets    = 160
)

// Identifiers of header elements (TS 23.040 9.2.3.24).
const (
	ElementConcat8  = 0x00
	ElementPorts8   = 0x04
	ElementPorts16  = 0x05
	ElementConcat16 = 0x08
)

// Element is one information element of a user data header.
type Element struct {
	ID   uint8
	Data []byte
}

// Concat places a message within a longer one.
type Concat struct {
	Reference uint16
	Total     uint8
	Sequence  uint8 // from 1
}

// Element returns the header element, with an 8-bit reference if that is enough.
func (c Concat) Element() Element {
	if c.Reference <= 0xFF {
		return Element{ElementConcat8, []byte{byte(c.Reference), c.Total, c.Sequence}}
	}
	return Element{ElementConcat16, []byte{byte(c.Reference >> 8), byte(c.Reference), c.Total, c.Sequence}}
}

// Concat returns the message's place, if it is a part. The last element counts, and an impossible one is ignored
// (9.2.3.24.1).
func (m *Message) Concat() (Concat, bool) {
	for _, e := range slices.Backward(m.Header) {
		var c Concat
		switch {
		case e.ID == ElementConcat8 && len(e.Data) == 3:
			c = Concat{uint16(e.Data[0]), e.Data[1], e.Data[2]}
		case e.ID == ElementConcat16 && len(e.Data) == 4:
			c = Concat{binary.BigEndian.Uint16(e.Data), e.Data[2], e.Data[3]}
		}
		if c.Sequence >= 1 && c.Sequence <= c.Total {
			return c, true
		}
	}
	return Concat{}, false
}

func (m *Message) hasHeader() bool { return m.HasHeader || len(m.Header) > 0 }

// septetsFor returns how many septets n octets take up.
func septetsFor(octets int) int { return (octets*8 + 6) / 7 }

// readUserData reads the length and the user data. The length counts septets in GSM7 and otherwise octets, header
// included; GSM7 text starts on the first septet boundary after the header.
//
//	| UDL | UDHL | id | length | value | id | ... | fill bits | text or data |
func (m *Message) readUserData(r *reader, hasHeader bool) {
	const lengthField = "user data length"
	alphabet := m.DCS.Alphabet()
	length := int(r.octet(lengthField))
	start, octets := r.offset, length
	if alphabet == GSM7 {
		octets = (length*7 + 7) / 8
		if length > MaxSeptets {
			r.fail(lengthField, start-1, "%d septets, at most %d are allowed", length, MaxSeptets)
		}
	} else if length > MaxDataOctets {
		r.fail(lengthField, start-1, "%d octets, at most %d are allowed", length, MaxDataOctets)
	}
	data := r.octets("user data", octets)
	if r.err != nil {
		return
	}
	headerOctets := 0
	if hasHeader && length > 0 {
		headerOctets = 1 + int(data[0])
		if headerOctets > octets || alphabet == GSM7 && septetsFor(headerOctets) > length {
			r.fail("user data header", start, "its %d octets do not fit the user data length of %d", headerOctets, length)
			return
		}
		header := reader{data: r.data[:start+headerOctets], offset: start + 1}
		m.HasHeader, m.Header = true, header.elements()
		r.err = header.err
	}
	switch body := data[headerOctets:]; alphabet {
	case GSM7:
		m.Text = decodeGSM7(unpackSeptets(data, septetsFor(headerOctets), length))
	case UCS2:
		if len(body)%2 != 0 {
			r.fail("user data", r.offset-1, "UCS-2 text of %d octets ends in half a character", len(body))
		}
		m.Text = decodeUCS2(body)
	case Binary:
		m.Data = append([]byte(nil), body...)
	}
}

func (r *reader) elements() []Element {
	var elements []Element
	for r.err == nil && r.offset < len(r.data) {
		id := r.octet("header element")
		length := int(r.octet("header element length"))
		elements = append(elements, Element{id, bytes.Clone(r.octets("header element value", length))})
	}
	return elements
}

func (m *Message) appendUserData(dst []byte) ([]byte, error) {
	alphabet := m.DCS.Alphabet()
	switch {
	case alphabet == Binary && m.Text != "":
		return nil, errors.New("a text is given, but the coding scheme is binary")
	case alphabet != Binary && len(m.Data) > 0:
		return nil, errors.New("binary data is given, but the coding scheme is for text")
	}
	dst = append(dst, 0)
	start := len(dst)
	if m.hasHeader() {
		dst = append(dst, 0)
		for _, e := range m.Header { // A length that overflows its octet fails the limits below.
			dst = append(append(dst, e.ID, byte(len(e.Data))), e.Data...)
		}
		dst[start] = byte(len(dst) - start - 1)
	}
	var err error
	switch alphabet {
	case GSM7:
		return appendGSM7UserData(dst, start, m.Text)
	case UCS2:
		if dst, err = appendUCS2(dst, m.Text); err != nil {
			return nil, err
		}
	case Binary:
		dst = append(dst, m.Data...)
	}
	if octets := len(dst) - start; octets > MaxDataOctets {
		return nil, fmt.Errorf("%d octets, at most %d fit one message", octets, MaxDataOctets)
	}
	dst[start-1] = byte(len(dst) - start)
	return dst, nil
}

// appendGSM7UserData appends text after the header at dst[start:], and sets the length before it.
func appendGSM7UserData(dst []byte, start int, text string) ([]byte, error) {
	septets, err := encodeGSM7(text)
	if err != nil {
		return nil, err
	}
	headerOctets := len(dst) - start
	length := septetsFor(headerOctets) + len(septets)
	if length > MaxSeptets {
		return nil, fmt.Errorf("%d septets, at most %d fit one message", length, MaxSeptets)
	}
	dst[start-1] = byte(length)
	return appendSeptets(dst, septetsFor(headerOctets)*7-headerOctets*8, septets), nil
}
