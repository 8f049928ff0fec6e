package inband

// softBits holds, for each bit of the code word, ln(P(0)/P(1)); a bit not yet heard has 0.
type softBits [codeBits]float32

const (
	softUnit      = 64 // integer steps to one unit of softBits
	maxIterations = 16
	maxExtrinsic  = 64 * softUnit
	unreachable   = -1 << 28 // below any path metric, and far from overflow

	// The CRC is tried only when the two decoders nearly agree. Every try on garbage is a chance of 2^-28 to accept a
	// wrong MSD, and garbage does not converge.
	maxDisputedBits = 12
)

// turboDecoder is an iterative max-log-MAP decoder, with its working memory.
type turboDecoder struct {
	systematic, parity [2][trellisSteps]int32
	input, extrinsic   [trellisSteps]int32
	prior              [blockBits]int32 // in the order of the block
	forward            [trellisSteps][8]int32
	block              [blockBits]uint8
}

// decode reports whether soft yields a block with a valid CRC, and then fills msd. It gives up as soon as the
// iterations stop gaining ground.
func (d *turboDecoder) decode(soft *softBits, msd *[MSDBytes]byte) bool {
	d.load(soft)
	fewest, stalls := blockBits, 0
	for range maxIterations {
		disputed := d.iterate()
		if disputed <= maxDisputedBits && unpackBlock(&d.block, msd) {
			return true
		}
		if disputed < fewest-fewest/8 {
			fewest, stalls = disputed, 0
		} else if stalls++; stalls == 2 {
			break
		}
	}
	return false
}

func (d *turboDecoder) load(soft *softBits) {
	for i, from := range &interleaver {
		d.systematic[0][i] = int32(soft[i] * softUnit)
		d.systematic[1][i] = int32(soft[from] * softUnit)
	}
	for e := range 2 {
		for i, v := range soft[tailAt[e]:][:tailSteps] {
			d.systematic[e][blockBits+i] = int32(v * softUnit)
		}
		for i, v := range soft[parityAt[e]:][:trellisSteps] {
			d.parity[e][i] = int32(v * softUnit)
		}
	}
	clear(d.prior[:])
}

// iterate runs both decoders once, leaves the decisions in d.block, and counts the bits that the two dispute or
// know nothing about.
func (d *turboDecoder) iterate() (disputed int) {
	d.input = d.systematic[0]
	for i, p := range &d.prior {
		d.input[i] += p
	}
	d.runTrellis(&d.parity[0])
	for i := range d.prior {
		d.block[i] = signBit(d.input[i] + d.extrinsic[i])
		d.prior[i] = damp(d.extrinsic[i])
	}

	d.input = d.systematic[1]
	for i, at := range &interleaver {
		d.input[i] += d.prior[at]
	}
	d.runTrellis(&d.parity[1])
	for i, at := range &interleaver {
		total := d.input[i] + d.extrinsic[i]
		bit := signBit(total)
		if bit != d.block[at] || total == 0 {
			disputed++
		}
		d.block[at] = bit
		d.prior[at] = damp(d.extrinsic[i])
	}
	return disputed
}

func signBit(v int32) uint8 { return uint8(uint32(v) >> 31) }

// damp offsets the overconfidence of the max-log approximation.
func damp(extrinsic int32) int32 { return max(-maxExtrinsic, min(maxExtrinsic, extrinsic*3/4)) }

// runTrellis turns d.input and parity into d.extrinsic. A state is w1<<2 | w2<<1 | w3. A branch gains u if its input
// bit is 0, and p if its parity bit is 0:
//
//	from        0    1    2    3    4    5    6    7
//	input 0 to  0+p  4+p  5    1    2    6    7+p  3+p
//	input 1 to  4    0    1+p  5+p  6+p  2+p  3    7
func (d *turboDecoder) runTrellis(parity *[trellisSteps]int32) {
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
		zero := max(max(a[0]+b0, a[1]+b4, a[6]+b7, a[7]+b3)+p, a[2]+b5, a[3]+b1, a[4]+b2, a[5]+b6)
		one := max(max(a[2]+b1, a[3]+b5, a[4]+b6, a[5]+b2)+p, a[0]+b4, a[1]+b0, a[6]+b3, a[7]+b7)
		d.extrinsic[n] = zero - one
		b0, b1, b2, b3, b4, b5, b6, b7 = max(b0+u+p, b4), max(b4+u+p, b0), max(b5+u, b1+p), max(b1+u, b5+p),
			max(b2+u, b6+p), max(b6+u, b2+p), max(b7+u+p, b3), max(b3+u+p, b7)
	}
}
