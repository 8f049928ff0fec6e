package inband

// The code word:
//
//	| 1148 scrambled bits: MSD, CRC | 3 tail inputs 1 | 3 tail inputs 2 | 1151 parity bits 1 | 1151 parity bits 2 |
const (
	msdBits      = 8 * MSDBytes
	crcBits      = 28
	blockBits    = msdBits + crcBits
	tailSteps    = 3
	trellisSteps = blockBits + tailSteps
	codeBits     = blockBits + 2*tailSteps + 2*trellisSteps
	rvBits       = 1380
)

// Where each encoder's output starts in the code word.
var (
	tailAt   = [2]uint16{blockBits, blockBits + tailSteps}
	parityAt = [2]uint16{blockBits + 2*tailSteps, blockBits + 2*tailSteps + trellisSteps}
)

// codeWord holds one bit an element.
type codeWord [codeBits]uint8

// crc28 returns the remainder of bits, times D^28, by the generator.
func crc28(bits []uint8) uint32 {
	const generator = 0x587C919
	var crc uint32
	for _, b := range bits {
		feedback := crc>>(crcBits-1) ^ uint32(b)
		crc = crc<<1&(1<<crcBits-1) ^ -feedback&generator
	}
	return crc
}

// encode adds the CRC, scrambles, and runs the two encoders of the turbo code.
func (c *codeWord) encode(msd *[MSDBytes]byte) {
	for i := range msdBits {
		c[i] = msd[i/8] >> (7 - i%8) & 1
	}
	crc := crc28(c[:msdBits])
	for i := range crcBits {
		c[msdBits+i] = uint8(crc >> (crcBits - 1 - i) & 1)
	}
	for i, z := range &scrambler {
		c[i] ^= z
	}
	for encoder := range 2 {
		tail, parity := c[tailAt[encoder]:], c[parityAt[encoder]:]
		var w1, w2, w3 uint8
		for n := range trellisSteps {
			var u uint8
			switch {
			case n >= blockBits:
				u = w2 ^ w3
				tail[n-blockBits] = u
			case encoder == 0:
				u = c[n]
			default:
				u = c[interleaver[n]]
			}
			w := u ^ w2 ^ w3        // feedback 1 + D^2 + D^3
			parity[n] = w ^ w1 ^ w3 // feedforward 1 + D + D^3
			w1, w2, w3 = w, w1, w2
		}
	}
}

// unpackBlock descrambles a decoded block and, if its CRC holds, fills msd.
func unpackBlock(block *[blockBits]uint8, msd *[MSDBytes]byte) bool {
	var bits [blockBits]uint8
	for i := range bits {
		bits[i] = block[i] ^ scrambler[i]
	}
	if crc28(bits[:]) != 0 {
		return false
	}
	for i, b := range bits[:msdBits] {
		msd[i/8] = msd[i/8]<<1 | b
	}
	return true
}
