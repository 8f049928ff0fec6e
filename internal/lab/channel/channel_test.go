package channel

import (
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/internal/testkit/vectors"
)

const toneLevel = 8000

func toneAt(sample float64) float64 {
	return toneLevel * math.Sin(2*math.Pi*437*sample/sampleRateHz)
}

// passTone sends a tone, and returns each frame's RMS and its distance from the tone as it should arrive.
func passTone(t *testing.T, filter Filter, config Config, frames int, gain float64) (levels, errs []float64, delayChange float64) {
	t.Helper()
	c, err := Open(filter, config, 1)
	if err != nil {
		t.Fatal(err)
	}
	before, lookAhead := c.DelaySamples(), 0.0
	if strings.HasPrefix(string(config.Codec), "AMR") {
		lookAhead = 40
	}
	const settling = 20
	for n := range settling + frames {
		var f [frameSamples]int16
		for i := range f {
			f[i] = clip(toneAt(float64(n*frameSamples + i)))
		}
		c.Pass(&f)
		var level, off float64
		for i, v := range f {
			level += math.Pow(float64(v), 2)
			off += math.Pow(float64(v)-gain*toneAt(float64(n*frameSamples+i)-c.DelaySamples()-lookAhead), 2)
		}
		levels, errs = append(levels, math.Sqrt(level/frameSamples)), append(errs, math.Sqrt(off/frameSamples))
	}
	if err := c.Close(); err != nil {
		t.Fatal(err)
	}
	return levels[settling:], errs[settling:], c.DelaySamples() - before
}

func TestImpairmentsHaveTheirSize(t *testing.T) {
	for _, c := range []struct {
		config                     Config
		gain, least, most, delayed float64
	}{
		{Config{}, 1, 0, 0.5, 0},
		{Config{GainDB: -20, Inverted: true}, -0.1, 0, 0.5, 0},
		{Config{NoiseDBFS: -40}, 1, 250, 410, 0},
		{Config{ALaw: true}, 1, 40, 80, 0},
		{Config{SlipSamples: -37, SlipAt: time.Second}, 1, 0, 0.5, -37},
		{Config{ClockPPM: 100}, 1, 0, 5, 1.6},
		{Config{ClockPPM: -100}, 1, 0, 5, -1.6},
	} {
		_, errs, delayed := passTone(t, "", c.config, 80, c.gain)
		if slices.Min(errs) < c.least || slices.Max(errs) > c.most || math.Abs(delayed-c.delayed) > 1e-6 {
			t.Errorf("%+v: off by %.1f to %.1f, delay changed by %g", c.config, slices.Min(errs), slices.Max(errs), delayed)
		}
	}
}

func TestALongCallOutlastsTheBuffer(t *testing.T) {
	for _, ppm := range []float64{-maxClockPPM, maxClockPPM} {
		if _, errs, _ := passTone(t, "", Config{ClockPPM: ppm}, 1200, 1); slices.Max(errs) > 5 {
			t.Errorf("%g ppm: off by %.1f", ppm, slices.Max(errs))
		}
	}
}

func TestLossHasItsShareAndItsBursts(t *testing.T) {
	for burst, want := range map[float64]float64{0: 1 / 0.9, 4: 4} {
		c, err := Open("", Config{LossPercent: 10, BurstFrames: burst}, 1)
		if err != nil {
			t.Fatal(err)
		}
		var lost, runs float64
		for range 100000 {
			before := c.lost
			c.lose()
			if c.lost {
				lost++
				if !before {
					runs++
				}
			}
		}
		if math.Abs(lost/10000-1) > 0.1 || math.Abs(lost/runs/want-1) > 0.1 {
			t.Errorf("bursts of %g: %g frames lost in %g runs", burst, lost, runs)
		}
	}
}

func TestCodecsCarryAToneUnlessItIsLost(t *testing.T) {
	vectors.Tool(t, "sox") // brings the libraries
	filter, err := Build(vectors.Tool(t, "gcc"), t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	seen := map[float64]Codec{}
	for _, codec := range append([]Codec{""}, codecs...) {
		levels, _, _ := passTone(t, filter, Config{Codec: codec}, 10, 1)
		if slices.Min(levels) < toneLevel/3 || slices.Max(levels) > toneLevel {
			t.Errorf("%q: levels %.0f", codec, levels)
		}
		if other, ok := seen[levels[0]]; ok {
			t.Errorf("%q sounds the same as %q", codec, other)
		}
		seen[levels[0]] = codec
		levels, _, _ = passTone(t, filter, Config{Codec: codec, LossPercent: 100}, 10, 1)
		if slices.Max(levels) > 100 {
			t.Errorf("%q: levels %.0f with every frame lost", codec, levels)
		}
	}
}

func TestADeadFilterIsReported(t *testing.T) {
	c, err := Open(Filter(vectors.Tool(t, "true")), Config{Codec: GSM}, 1)
	if err != nil {
		t.Fatal(err)
	}
	c.Pass(new([frameSamples]int16))
	if err := c.Close(); err == nil || !strings.Contains(err.Error(), "codec filter") {
		t.Errorf("got %v", err)
	}
}

func TestBadConfigsAreRefused(t *testing.T) {
	for want, config := range map[string]Config{
		"no codec": {Codec: "EVS"}, "starting the filter": {Codec: GSM}, "a loss of 101": {LossPercent: 101},
		"bursts of 0.5": {BurstFrames: 0.5}, "a slip of 501": {SlipSamples: 501}, "NaN ppm": {ClockPPM: math.NaN()},
	} {
		if _, err := Open("", config, 1); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
