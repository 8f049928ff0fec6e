package sms

import (
	"errors"
	"fmt"
	"strings"
)

// AddressType is the type-of-address octet (TS 23.040 9.1.2.5).
//
//	  7   6 5 4            3 2 1 0
//	| 1 | type of number | numbering plan |
type AddressType uint8

// The usual types of address.
const (
	AddressUnknown       AddressType = 0x81
	AddressInternational AddressType = 0x91
	AddressNational      AddressType = 0xA1
	AddressAlphanumeric  AddressType = 0xD0
)

// International reports whether the digits start with a country code.
func (t AddressType) International() bool { return t&0x70 == AddressInternational&0x70 }

// Alphanumeric reports whether the address is a text. The sender chooses that text freely, so it proves nothing
// even when it reads as a phone number.
func (t AddressType) Alphanumeric() bool { return t&0x70 == AddressAlphanumeric&0x70 }

const (
	maxAddressDigits = 20
	addressDigits    = "0123456789*#abc" // by the value of their half-octet
	filler           = 0x0F
)

// smsc reads the prefix.
//
//	| octets that follow | type | digits, low half first |
func (r *reader) smsc() (string, AddressType) {
	length := int(r.octet("SMSC length"))
	if length == 0 {
		return "", 0
	}
	if limit := 1 + maxAddressDigits/2; length > limit {
		r.fail("SMSC length", 0, "%d octets, at most %d are allowed (a PDU starts with its SMSC, or with 00)", length, limit)
	}
	kind := AddressType(r.octet("SMSC address type"))
	value := r.octets("SMSC address", length-1)
	return decodeAddress(value, 2*len(value), kind), kind
}

// address reads a sender or a recipient.
//
//	| half-octets in use | type | digits, low half first; or packed septets |
func (r *reader) address(field string) (string, AddressType) {
	halves := int(r.octet(field + " length"))
	if halves > maxAddressDigits {
		r.fail(field+" length", r.offset-1, "%d digits, at most %d are allowed", halves, maxAddressDigits)
	}
	kind := AddressType(r.octet(field + " type"))
	value := r.octets(field, (halves+1)/2)
	if r.err != nil {
		return "", 0
	}
	return decodeAddress(value, halves, kind), kind
}

func decodeAddress(value []byte, halves int, kind AddressType) string {
	if kind.Alphanumeric() {
		return decodeGSM7(unpackSeptets(value, 0, halves*4/7))
	}
	var digits []byte
	for i := range halves {
		if half := value[i/2] >> (i % 2 * 4) & 0x0F; half != filler { // 9.1.2.3: a filler is skipped anywhere.
			digits = append(digits, addressDigits[half])
		}
	}
	if kind.International() && len(digits) > 0 {
		return "+" + string(digits)
	}
	return string(digits)
}

func appendSMSC(dst []byte, address string, kind AddressType) ([]byte, error) {
	if address == "" && kind == 0 {
		return append(dst, 0), nil
	}
	out, err := appendAddress(dst, address, kind)
	if err == nil {
		out[len(dst)] = byte(len(out) - len(dst) - 1) // Here the length counts octets.
	}
	return out, err
}

func appendAddress(dst []byte, address string, kind AddressType) ([]byte, error) {
	if kind.Alphanumeric() {
		septets, err := encodeGSM7(address)
		if err != nil {
			return nil, err
		}
		halves := (len(septets)*7 + 3) / 4
		if halves > maxAddressDigits {
			return nil, fmt.Errorf("%d characters, at most %d are allowed", len(septets), maxAddressDigits*4/7)
		}
		return appendSeptets(append(dst, byte(halves), byte(kind)), 0, septets), nil
	}
	digits, plus := strings.CutPrefix(address, "+")
	switch {
	case digits == "" && (kind == 0 || plus): // An empty address, as in a draft, has to be asked for by its type.
		return nil, errors.New("no digits")
	case len(digits) > maxAddressDigits:
		return nil, fmt.Errorf("%d digits, at most %d are allowed", len(digits), maxAddressDigits)
	case kind == 0 && plus:
		kind = AddressInternational
	case kind == 0:
		kind = AddressUnknown
	case plus && !kind.International():
		return nil, fmt.Errorf("starts with +, but type %#02x is not international", uint8(kind))
	}
	dst = append(dst, byte(len(digits)), byte(kind))
	for i, r := range digits {
		half := strings.IndexRune(addressDigits, r)
		switch {
		case half < 0:
			return nil, fmt.Errorf("%q at offset %d is not a digit", r, len(address)-len(digits)+i)
		case i%2 == 0:
			dst = append(dst, filler<<4|byte(half))
		default:
			dst[len(dst)-1] = dst[len(dst)-1]&0x0F | byte(half)<<4
		}
	}
	return dst, nil
}
