package msd

import "encoding/binary"

// wordBytes is the slack after a buffer's contents that lets any field be moved with one 64-bit access.
const wordBytes = 8

// reader reads PER fields from its own copy of the input. Past the end it returns zeros and remembers the first
// field that was cut, so that a run of fields needs one check.
type reader struct {
	pos, end uint // in bits
	cutField string
	cutAt    uint
	buf      [MaxBytes + wordBytes]byte
}

// load takes the input, of which MaxBytes at most can matter.
func (r *reader) load(data []byte) {
	r.end = 8 * uint(copy(r.buf[:MaxBytes], data))
}

// read returns the next n bits, n being 56 at most.
func (r *reader) read(n uint, field string) uint64 {
	at := r.pos
	r.pos += n
	if r.pos <= r.end {
		return binary.BigEndian.Uint64(r.buf[at/8:]) << (at % 8) >> (64 - n)
	}
	if at <= r.end {
		r.cutField, r.cutAt = field, at
	}
	return 0
}

// cut reports whether a read has run past the end.
func (r *reader) cut() bool { return r.pos > r.end }

// cutError names the first field that ran past the end of whole, such as "the message".
func (r *reader) cutError(whole string) error {
	if r.cutAt == r.end {
		return errorAt(r.cutField, r.cutAt, "truncated: %s ends before this field", whole)
	}
	return errorAt(r.cutField, r.cutAt, "truncated: %s ends %s into this field", whole, counted(r.end-r.cutAt, "bit"))
}

// length reads a length: 0 and 7 bits, or 10 and 14 bits. The fragmented form, 11, stands for 16384 or more; read
// the same way it gives such a number, which no caller has room for.
func (r *reader) length(field string) uint {
	n := uint(r.read(8, field))
	if n >= 0x80 {
		n = (n-0x80)<<8 | uint(r.read(8, field))
	}
	return n
}

// octets reads the length of a string of bytes and checks that they are there. It stops at the first of them.
func (r *reader) octets(field, whole string) (uint, error) {
	at := r.pos
	n := r.length(field)
	if r.cut() {
		return 0, r.cutError(whole)
	}
	if left := (r.end - r.pos) / 8; n > left {
		return 0, errorAt(field, at, "truncated: the length says %s, but %s ends after %d", counted(n, "byte"), whole, left)
	}
	return n, nil
}

// bytes fills dst with bytes that octets has found to be there.
func (r *reader) bytes(dst []byte) {
	src, shift := r.buf[r.pos/8:], r.pos%8
	r.pos += 8 * uint(len(dst))
	for len(dst) >= wordBytes {
		binary.BigEndian.PutUint64(dst, binary.BigEndian.Uint64(src)<<shift|uint64(src[wordBytes])>>(8-shift))
		dst, src = dst[wordBytes:], src[wordBytes:]
	}
	word := binary.BigEndian.Uint64(src) << shift
	for i := range dst {
		dst[i] = byte(word >> 56)
		word <<= 8
	}
}

// skipExtensions passes over the additions that a later edition made to a sequence.
//
//	0, count-1 (6 bits)  or  1, count (a length) | count presence bits | for each present: length, bytes
func (r *reader) skipExtensions(field, whole string) error {
	var count uint
	if r.read(1, field) == 0 {
		count = uint(r.read(6, field)) + 1
	} else {
		count = r.length(field)
	}
	present := uint64(0)
	for ; count > 0 && !r.cut(); count-- {
		present += r.read(1, field)
	}
	if r.cut() {
		return r.cutError(whole)
	}
	for range present {
		n, err := r.octets(field, whole)
		if err != nil {
			return err
		}
		r.pos += 8 * n
	}
	return nil
}

// maxMainBytes bounds a message without the contents of its additional data.
const maxMainBytes = 48

// writer collects PER fields. It has room for any Message, even one that proves too long to send.
type writer struct {
	pending uint64 // its low bits are those of the unfinished byte
	pos     uint   // in bits
	buf     [maxMainBytes + maxAdditionalBytes + wordBytes]byte
}

// write adds a value that fits in n bits, n being 56 at most.
func (w *writer) write(n uint, value uint64) {
	w.pending = w.pending<<n | value
	binary.BigEndian.PutUint64(w.buf[w.pos/8:], w.pending<<((64-n-w.pos%8)%64))
	w.pos += n
}

// octets adds a string of fewer than 128 bytes, after its length.
func (w *writer) octets(data []byte) {
	w.write(8, uint64(len(data)))
	for ; len(data) >= 4; data = data[4:] {
		w.write(32, uint64(binary.BigEndian.Uint32(data)))
	}
	for _, b := range data {
		w.write(8, uint64(b))
	}
}

// bytes returns what was written, the last byte filled with zeros.
func (w *writer) bytes() []byte { return w.buf[:(w.pos+7)/8] }

func bit(b bool) uint64 {
	if b {
		return 1
	}
	return 0
}
