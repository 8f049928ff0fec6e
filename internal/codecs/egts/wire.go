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
func atMost[T ~uint8 | ~uint16 | ~uint32 | ~int | ~uint64](field string, value, limit T) error {
	if value > limit {
		return fmt.Errorf("egts: %s: %d is above the limit of %d", field, value, limit)
	}
	return nil
}

func (r *reader) u24(field string) uint32 { return uint32(r.uint(field, 3)) }
func (r *reader) i16(field string) int16  { return int16(r.u16(field)) }
func (r *reader) left() int               { return len(r.data) - r.offset }

func subrecordReader(data []byte) reader { return reader{data: data, fault: FaultSubrecordForm} }

// writer appends fields in order, and keeps the first error.
type writer struct {
	out []byte
	err error
}

func (w *writer) check(err error) {
	if w.err == nil {
		w.err = err
	}
}

func (w *writer) u8(b ...byte) { w.out = append(w.out, b...) }
func (w *writer) u16(n uint16) { w.out = le.AppendUint16(w.out, n) }
func (w *writer) u32(n uint32) { w.out = le.AppendUint32(w.out, n) }

func (w *writer) u24(field string, n uint32) {
	w.check(atMost(field, n, 1<<24-1))
	w.u8(byte(n), byte(n>>8), byte(n>>16))
}

// done returns what was written, or dst after an error.
func (w *writer) done(dst []byte) ([]byte, error) {
	if w.err != nil {
		return dst, w.err
	}
	return w.out, nil
}

// oneTo refuses a count that is zero or too high.
func oneTo(field string, value, most int) error {
	if value < 1 || value > most {
		return fmt.Errorf("egts: %s: %d is not in 1..%d", field, value, most)
	}
	return nil
}
