package sms

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
	"unicode/utf16"
	"unicode/utf8"
)

// Alphabet is how user data is coded.
type Alphabet uint8

// The alphabets of TS 23.038.
const (
	GSM7 Alphabet = iota
	Binary
	UCS2
)

func (a Alphabet) String() string {
	switch a {
	case GSM7:
		return "gsm7"
	case Binary:
		return "8bit"
	case UCS2:
		return "ucs2"
	}
	return fmt.Sprintf("alphabet %d", uint8(a))
}

// DCS is the data coding scheme of a short message (TS 23.038 4).
type DCS uint8

// The plain scheme of each alphabet.
const (
	DCSGSM7   DCS = 0x00
	DCSBinary DCS = 0x04
	DCSUCS2   DCS = 0x08
)

// Alphabet returns the scheme's alphabet. Compressed text counts as Binary, and a reserved scheme as GSM7.
//
//	0 x c x a a x x   general: c compressed; aa 0 GSM7, 1 Binary, 2 UCS2
//	1 1 1 0 x x x x   message waiting, UCS2
//	1 1 1 1 x b x x   b Binary
func (d DCS) Alphabet() Alphabet {
	switch {
	case d < 0x80 && d&0x20 != 0:
		return Binary
	case d < 0x80:
		return Alphabet(d >> 2 & 3 % 3)
	case d>>4 == 0xE:
		return UCS2
	case d>>4 == 0xF && d&0x04 != 0:
		return Binary
	}
	return GSM7
}

const escape = 0x1B

// gsm7 is the default alphabet (TS 23.038 6.2.1). An escape that leads nowhere reads as a space.
var gsm7 = [128]rune([]rune("" +
	"@£$¥èéùìòÇ\nØø\rÅå" +
	"Δ_ΦΓΛΩΠΨΣΘΞ ÆæßÉ" +
	" !\"#¤%&'()*+,-./" +
	"0123456789:;<=>?" +
	"¡ABCDEFGHIJKLMNO" +
	"PQRSTUVWXYZÄÖÑÜ§" +
	"¿abcdefghijklmno" +
	"pqrstuvwxyzäöñüà"))

// gsm7Extension holds the characters that follow an escape (6.2.1.1).
var gsm7Extension = [128]rune{
	0x0A: '\f', 0x14: '^', 0x28: '{', 0x29: '}', 0x2F: '\\', 0x3C: '[', 0x3D: '~', 0x3E: ']', 0x40: '|', 0x65: '€',
}

func decodeGSM7(septets []byte) string {
	var text strings.Builder
	for i := 0; i < len(septets); i++ {
		r := gsm7[septets[i]]
		if septets[i] == escape && i+1 < len(septets) {
			i++
			r = gsm7Extension[septets[i]]
			if r == 0 { // 6.2.1.1: show the character of the main table.
				r = gsm7[septets[i]]
			}
		}
		text.WriteRune(r)
	}
	return text.String()
}

func encodeGSM7(text string) ([]byte, error) {
	septets := make([]byte, 0, len(text))
	for offset, r := range text {
		if r == ' ' { // The table also has a space in the place of the escape.
			septets = append(septets, ' ')
		} else if i := slices.Index(gsm7[:], r); i >= 0 {
			septets = append(septets, byte(i))
		} else if i := slices.Index(gsm7Extension[:], r); i >= 0 && r != 0 {
			septets = append(septets, escape, byte(i))
		} else {
			return nil, fmt.Errorf("%q at offset %d is not in the GSM 7-bit alphabet", r, offset)
		}
	}
	return septets, nil
}

// unpackSeptets returns the septets from..to-1 of data, which must hold them. They fill octets from the low bit:
//
//	| b0 a6 a5 a4 a3 a2 a1 a0 | c1 c0 b6 b5 b4 b3 b2 b1 | ...
func unpackSeptets(data []byte, from, to int) []byte {
	septets := make([]byte, 0, to-from)
	for i := from; i < to; i++ {
		at, shift := i*7/8, i*7%8
		septet := data[at] >> shift
		if shift > 1 {
			septet |= data[at+1] << (8 - shift)
		}
		septets = append(septets, septet&0x7F)
	}
	return septets
}

// appendSeptets packs septets after fillBits zero bits.
func appendSeptets(dst []byte, fillBits int, septets []byte) []byte {
	held, heldBits := uint(0), fillBits
	for _, septet := range septets {
		held |= uint(septet) << heldBits
		heldBits += 7
		if heldBits >= 8 {
			dst = append(dst, byte(held))
			held, heldBits = held>>8, heldBits-8
		}
	}
	if heldBits > 0 {
		dst = append(dst, byte(held))
	}
	return dst
}

// decodeUCS2 reads UTF-16, since handsets send surrogate pairs. It ignores an odd last octet.
func decodeUCS2(data []byte) string {
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = binary.BigEndian.Uint16(data[2*i:])
	}
	return string(utf16.Decode(units))
}

func appendUCS2(dst []byte, text string) ([]byte, error) {
	if !utf8.ValidString(text) {
		return nil, fmt.Errorf("the text %.20q is not UTF-8", text)
	}
	for _, unit := range utf16.Encode([]rune(text)) {
		dst = binary.BigEndian.AppendUint16(dst, unit)
	}
	return dst, nil
}
