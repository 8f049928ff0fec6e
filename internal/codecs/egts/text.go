package egts

import (
	"bytes"
	"fmt"
	"strings"

	"golang.org/x/text/encoding/charmap"
)

// unassigned is the one byte that CP-1251 leaves out. It stands for U+0098, so that every string survives.
const unassigned = 0x98

// DecodeText converts CP-1251 to UTF-8.
func DecodeText(data []byte) string {
	var s strings.Builder
	for _, b := range data {
		if b == unassigned {
			s.WriteRune(unassigned)
		} else {
			s.WriteRune(charmap.Windows1251.DecodeByte(b))
		}
	}
	return s.String()
}

// AppendText appends s in CP-1251, with no closing zero.
func AppendText(dst []byte, s string) ([]byte, error) {
	w := writer{out: dst}
	w.text("text", s, MaxPacketBytes)
	return w.done(dst)
}

// fixedText reads a string of a fixed width, without the zero bytes that pad it.
func (r *reader) fixedText(field string, width int) string {
	return DecodeText(bytes.TrimRight(r.bytes(field, width), "\x00"))
}

// closedText reads a string and the zero byte that closes it.
func (r *reader) closedText(field string, limit int) string {
	if r.err != nil {
		return ""
	}
	n := bytes.IndexByte(r.data[r.offset:], 0)
	if n < 0 || n > limit {
		r.err = errorAt(r.fault, field, r.offset, "has no closing zero after at most %d characters", limit)
		return ""
	}
	return DecodeText(r.bytes(field, n+1)[:n])
}

// text writes at most limit characters, and returns their number.
func (w *writer) text(field, s string, limit int) int {
	start := len(w.out)
	for _, c := range s {
		b, ok := charmap.Windows1251.EncodeRune(c)
		if c == unassigned {
			b = unassigned
		} else if !ok {
			w.check(fmt.Errorf("egts: %s: character %d is not in CP-1251", field, len(w.out)-start+1))
		}
		w.u8(b)
	}
	w.check(atMost(field+" length", len(w.out)-start, limit))
	return len(w.out) - start
}

func (w *writer) fixedText(field, s string, width int) {
	for n := w.text(field, s, width); n < width; n++ {
		w.u8(0)
	}
}

func (w *writer) closedText(field, s string, limit int) {
	if strings.Contains(s, "\x00") {
		w.check(fmt.Errorf("egts: %s: holds a zero byte", field))
	}
	w.text(field, s, limit)
	w.u8(0)
}
