// Package g711 converts between 16-bit samples and the bytes of ITU-T G.711.
//
// A byte is a sign, three bits of segment and four of step. A-law inverts every other bit, and mu-law all of them.
package g711

import "math/bits"

// Law is one of the two codings.
type Law uint8

// The laws.
const (
	ALaw Law = iota
	MuLaw
)

const (
	signBit   = 0x80
	aInverted = 0x55
	// muBias makes each segment of mu-law begin at a power of two.
	muBias = 132
)

// String returns the law's name in SDP.
func (l Law) String() string {
	if l == ALaw {
		return "PCMA"
	}
	return "PCMU"
}

// Expand returns the sample that a byte stands for.
func (l Law) Expand(b byte) int16 {
	var size int16
	if l == MuLaw {
		size = (int16(^b&15)<<3+muBias)<<(^b>>4&7) - muBias
	} else {
		size = int16((b^aInverted)&15)<<4 + 8
		if segment := (b ^ aInverted) >> 4 & 7; segment > 0 {
			size = (size + 256) << (segment - 1)
		}
	}
	if b&signBit == 0 {
		return -size
	}
	return size
}

// Compress returns the byte whose step holds the sample.
func (l Law) Compress(sample int16) byte {
	sign, size := byte(signBit), uint(sample)
	if sample < 0 {
		sign, size = 0, uint(^sample)
	}
	if l == MuLaw {
		size = min(size+muBias, 1<<15-1)
		segment := bits.Len(size >> 8)
		return sign | ^byte(segment<<4|int(size>>(segment+3)&15))&^signBit
	}
	segment := bits.Len(size >> 8)
	return sign | (byte(segment<<4|int(size>>(max(segment, 1)+3)&15)) ^ aInverted)
}
