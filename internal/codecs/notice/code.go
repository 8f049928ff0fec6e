// Package notice holds the formats of hazard notices: the code of GOST 33464-2023 Г.13, and the subrecords of the
// EGTS service that carries it.
//
// The subrecords are provisional: the real ones are in GOST 33465-2023 Annex К, which we lack.
package notice

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Codes with a meaning in every field.
const (
	Absent   = 0   // Г.17
	FreeForm = 999 // Г.16
)

const codeBytes = len("xxx-yyy-zzz-ttt-i")

// fields are tables Г.1, Г.2, Г.4 and Г.3: the order of Г.13.
var fields = [4]struct {
	name  string
	codes []uint16
}{
	{"type", []uint16{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18}},
	{"content", []uint16{101, 102, 103, 105, 106, 107, 108}},
	{"distance", []uint16{301, 302, 303, 304}},
	{"time", []uint16{201, 203, 204, 205}},
}

// Code is what a notice says.
type Code struct {
	// Fields are the type, the content, the distance and the time.
	Fields [4]uint16
	// Automatic notices are played without consent.
	Automatic bool
}

// ParseCode reads xxx-yyy-zzz-ttt-i. It refuses a code that is not in its field's table, and a notice that says nothing.
func ParseCode(text string) (c Code, err error) {
	if len(text) != codeBytes {
		return Code{}, fmt.Errorf("%.24q is not of the form xxx-yyy-zzz-ttt-i", text)
	}
	rest := text
	for i, field := range fields {
		var digits string
		digits, rest, _ = strings.Cut(rest, "-")
		n, err := strconv.ParseUint(digits, 10, 16)
		if err != nil || len(digits) != 3 || n != Absent && n != FreeForm && !slices.Contains(field.codes, uint16(n)) {
			return Code{}, fmt.Errorf("%q: %q is not a code of the %s", text, digits, field.name)
		}
		c.Fields[i] = uint16(n)
	}
	c.Automatic = rest == "1"
	switch {
	case rest != "0" && rest != "1":
		return Code{}, fmt.Errorf("%q: the last field is neither 0 nor 1", text)
	case len(c.Parts()) == 0:
		return Code{}, fmt.Errorf("%q says nothing", text)
	}
	return c, nil
}

func (c Code) String() string {
	automatic := 0
	if c.Automatic {
		automatic = 1
	}
	return fmt.Sprintf("%03d-%03d-%03d-%03d-%d", c.Fields[0], c.Fields[1], c.Fields[2], c.Fields[3], automatic)
}

// Parts lists the codes to speak. There is one sound, so FreeForm is listed once.
func (c Code) Parts() (parts []uint16) {
	for _, code := range c.Fields {
		if code != Absent && !slices.Contains(parts, code) {
			parts = append(parts, code)
		}
	}
	return parts
}

// HasSound reports whether a WAV file belongs with it.
func (c Code) HasSound() bool { return slices.Contains(c.Fields[:], FreeForm) }
