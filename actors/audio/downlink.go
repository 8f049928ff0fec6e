package audio

import "encoding/binary"

const (
	// A frame looks misread if it is roughRatio times as rough as it would be one byte further on.
	roughRatio = 3
	// misreadFrames in a row, silence apart, move the stream on by that byte.
	misreadFrames = 3
)

// downlink cuts the port's bytes into frames. Some modules begin with a stray byte, and each sample then has the low
// byte of its neighbour for its high one: noise at nearly full scale.
type downlink struct {
	data    []byte
	misread int
}

func (d *downlink) write(data []byte) { d.data = append(d.data, data...) }

// read fills frame and reports true, if a whole one has come.
func (d *downlink) read(frame []int16) bool {
	size := 2 * len(frame)
	if d.misread >= misreadFrames && len(d.data) > 0 {
		d.data, d.misread = d.data[1:], 0
	}
	if len(d.data) < size {
		return false
	}
	for i := range frame {
		frame[i] = sampleAt(d.data, 2*i)
	}
	asRead, _ := roughness(d.data[:size])
	// Sound of only 8 bits is smoother one byte on too, but then never negative.
	switch shifted, negative := roughness(d.data[1:size]); {
	case asRead > roughRatio*shifted && negative:
		d.misread++
	case asRead < shifted:
		d.misread = 0
	}
	d.data = d.data[size:]
	return true
}

func sampleAt(data []byte, offset int) int16 { return int16(binary.LittleEndian.Uint16(data[offset:])) }

// roughness sums the steps between samples, and reports whether any is below zero.
func roughness(data []byte) (sum int, negative bool) {
	last := int(sampleAt(data, 0))
	for i := 2; i+1 < len(data); i += 2 {
		s := int(sampleAt(data, i))
		sum += max(s-last, last-s)
		last, negative = s, negative || s < 0
	}
	return sum, negative
}
