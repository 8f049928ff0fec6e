package can

import (
	"encoding/binary"
	"math"
	"slices"

	"go.einride.tech/can"
	"golang.org/x/sys/unix"

	"ivs/internal/peripherals/lines"
)

// frameBytes is the size of the kernel's frame:
//
//	0: the id and its flags, in host order   4: the length   8: the data
const frameBytes = 16

type frame struct {
	id     uint32 // with its flags
	length uint8
	data   can.Data
}

func parseFrame(raw [frameBytes]byte) frame {
	return frame{id: binary.NativeEndian.Uint32(raw[:]), length: raw[4], data: can.Data(raw[8:])}
}

// signal is a field of a frame, and the values for which it is active.
type signal struct {
	// filter has the flags too, so that remote frames and ids of the other width do not match.
	filter      unix.CanFilter
	bit, length uint8
	bigEndian   bool
	needsBytes  uint8
	values      []uint32
	sporadic    bool
}

// parseSignal reads such as "id=0x1A0 bit=4 length=2 values=1,2".
func parseSignal(text string) (signal, error) {
	w := lines.Split(text)
	id, width := w.Needed("id", 0, unix.CAN_EFF_MASK), uint32(unix.CAN_SFF_MASK)
	if w.Flag("extended") || id > width {
		id, width = id|unix.CAN_EFF_FLAG, unix.CAN_EFF_MASK
	}
	mask := w.Number("mask", width, 1, width) | unix.CAN_EFF_FLAG | unix.CAN_RTR_FLAG
	s := signal{
		filter: unix.CanFilter{Id: id & mask, Mask: mask},
		bit:    uint8(w.Needed("bit", 0, 63)), length: uint8(w.Number("length", 1, 1, 32)),
		bigEndian: w.Flag("big-endian"), sporadic: w.Flag("sporadic"),
	}
	// The values are listed because all ones often means "not available", which must not be a crash.
	s.values = w.Numbers("values", 0, math.MaxUint32>>(32-s.length))
	if s.values == nil {
		s.values = []uint32{1}
		if s.length > 1 {
			w.Failf("a field of %d bits needs values=, the ones that mean active", s.length)
		}
	}
	first := s.bit
	if s.bigEndian { // From its most significant bit, the field runs down through each byte.
		first ^= 7
	}
	s.needsBytes = (first + s.length + 7) / 8
	if s.needsBytes > can.MaxDataLength {
		w.Failf("%d bits from bit %d run past the frame's 8 bytes", s.length, s.bit)
	}
	return s, w.Done()
}

// read reports whether a frame carries the signal, and its state if so.
func (s *signal) read(f frame) (active, carried bool) {
	if f.id&unix.CAN_ERR_FLAG != 0 || f.id&s.filter.Mask != s.filter.Id || f.length < s.needsBytes || f.length > can.MaxDataLength {
		return false, false
	}
	bits := f.data.UnsignedBitsLittleEndian
	if s.bigEndian {
		bits = f.data.UnsignedBitsBigEndian
	}
	return slices.Contains(s.values, uint32(bits(s.bit, s.length))), true
}
