package audio

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
)

func sine(hz, rateHz, level float64, count int) []int16 {
	samples := make([]int16, count)
	for i := range samples {
		samples[i] = int16(level * math.Sin(2*math.Pi*hz*float64(i)/rateHz))
	}
	return samples
}

func levelDB(samples []int16, of float64) float64 {
	var power float64
	for _, s := range samples {
		power += float64(s) * float64(s)
	}
	return 10 * math.Log10(2*power/float64(len(samples))/of/of)
}

func TestTheTelephoneBandPassesTheConversionAndNothingFoldsIntoIt(t *testing.T) {
	for hz, want := range map[float64][2]float64{300: {-0.1, 0.1}, 3400: {-0.5, 0.1}, 5000: {-200, -45}, 7000: {-200, -45}} {
		r, wide := rate{wide: true}, sine(hz, 16000, 10000, 5*wideSamples)
		var frame inband.Frame
		var back [wideSamples]int16
		for samples := range slices.Chunk(wide, wideSamples) {
			r.fromLine(samples, &frame)
			var q pcm.Queue
			q.Write(r.toLine(nil, &frame))
			q.Read(back[:])
		}
		for _, got := range []float64{levelDB(frame[:], 10000), levelDB(back[:], 10000)} {
			if got = max(got, -200); got < want[0] || got > want[1] {
				t.Errorf("%.0f Hz: %.2f dB", hz, got)
			}
		}
	}
}

func TestOnlyASteadyOtherRateIsFollowed(t *testing.T) {
	var r rate
	now := time.Second
	feed := func(frames int, every time.Duration, bytes int) {
		for range frames {
			now += every
			r.measure(now, bytes)
		}
	}
	for stall := range 100 { // A stall of any length, and the burst that makes up for it.
		feed(30, frameTime, frameBytes)
		feed(1, time.Duration(stall)*frameTime, 0)
		if feed(stall, time.Millisecond, frameBytes); r.wide {
			t.Fatalf("after a stall of %d frames", stall)
		}
	}
	if feed(65, frameTime, 2*frameBytes); !r.wide {
		t.Error("a doubled rate is not followed")
	}
	if feed(130, frameTime, frameBytes); r.wide {
		t.Error("nor its end")
	}
}

func TestOnlyAMisreadStreamIsMovedOn(t *testing.T) {
	const count = 50 * inband.FrameSamples
	dice, noise, eightBit := rand.New(rand.NewPCG(1, 1)), make([]int16, count), sine(400, 8000, 20000, count)
	for i := range noise {
		noise[i], eightBit[i] = int16(dice.NormFloat64()*1500), eightBit[i]&^0xFF
	}
	for name, sound := range map[string][]int16{
		"a whisper": sine(310, 8000, 20, count), "a loud tone": sine(810, 8000, 12000, count), "noise": noise, "8 bits": eightBit,
	} {
		for stray := range 2 {
			if name == "8 bits" && stray == 1 {
				continue // Misread, it is only quiet.
			}
			var d downlink
			var frame inband.Frame
			d.write(pcm.Append(make([]byte, stray), sound))
			for range 10 {
				d.read(frame[:])
			}
			if !slices.Equal(frame[:], sound[9*len(frame):10*len(frame)]) {
				t.Errorf("%s after %d stray bytes", name, stray)
			}
		}
	}
}
