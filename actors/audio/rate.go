package audio

import (
	"math"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
)

const (
	rateWindow = 400 * time.Millisecond
	// So many windows in a row must show the other rate. One may be the burst after a stall, and a slow machine looks
	// like a low rate for longer.
	windowsToWide, windowsToNarrow = 2, 5
	rateTolerance                  = 0.15
)

// halfBand is one side of a low-pass filter at 4 kHz for 16 kHz: the taps at 1, 3, 5 and so on from the middle, whose
// own is a half. It is a sinc under a Kaiser window, and delays by 1 ms.
var halfBand = [...]float32{0.3165, -0.0991, 0.0524, -0.0307, 0.018, -0.0101, 0.0051, -0.0021}

const (
	halfSpan = 2*len(halfBand) - 1
	// wideSamples is a frame at 16 kHz.
	wideSamples = 2 * inband.FrameSamples
)

// rate converts between the unit's 8 kHz and a port at 16. It begins each call at the profile's rate, and then goes
// by what comes: under VoLTE a module may double its rate unasked.
type rate struct {
	usuallyWide, wide bool
	down, up          lowPass

	from           time.Duration // of this window; 0 before the first
	bytes, doubted int
}

func (r *rate) configure(rateHz int) {
	if wide := rateHz > inband.SampleRateHz; wide != r.usuallyWide {
		*r = rate{usuallyWide: wide, wide: wide}
	}
}

func (r *rate) beginCall() { *r = rate{usuallyWide: r.usuallyWide, wide: r.usuallyWide} }

func (r *rate) factor() int {
	if r.wide {
		return 2
	}
	return 1
}

// measure counts bytes that have just come.
func (r *rate) measure(now time.Duration, bytes int) {
	if r.from == 0 {
		r.from = now
		return
	}
	r.bytes += bytes
	elapsed := now - r.from
	if elapsed < rateWindow {
		return
	}
	other, needed := 2.0, windowsToWide
	if r.wide {
		other, needed = 1, windowsToNarrow
	}
	factor := float64(r.bytes) / frameBytes * float64(frameTime) / float64(elapsed)
	r.from, r.bytes = now, 0
	r.doubted++
	if math.Abs(factor/other-1) > rateTolerance {
		r.doubted = 0
	}
	if r.doubted >= needed {
		r.wide, r.doubted = !r.wide, 0
	}
}

func (r *rate) fromLine(samples []int16, frame *inband.Frame) {
	if !r.wide {
		copy(frame[:], samples)
		return
	}
	r.down.take(samples)
	for i := range frame {
		frame[i] = r.down.at(2*i, 1)
	}
}

// toLine appends a frame as the port's bytes.
func (r *rate) toLine(dst []byte, frame *inband.Frame) []byte {
	if !r.wide {
		return pcm.Append(dst, frame[:])
	}
	var samples [wideSamples]int16
	for i, s := range frame {
		samples[2*i] = s
	}
	r.up.take(samples[:])
	for i := range samples {
		samples[i] = r.up.at(i, 2) // The zeros between have halved the level.
	}
	return pcm.Append(dst, samples[:])
}

// lowPass holds a frame at 16 kHz, after the end of the one before.
type lowPass [2*halfSpan + wideSamples]int16

func (f *lowPass) take(samples []int16) {
	copy(f[:], f[wideSamples:])
	copy(f[2*halfSpan:], samples)
}

func (f *lowPass) at(i int, gain float32) int16 {
	middle := i + halfSpan
	sum := float32(f[middle]) / 2
	for k, tap := range halfBand {
		sum += float32(tap * (float32(f[middle-2*k-1]) + float32(f[middle+2*k+1]))) // Not fused, so that any machine replays it alike.
	}
	return int16(min(max(sum*gain, math.MinInt16), math.MaxInt16))
}
