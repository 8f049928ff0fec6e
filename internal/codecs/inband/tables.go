package inband

import "math/big"

// The permutations and sequences of the channel code. All but the puncturing patterns are generated.
var (
	scrambler   = newScrambler()
	interleaver = newInterleaver()
	rvIndex     = newRVIndex() // bit j of version r is bit rvIndex[r][j] of the code word
)

func newScrambler() (z [blockBits]uint8) {
	const seed = 0x8016
	for n := range z {
		if n < 16 {
			z[n] = uint8(uint16(seed) >> (15 - n) & 1)
		} else {
			z[n] = z[n-11] ^ z[n-13] ^ z[n-14] ^ z[n-16]
		}
	}
	return z
}

// newInterleaver builds the turbo interleaver of TS 25.212 for 1148 bits: a matrix of 20 rows of 58, permuted within
// and between the rows, and read by columns.
func newInterleaver() (order [blockBits]uint16) {
	const prime, root, columns = 59, 2, 58
	rows := [...]int{19, 9, 14, 4, 0, 2, 5, 7, 12, 18, 10, 8, 13, 17, 3, 1, 16, 6, 15, 11}

	powers := [columns]int{1}
	for j := 1; j < columns; j++ {
		powers[j] = powers[j-1] * root % prime
	}
	strides := []int{1}
	for q := 7; len(strides) < len(rows); q++ {
		if columns%q != 0 && big.NewInt(int64(q)).ProbablyPrime(0) {
			strides = append(strides, q)
		}
	}
	n := 0
	for column := range columns {
		for i, row := range rows {
			if from := row*columns + powers[column*strides[i]%columns] - 1; from < blockBits {
				order[n] = uint16(from)
				n++
			}
		}
	}
	return order
}

// newRVIndex builds the redundancy versions in the manner of the HARQ of TS 25.212: puncture the parity streams,
// collect the bits in pairs, and pass them through a block interleaver of 30 columns.
func newRVIndex() (index [RedundancyVersions][rvBits]uint16) {
	columns := [...]int{
		0, 20, 10, 5, 15, 25, 3, 13, 23, 8, 18, 28, 1, 11, 21, 6, 16, 26, 4, 14, 24, 19, 9, 29, 12, 2, 7, 22, 27, 17,
	}
	streams := codeStreams()
	for rv := range index {
		var systematic []uint16
		if rv%2 == 0 {
			systematic = streams[0]
		}
		parity1, parity2 := parityPuncturing[rv][0].apply(streams[1]), parityPuncturing[rv][1].apply(streams[2])
		var parity []uint16
		for i := range parity1 {
			parity = append(parity, parity2[i], parity1[i])
		}
		collected := parity
		if len(systematic) > 0 {
			alone := len(systematic) - len(parity)
			collected = append([]uint16{}, systematic[:alone]...)
			for i, p := range parity {
				collected = append(collected, systematic[alone+i], p)
			}
		}
		rows := rvBits / len(columns)
		for j := range index[rv] {
			index[rv][j] = collected[j%rows*len(columns)+columns[j/rows]]
		}
	}
	return index
}

// codeStreams splits the code word's positions into a systematic and two parity streams. The twelve tail bits are
// dealt to the three in turn.
func codeStreams() (streams [3][]uint16) {
	for i := range uint16(blockBits) {
		streams[0] = append(streams[0], i)
		streams[1] = append(streams[1], parityAt[0]+i)
		streams[2] = append(streams[2], parityAt[1]+i)
	}
	n := 0
	for encoder := range 2 {
		for i := range uint16(tailSteps) {
			for _, position := range []uint16{tailAt[encoder] + i, parityAt[encoder] + blockBits + i} {
				streams[n%3] = append(streams[n%3], position)
				n++
			}
		}
	}
	return streams
}

// puncturing marks the bits that are kept of every 192 in a parity stream, first bit on top.
type puncturing [3]uint64

// parityPuncturing is by redundancy version and stream. Even versions keep 19 bits of 192, odd ones 115.
var parityPuncturing = [RedundancyVersions][2]puncturing{
	{{0x0401004010040100, 0x4010040080200802, 0x0080200802008020}, {0x8020080200802008, 0x0200802008020080, 0x2008020080200800}},
	{{0xAD6B5AD6B5ADAD6B, 0x5AD6B5ACB5AD6B5A, 0xD6B5B5AD6B5AD6B5}, {0xDAD6B5AD6B5AD6B5, 0xAD6B5AD6D6B5AD6B, 0x5AD6B5AD6B5AD6B4}},
	{{0x0100401004010040, 0x1004010010040100, 0x4010040100401004}, {0x2008020080200802, 0x0080200801004010, 0x0401004010040100}},
	{{0x6B5AD6B5AD6B5AD6, 0xB5B5AD6AAD6B5AD6, 0xB5AD6B5AD6D6B5AD}, {0xB5AD6B6B5AD6B5AD, 0x6B5AD6B5AD6B5B5A, 0xD6B5AD6B5AD6B5AC}},
	{{0x8020080200802008, 0x0200802004010040, 0x1004010040100400}, {0x0401004010040100, 0x4010040100401004, 0x0100401004010040}},
	{{0xDAD6B5AD6B5AD6B5, 0xAD6B5AD66B5AD6B5, 0xAD6B5AD6B5AD6B5A}, {0xAD6B5AD6B5ADAD6B, 0x5AD6B5AD6B5AD6B5, 0xAD6B6B5AD6B5AD6A}},
	{{0x2008020080200802, 0x0080200800802008, 0x0200802008020080}, {0x0100401004010040, 0x1004010020080200, 0x8020080200802008}},
	{{0xB5AD6B6B5AD6B5AD, 0x6B5AD6B4D6B5ADAD, 0x6B5AD6B5AD6B5AD6}, {0x6B5AD6B5AD6B5AD6, 0xB5B5AD6B5AD6B5AD, 0x6B5AD6B5ADAD6B5A}},
}

func (p puncturing) apply(stream []uint16) (kept []uint16) {
	for i, position := range stream {
		if p[i/64%len(p)]>>(63-i%64)&1 == 1 {
			kept = append(kept, position)
		}
	}
	return kept
}
