package iio

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"
)

// channel is one value of a scan.
type channel struct {
	name              string
	index             int
	bigEndian, signed bool
	bits, shift       int
	storageBytes      int
	repeat            int
	atByte            int
}

var typeForm = regexp.MustCompile(`^(be|le):([su])(\d{1,2})/(8|16|32|64)(?:X(\d{1,2}))?(?:>>(\d{1,2}))?$`)

// parseType reads a channel's _type attribute, such as "le:s12/16>>4".
func parseType(text string) (channel, error) {
	parts := typeForm.FindStringSubmatch(text)
	if parts == nil {
		return channel{}, fmt.Errorf("%.32q is not a scan type", text)
	}
	number := func(i int) int { n, _ := strconv.Atoi(parts[i]); return n } // An absent part is 0.
	c := channel{
		bigEndian: parts[1] == "be", signed: parts[2] == "s",
		bits: number(3), storageBytes: number(4) / 8, repeat: max(number(5), 1), shift: number(6),
	}
	if c.bits == 0 || c.bits+c.shift > 8*c.storageBytes {
		return channel{}, fmt.Errorf("the bits of scan type %q do not fit its storage", text)
	}
	return c, nil
}

// layOut places the channels by rising index, each at a multiple of its size, and returns the size of a scan.
func layOut(channels []channel) (scanBytes int) {
	slices.SortFunc(channels, func(a, b channel) int { return cmp.Compare(a.index, b.index) })
	roundUp := func(n, to int) int { return (n + to - 1) / to * to }
	largest := 1
	for i := range channels {
		size := channels[i].storageBytes * channels[i].repeat
		channels[i].atByte = roundUp(scanBytes, size)
		scanBytes, largest = channels[i].atByte+size, max(largest, size)
	}
	return roundUp(scanBytes, largest)
}

func (c *channel) read(scan []byte) int64 {
	var word uint64
	for i, b := range scan[c.atByte : c.atByte+c.storageBytes] {
		if c.bigEndian {
			word = word<<8 | uint64(b)
		} else {
			word |= uint64(b) << (8 * i)
		}
	}
	word <<= 64 - c.bits - c.shift
	if c.signed {
		return int64(word) >> (64 - c.bits)
	}
	return int64(word >> (64 - c.bits))
}

// axis is a channel with its conversion: (raw + offset) x scale is m/s², or rad/s.
type axis struct {
	channel
	offset, scale float64
}

func (a *axis) value(scan []byte) float64 { return (float64(a.read(scan)) + a.offset) * a.scale }

// clipped reports a count at either end of the channel's bits. Some chips stop one short of the lowest.
func (a *axis) clipped(scan []byte) bool {
	count, half := a.read(scan), int64(1)<<(max(a.bits, 1)-1)
	if !a.signed {
		count -= half
	}
	return count >= half-1 || count <= 1-half
}

// rangeMps2 is what the axis can measure in both directions.
func (a *axis) rangeMps2() float64 {
	low, span := 0.0, 2*float64(uint64(1)<<(a.bits-1))
	if a.signed {
		low = -span / 2
	}
	return max(min(-(low+a.offset), low+span+a.offset), 0) * a.scale
}
