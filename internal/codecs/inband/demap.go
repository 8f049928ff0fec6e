package inband

import "math"

// Soft values are natural logarithms of likelihood ratios, in fixed point. A bit's is positive for 0.
const softUnit = 32

const rvSymbols = rvBits / bitsPerSymbol

// evidence is what one symbol says about its value.
type evidence struct {
	likelihood [uplinkPlaces]int16 // of a positive pulse in each place; negate it for a negative one
	infoBits   float32
}

// demapper turns symbols into soft code bits. A symbol says more about one of its bits once the other two are known,
// so the demapper takes part in the decoder's iterations.
type demapper struct {
	shares  [RedundancyVersions * rvSymbols][bitsPerSymbol]int16 // what each symbol has added to channel
	channel [codeBits]int32
}

func (m *demapper) reset(symbols int) {
	clear(m.shares[:symbols])
	clear(m.channel[:])
}

// update revises m.channel from the symbols of an attempt, given what the code says about each bit.
func (m *demapper) update(symbols []evidence, fromCode *[codeBits]int32) {
	const surprise = 8 * softUnit // no symbol rules a value out more firmly than this
	for n := range symbols {
		cells := (*[bitsPerSymbol]uint16)(rvIndex[n/rvSymbols][n%rvSymbols*bitsPerSymbol:])
		share, l := &m.shares[n], &symbols[n].likelihood
		var known [bitsPerSymbol]int32
		for b, cell := range cells {
			m.channel[cell] -= int32(share[b])
			known[b] = m.channel[cell] + fromCode[cell]
		}
		l0, l1, l2, l3 := int32(l[0]), int32(l[1]), int32(l[2]), int32(l[3])
		floor := max(abs(l0), abs(l1), abs(l2), abs(l3)) - surprise
		v0, v1, v2, v3 := max(l0, floor), max(l1, floor), max(l2, floor), max(l3, floor)
		v4, v5, v6, v7 := max(-l3, floor), max(-l2, floor), max(-l1, floor), max(-l0, floor)

		high, middle, low := known[0], known[1], known[2]
		v01, v23, v45, v67 := logSum(v0+low, v1), logSum(v2+low, v3), logSum(v4+low, v5), logSum(v6+low, v7)
		share[0] = int16(logSum(v01+middle, v23) - logSum(v45+middle, v67))
		share[1] = int16(logSum(v01+high, v45) - logSum(v23+high, v67))
		share[2] = int16(logSum(logSum(v0+middle, v2)+high, logSum(v4+middle, v6)) -
			logSum(logSum(v1+middle, v3)+high, logSum(v5+middle, v7)))
		for b, cell := range cells {
			m.channel[cell] += int32(share[b])
		}
	}
}

var logSumExcess = func() (table [5 * softUnit]int8) {
	for i := range table {
		table[i] = int8(math.Round(softUnit * math.Log1p(math.Exp(-float64(i)/softUnit))))
	}
	return table
}()

// logSum adds two likelihoods that are held as logarithms.
func logSum(a, b int32) int32 {
	gap := uint32(max(a-b, b-a))
	return max(a, b) + int32(logSumExcess[min(gap, uint32(len(logSumExcess)-1))])
}
