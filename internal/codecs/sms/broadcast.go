package sms

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"strings"
)

const (
	pageContentOctets = 82
	pageSeptets       = pageContentOctets * 8 / 7

	dcsGSM7WithLanguage = 0x10
	dcsUCS2WithLanguage = 0x11
)

// Page is one page of a cell broadcast (TS 23.041 9.4.1.2).
type Page struct {
	Scope       uint8  // geographical, 0..3
	MessageCode uint16 // 0..1023
	Update      uint8  // 0..15
	MessageID   uint16
	DCS         uint8 // TS 23.038 5, which differs from the scheme of a short message
	Number      uint8 // 1..15
	Total       uint8 // 1..15

	Language string // the two letters before the text, under schemes 0x10 and 0x11
	Text     string // without language and padding
	Data     []byte // in the Binary alphabet
}

// Alphabet returns the alphabet of the page. Content that is compressed, or starts with a header, counts as Binary.
func (p *Page) Alphabet() Alphabet {
	switch group := p.DCS >> 4; {
	case p.DCS == dcsUCS2WithLanguage:
		return UCS2
	case group >= 0x4 && group <= 0x7, group == 0xF:
		return DCS(p.DCS).Alphabet()
	case group == 0x9, group == 0xE:
		return Binary
	}
	return GSM7
}

// Unmarshal decodes a page as +CBM gives it. Real pages can be shorter or longer than the standard's 88 octets.
// An error is an *Error, and leaves p as it was.
//
//	| scope:2 | message code:10 | update:4 | message id:16 | DCS:8 | page:4 | total:4 | content, padded with CR |
func (p *Page) Unmarshal(pdu []byte) error {
	r := reader{data: pdu}
	serial, id := r.octets("serial number", 2), r.octets("message identifier", 2)
	out := Page{DCS: r.octet("data coding scheme")}
	paging := r.octet("page parameter")
	if out.DCS == dcsUCS2WithLanguage {
		if letters := r.octets("language", 2); letters != nil {
			out.Language = decodeGSM7(unpackSeptets(letters, 0, 2))
		}
	}
	if r.err != nil {
		return r.err
	}
	out.Scope, out.MessageCode, out.Update = serial[0]>>6, binary.BigEndian.Uint16(serial)>>4&0x3FF, serial[1]&0x0F
	out.MessageID = binary.BigEndian.Uint16(id)
	out.Number, out.Total = paging>>4, paging&0x0F
	if out.Number == 0 || out.Total == 0 {
		out.Number, out.Total = 1, 1
	}
	switch content := pdu[r.offset:]; out.Alphabet() {
	case GSM7:
		septets := unpackSeptets(content, 0, len(content)*8/7)
		if len(content)%7 == 0 { // Seven spare bits are not an @.
			septets = bytes.TrimSuffix(septets, []byte{0})
		}
		if out.DCS == dcsGSM7WithLanguage && len(septets) >= 2 {
			out.Language, septets = decodeGSM7(septets[:2]), bytes.TrimPrefix(septets[2:], []byte{'\r'})
		}
		out.Text = strings.TrimRight(decodeGSM7(septets), "\r")
	case UCS2:
		out.Text = strings.TrimRight(decodeUCS2(content), "\r\x00")
	case Binary:
		out.Data = append([]byte(nil), content...)
	}
	*p = out
	return nil
}

// Append appends the page. Text is padded to the full 88 octets. On an error it returns dst as it was.
func (p *Page) Append(dst []byte) ([]byte, error) {
	if p.Scope > 3 || p.MessageCode > 0x3FF || p.Update > 0x0F {
		return dst, fmt.Errorf("sms: serial number: scope %d, code %d or update %d is too large", p.Scope, p.MessageCode, p.Update)
	}
	if p.Number > p.Total || p.Total > 0x0F {
		return dst, fmt.Errorf("sms: page parameter: page %d of %d is impossible", p.Number, p.Total)
	}
	content, err := p.content()
	if err == nil && len(content) > pageContentOctets {
		err = fmt.Errorf("%d octets, at most %d fit one page", len(content), pageContentOctets)
	}
	if err != nil {
		return dst, fmt.Errorf("sms: page content: %w", err)
	}
	dst = binary.BigEndian.AppendUint16(dst, uint16(p.Scope)<<14|p.MessageCode<<4|uint16(p.Update))
	dst = binary.BigEndian.AppendUint16(dst, p.MessageID)
	return append(append(dst, p.DCS, p.Number<<4|p.Total), content...), nil
}

func (p *Page) content() ([]byte, error) {
	alphabet := p.Alphabet()
	if alphabet == Binary && p.Text != "" || alphabet != Binary && len(p.Data) > 0 {
		return nil, fmt.Errorf("does not suit the %v alphabet", alphabet)
	}
	var language []byte
	if p.DCS == dcsGSM7WithLanguage || p.DCS == dcsUCS2WithLanguage {
		var err error
		if language, err = encodeGSM7(p.Language); err != nil || len(language) != 2 {
			return nil, fmt.Errorf("language %q is not two letters", p.Language)
		}
	}
	switch alphabet {
	case GSM7:
		septets, err := encodeGSM7(p.Text)
		if language != nil {
			septets = append(append(language, '\r'), septets...)
		}
		for len(septets) < pageSeptets {
			septets = append(septets, '\r')
		}
		return appendSeptets(nil, 0, septets), err
	case UCS2:
		content, err := appendUCS2(appendSeptets(nil, 0, language), p.Text)
		for len(content) < pageContentOctets {
			content = append(content, 0, '\r')
		}
		return content, err
	default:
		return p.Data, nil
	}
}
