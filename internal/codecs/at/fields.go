package at

import (
	"encoding/hex"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"
)

// SyntaxError is a line that does not have the expected form.
type SyntaxError struct {
	Line   string
	Field  string
	Offset int // in bytes from the start of Line
	Cause  string
}

func (e *SyntaxError) Error() string {
	return fmt.Sprintf("at: %s at offset %d of %.80q: %s", e.Field, e.Offset, e.Line, e.Cause)
}

// field is one value of a line, without its quotes and the spaces round them.
type field struct {
	text   string
	quoted bool
	offset int
}

// split cuts text, which starts at offset in its line, at each separator outside quotes and brackets.
// It gives at least one field.
func split(text string, offset int, separator byte) []field {
	var fields []field
	start, depth, quoted := 0, 0, false
	for i, b := range []byte(text) {
		switch {
		case b == '"':
			quoted = !quoted
		case quoted:
		case b == '(':
			depth++
		case b == ')' && depth > 0:
			depth--
		case b == separator && depth == 0:
			fields = append(fields, newField(text[start:i], offset+start))
			start = i + 1
		}
	}
	return append(fields, newField(text[start:], offset+start))
}

func newField(raw string, offset int) field {
	f := field{text: strings.TrimSpace(raw), offset: offset + len(raw) - len(strings.TrimLeft(raw, blanks))}
	if n := len(f.text); n >= 2 && f.text[0] == '"' && f.text[n-1] == '"' {
		f.text, f.quoted = f.text[1:n-1], true
	}
	return f
}

// decimal reads a number without a sign that fits an int on every platform.
func decimal(text string) (int, bool) {
	n, err := strconv.ParseUint(text, 10, 31)
	return int(n), err == nil
}

// reader hands out the fields of a line in order, and keeps the first error.
type reader struct {
	line   string
	name   string
	fields []field // those not yet read
	last   field
	err    error
}

// read starts on a line that must have one of the given names.
func read(text string, names ...string) *reader {
	r := &reader{line: strings.TrimSpace(text)}
	r.name = Name(r.line)
	if !slices.Contains(names, r.name) {
		r.fail("name", "want %s", strings.Join(names, " or "))
		return r
	}
	start := strings.IndexByte(r.line, ':') + 1
	r.fields = split(r.line[start:], start, ',')
	return r
}

// result returns the value, or the zero value and the reader's error.
func result[T any](r *reader, value T) (T, error) {
	if r.err != nil {
		var zero T
		return zero, r.err
	}
	return value, nil
}

// fail blames the field last read.
func (r *reader) fail(what, format string, args ...any) {
	if r.err == nil {
		r.err = &SyntaxError{Line: r.line, Field: what, Offset: r.last.offset, Cause: fmt.Sprintf(format, args...)}
	}
}

func (r *reader) more() bool { return r.err == nil && len(r.fields) > 0 }

// text reads a field that may be empty or left out.
func (r *reader) text() string {
	if len(r.fields) == 0 {
		r.last = field{offset: len(r.line)}
	} else {
		r.last, r.fields = r.fields[0], r.fields[1:]
	}
	return r.last.text
}

func (r *reader) required(what string) string {
	text := r.text()
	if text == "" {
		r.fail(what, "missing")
	}
	return text
}

const anyCount = math.MaxInt32

// optional reads a number in low..high, or Absent.
func (r *reader) optional(what string, low, high int) int {
	text := r.text()
	if text == "" {
		return Absent
	}
	n, err := strconv.ParseInt(text, 10, 32)
	switch {
	case err != nil:
		r.fail(what, "%.20q is not a number of a usable size", text)
	case int(n) < low || int(n) > high:
		r.fail(what, "%d is outside %d..%d", n, low, high)
	}
	return int(n)
}

// number reads a number in low..high.
func (r *reader) number(what string, low, high int) int {
	n := r.optional(what, low, high)
	if r.last.text == "" {
		r.fail(what, "missing")
	}
	return n
}

func (r *reader) flag(what string) bool { return r.number(what, 0, 1) == 1 }

func (r *reader) hexBytes(what string) []byte {
	data, err := hex.DecodeString(r.text())
	if err != nil {
		r.fail(what, "not whole bytes in hex")
	}
	return data
}

// group reads a field in brackets as fields of its own. A field without brackets is a group of one.
// The caller passes the group's error on with join.
func (r *reader) group(what string) *reader {
	text, offset := r.text(), r.last.offset
	if strings.HasPrefix(text, "(") {
		if !strings.HasSuffix(text, ")") {
			r.fail(what, "no closing bracket")
		}
		text, offset = strings.TrimSuffix(text[1:], ")"), offset+1
	}
	return &reader{line: r.line, fields: split(text, offset, ','), err: r.err}
}

// phoneNumber reads a number, which under AT+CSCS="UCS2" comes as UTF-16 in hex. Only groups of four digits
// that all spell dialling characters are taken for that, and no fewer than three of them.
func (r *reader) phoneNumber() string {
	text := r.text()
	data, err := hex.DecodeString(text)
	if err != nil || len(data) < 6 || len(data)%2 != 0 {
		return text
	}
	units := make([]uint16, len(data)/2)
	for i := range units {
		units[i] = uint16(data[2*i])<<8 | uint16(data[2*i+1])
	}
	if number := string(utf16.Decode(units)); strings.Trim(number, "0123456789+*#") == "" {
		return number
	}
	return text
}
