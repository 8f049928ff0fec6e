package wav

import (
	"encoding/binary"
	"fmt"
	"math"

	"ivs/internal/codecs/g711"
)

// encoding is a format tag.
type encoding uint16

const (
	pcm        encoding = 1
	float      encoding = 3
	aLaw       encoding = 6
	muLaw      encoding = 7
	extensible encoding = 0xFFFE
)

var encodingNames = map[encoding]string{
	pcm: "PCM", float: "floating point", aLaw: "A-law", muLaw: "mu-law",
	0x02: "Microsoft ADPCM", 0x11: "IMA ADPCM", 0x31: "GSM 06.10", 0x55: "MP3",
}

func (e encoding) String() string {
	if name, ok := encodingNames[e]; ok {
		return name
	}
	return fmt.Sprintf("0x%04X", uint16(e))
}

func (e encoding) supported() bool { return e == pcm || e == float || e == aLaw || e == muLaw }

// sampleReader returns the sample at the start of b, on the scale of 16 bits.
type sampleReader func(b []byte) float32

// reader returns nil for a size that the encoding does not have.
func (e encoding) reader(sampleBytes int, order binary.ByteOrder) sampleReader {
	type layout struct {
		encoding
		bytes int
	}
	switch (layout{e, sampleBytes}) {
	case layout{pcm, 1}:
		return func(b []byte) float32 { return float32(int(b[0])-128) * 256 }
	case layout{pcm, 2}:
		return func(b []byte) float32 { return float32(int16(order.Uint16(b))) }
	case layout{pcm, 3}:
		high, low := 2, 0
		if order == binary.BigEndian {
			high, low = 0, 2
		}
		return func(b []byte) float32 { return float32(int32(int8(b[high]))<<16|int32(b[1])<<8|int32(b[low])) / 256 }
	case layout{pcm, 4}:
		return func(b []byte) float32 { return float32(int32(order.Uint32(b))) / 65536 }
	case layout{float, 4}:
		return func(b []byte) float32 { return scaleFloat(float64(math.Float32frombits(order.Uint32(b)))) }
	case layout{float, 8}:
		return func(b []byte) float32 { return scaleFloat(math.Float64frombits(order.Uint64(b))) }
	case layout{aLaw, 1}:
		return func(b []byte) float32 { return float32(g711.ALaw.Expand(b[0])) }
	case layout{muLaw, 1}:
		return func(b []byte) float32 { return float32(g711.MuLaw.Expand(b[0])) }
	}
	return nil
}

// scaleFloat clips at full scale and silences NaN, so that one wild sample cannot spread through the filters.
func scaleFloat(v float64) float32 {
	if math.IsNaN(v) {
		return 0
	}
	return float32(max(-1, min(1, v)) * 32768)
}
