package sms

import "fmt"

// Error is a PDU that is truncated or malformed.
type Error struct {
	Field  string
	Offset int // in octets from the start of the PDU, the SMSC prefix included
	Cause  string
}

func (e *Error) Error() string {
	return fmt.Sprintf("sms: %s at offset %d: %s", e.Field, e.Offset, e.Cause)
}

// reader hands out the octets of a PDU in order. After the first error it gives zeros and nothing.
type reader struct {
	data   []byte
	offset int
	err    error
}

func (r *reader) fail(field string, offset int, format string, args ...any) {
	if r.err == nil {
		r.err = &Error{Field: field, Offset: offset, Cause: fmt.Sprintf(format, args...)}
	}
}

func (r *reader) octets(field string, n int) []byte {
	if left := len(r.data) - r.offset; n > left {
		r.fail(field, r.offset, "truncated: %d of %d octets are there", left, n)
	}
	if r.err != nil {
		return nil
	}
	r.offset += n
	return r.data[r.offset-n : r.offset]
}

func (r *reader) octet(field string) byte {
	if b := r.octets(field, 1); b != nil {
		return b[0]
	}
	return 0
}
