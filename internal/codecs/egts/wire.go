package egts

import (
	"encoding/binary"
	"fmt"
)

var le = binary.LittleEndian

// reader hands out fields in order. After the first error it gives zeros and nothing.
type reader struct {
	data   []byte
	offset int
	fault  Fault // of running out of data
	err    error
}

func (r *reader) more() bool { return r.err == nil && r.offset < len(r.data) }

// bytes returns the next n bytes, or nil for none. Appending to them cannot overwrite the input.
func (r *reader) bytes(field string, n int) []byte {
	if left := len(r.data) - r.offset; n > left && r.err == nil {
		r.err = errorAt(r.fault, field, r.offset, "truncated: %d of %d bytes are there", left, n)
	}
	if r.err != nil || n == 0 {
		return nil
	}
	r.offset += n
	return r.data[r.offset-n : r.offset : r.offset]
}

func (r *reader) rest() []byte { return r.bytes("", len(r.data)-r.offset) }

// end refuses bytes after the last field.
func (r *reader) end(what string) error {
	if r.more() {
		return errorAt(r.fault, what, r.offset, "%d bytes follow its last field", len(r.data)-r.offset)
	}
	return r.err
}

func (r *reader) uint(field string, size int) uint64 {
	var n uint64
	for i, b := range r.bytes(field, size) {
		n |= uint64(b) << (8 * i)
	}
	return n
}

func (r *reader) u8(field string) uint8   { return uint8(r.uint(field, 1)) }
func (r *reader) u16(field string) uint16 { return uint16(r.uint(field, 2)) }
func (r *reader) u32(field string) uint32 { return uint32(r.uint(field, 4)) }

func bit(on bool, mask byte) byte {
	if on {
		return mask
	}
	return 0
}

// atMost refuses a value or a length that its field cannot hold.
func atMost[T ~uint8 | ~int | ~uint64](field string, value, limit T) error {
	if value > limit {
		return fmt.Errorf("egts: %s: %d is above the limit of %d", field, value, limit)
	}
	return nil
}
