// Package pcm converts between samples and the 16-bit little-endian bytes of an audio port.
package pcm

import (
	"encoding/binary"
	"slices"
)

// Append adds samples to dst as bytes.
func Append(dst []byte, samples []int16) []byte {
	dst = slices.Grow(dst, 2*len(samples))
	for _, s := range samples {
		dst = binary.LittleEndian.AppendUint16(dst, uint16(s))
	}
	return dst
}

// Queue collects bytes that arrive cut at any point, and gives them back as whole frames. The zero value is empty.
type Queue struct{ data []byte }

// Write adds bytes.
func (q *Queue) Write(data []byte) { q.data = append(q.data, data...) }

// Trim drops the oldest samples beyond a limit.
func (q *Queue) Trim(maxSamples int) {
	if excess := len(q.data)/2 - maxSamples; excess > 0 {
		q.data = q.data[2*excess:]
	}
}

// Read fills frame and reports true, or fills it with silence if a whole frame has not come yet.
func (q *Queue) Read(frame []int16) bool {
	if len(q.data) < 2*len(frame) {
		clear(frame)
		return false
	}
	for i := range frame {
		frame[i] = int16(binary.LittleEndian.Uint16(q.data[2*i:]))
	}
	q.data = q.data[2*len(frame):]
	return true
}
