package inband

const (
	maxIterations = 24
	maxStalls     = 2 // iterations in a row that settle next to nothing
	maxExtrinsic  = 64 * softUnit
	unreachable   = -1 << 28 // below any path metric, and far from overflow

	// The CRC is tried only when the two decoders nearly agree. Every try on garbage is a chance of 2^-28 to accept a
	// wrong MSD, and garbage does not converge.
	maxDisputedBits = 12
)

// turboDecoder is an iterative max-log-MAP decoder, with its working memory.
type turboDecoder struct {
	demapper
	fromCode [codeBits]int32     // what the code adds to the channel's word on each bit
	opinion  [2][blockBits]int32 // what each decoder adds, in the order of the block
	block    [blockBits]uint8

	input, extrinsic [trellisSteps]int32
	forward          [trellisSteps][8]int32
}

// decode reports whether the symbols of an attempt yield a block with a valid CRC, and then fills msd. It gives up
// as soon as the iterations stop gaining ground.
func (d *turboDecoder) decode(symbols []evidence, msd *[MSDBytes]byte) bool {
	d.reset(len(symbols))
	clear(d.fromCode[:])
	clear(d.opinion[:])
	fewest, stalls := blockBits, 0
	for range maxIterations {
		d.update(symbols, &d.fromCode)
		d.runDecoder(0)
		disputed := d.runDecoder(1)
		if disputed <= maxDisputedBits && unpackBlock(&d.block, msd) {
			return true
		}
		if disputed < fewest-fewest/16 {
			fewest, stalls = disputed, 0
			continue
		}
		stalls++
		if stalls == maxStalls {
			break
		}
	}
	return false
}

// runDecoder runs one of the two decoders, and leaves its decisions in d.block. It counts the bits on which it
// disputes the decision before, or knows nothing.
func (d *turboDecoder) runDecoder(which int) (disputed int) {
	own, other := &d.opinion[which], &d.opinion[1-which]
	order := [...]*[blockBits]uint16{&inOrder, &interleaver}[which]
	for n, at := range order {
		d.input[n] = d.channel[at] + other[at]
	}
	copy(d.input[blockBits:], d.channel[tailAt[which]:])
	d.runTrellis((*[trellisSteps]int32)(d.channel[parityAt[which]:]), (*[trellisSteps]int32)(d.fromCode[parityAt[which]:]))
	for n, at := range order {
		total := d.input[n] + d.extrinsic[n]
		bit := uint8(uint32(total) >> 31)
		disputed += int(bit ^ d.block[at])
		if total == 0 {
			disputed++
		}
		d.block[at], own[at] = bit, damp(d.extrinsic[n])
		d.fromCode[at] = own[at] + other[at]
	}
	return disputed
}

var inOrder = func() (order [blockBits]uint16) {
	for i := range order {
		order[i] = uint16(i)
	}
	return order
}()

// damp offsets the overconfidence of the max-log approximation.
func damp(extrinsic int32) int32 { return max(-maxExtrinsic, min(maxExtrinsic, extrinsic)) * 11 / 16 }

// runTrellis turns d.input and parity into d.extrinsic and parityExtrinsic. A state is w1<<2 | w2<<1 | w3. A branch gains u if its input
// bit is 0, and p if its parity bit is 0:
//
//	from        0    1    2    3    4    5    6    7
//	input 0 to  0+p  4+p  5    1    2    6    7+p  3+p
//	input 1 to  4    0    1+p  5+p  6+p  2+p  3    7
func (d *turboDecoder) runTrellis(parity, parityExtrinsic *[trellisSteps]int32) {
	start := [8]int32{0, unreachable, unreachable, unreachable, unreachable, unreachable, unreachable, unreachable}
	d.forward[0] = start
	for n := range trellisSteps - 1 {
		a, next := &d.forward[n], &d.forward[n+1]
		u, p := d.input[n], parity[n]
		next[0], next[4] = max(a[0]+u+p, a[1]), max(a[1]+u+p, a[0])
		next[1], next[5] = max(a[3]+u, a[2]+p), max(a[2]+u, a[3]+p)
		next[2], next[6] = max(a[4]+u, a[5]+p), max(a[5]+u, a[4]+p)
		next[3], next[7] = max(a[7]+u+p, a[6]), max(a[6]+u+p, a[7])
	}
	b0, b1, b2, b3, b4, b5, b6, b7 := start[0], start[1], start[2], start[3], start[4], start[5], start[6], start[7]
	for n := trellisSteps - 1; n >= 0; n-- {
		a := &d.forward[n]
		u, p := d.input[n], parity[n]
		// The best path through this step, for each pair of input and parity bits.
		m00, m01 := max(a[0]+b0, a[1]+b4, a[6]+b7, a[7]+b3), max(a[2]+b5, a[3]+b1, a[4]+b2, a[5]+b6)
		m10, m11 := max(a[2]+b1, a[3]+b5, a[4]+b6, a[5]+b2), max(a[0]+b4, a[1]+b0, a[6]+b3, a[7]+b7)
		d.extrinsic[n] = max(m00+p, m01) - max(m10+p, m11)
		parityExtrinsic[n] = damp(max(m00+u, m10) - max(m01+u, m11))
		b0, b1, b2, b3, b4, b5, b6, b7 = max(b0+u+p, b4), max(b4+u+p, b0), max(b5+u, b1+p), max(b1+u, b5+p),
			max(b2+u, b6+p), max(b6+u, b2+p), max(b7+u+p, b3), max(b3+u+p, b7)
	}
}
