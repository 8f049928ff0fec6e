// Package channel is one direction of a mobile voice call, frame by frame, so that it can stand in a closed loop:
//
//	offset against the codec's frames → codec, with lost frames → delay, slip, clock error → gain → noise → A-law
//
// The codecs are the real ones, run by a small C program that is compiled when needed. All chance comes from a seed.
// The package also makes the other sounds that a line carries, which a modem must ignore.
package channel

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"
	"time"
)

const (
	sampleRateHz = 8000
	frameSamples = 160
	frameTime    = time.Second * frameSamples / sampleRateHz

	// The network's delay is 70 to 100 ms at first, and never leaves the range from reach to maxDelaySamples.
	minDelaySamples, delaySpreadSamples = 560, 240
	maxDelaySamples                     = 2000
	// reach is how far the interpolator looks to either side.
	reach = 12

	maxSlipSamples, maxClockPPM = 500, 10000
)

// Config describes a channel. The zero value only delays.
type Config struct {
	Codec Codec
	// DTX lets AMR send comfort noise in place of what it takes for pauses.
	DTX bool
	// LossPercent of the frames are lost, in runs of BurstFrames on average, or independently if that is 0. AMR conceals
	// them itself, GSM repeats the last frame and fades, and without a codec they are silent.
	LossPercent, BurstFrames float64
	// SlipSamples are repeated at SlipAt, or dropped if negative.
	SlipSamples int
	SlipAt      time.Duration
	// ClockPPM is how much faster the receiver's clock runs.
	ClockPPM float64
	GainDB   float64
	Inverted bool
	// NoiseDBFS is the RMS of white noise; 0 is none.
	NoiseDBFS float64
	// ALaw quantises as G.711 does.
	ALaw bool
}

func (c Config) check() error {
	switch {
	case !(c.LossPercent >= 0 && c.LossPercent <= 100):
		return fmt.Errorf("a loss of %g %%; the range is 0 to 100", c.LossPercent)
	case c.BurstFrames != 0 && !(c.BurstFrames >= 1 && c.LossPercent <= 50):
		return fmt.Errorf("bursts of %g frames at a loss of %g %%; they need 1 frame or more, and 50 %% or less", c.BurstFrames, c.LossPercent)
	case c.SlipSamples < -maxSlipSamples || c.SlipSamples > maxSlipSamples:
		return fmt.Errorf("a slip of %d samples; the limit is %d either way", c.SlipSamples, maxSlipSamples)
	case !(math.Abs(c.ClockPPM) <= maxClockPPM):
		return fmt.Errorf("a clock error of %g ppm; the limit is %d either way", c.ClockPPM, maxClockPPM)
	}
	return nil
}

// Channel carries 20 ms frames of 8 kHz audio one way.
type Channel struct {
	config Config
	random *rand.Rand
	coder  *coder // nil without a codec
	err    error

	frames       int
	lost         bool    // the last frame
	waiting      []int16 // for the codec's next frame
	decoded      [maxDelaySamples + reach + frameSamples]int16
	delaySamples float64 // after the codec
}

// Open starts a channel, which must be closed. The filter is needed only with a codec.
func Open(filter Filter, config Config, seed uint64) (c *Channel, err error) {
	if err = config.check(); err != nil {
		return nil, err
	}
	c = &Channel{config: config, random: rand.New(rand.NewPCG(seed, 0))}
	c.waiting = make([]int16, c.random.IntN(frameSamples))
	c.delaySamples = float64(minDelaySamples + c.random.IntN(delaySpreadSamples+1))
	if config.Codec != "" {
		c.coder, err = filter.start(config.Codec, config.DTX)
		if err != nil {
			return nil, err
		}
	}
	return c, nil
}

// Close ends the codec, and reports any failure of it since Open.
func (c *Channel) Close() error {
	if c.coder == nil {
		return nil
	}
	return errors.Join(c.err, c.coder.close())
}

// DelaySamples is the present delay, without the 40 samples that AMR looks ahead.
func (c *Channel) DelaySamples() float64 { return float64(len(c.waiting)) + c.delaySamples }

// Pass replaces a frame that is sent with the one that arrives. Once the codec has failed, nothing gets through.
func (c *Channel) Pass(frame *[frameSamples]int16) {
	c.waiting = append(c.waiting, frame[:]...)
	copy(c.decoded[:], c.decoded[frameSamples:])
	newest := c.decoded[len(c.decoded)-frameSamples:]
	copy(newest, c.waiting)
	c.waiting = slices.Delete(c.waiting, 0, frameSamples)
	c.lose()
	if c.coder != nil && c.err == nil {
		c.err = c.coder.pass(newest, c.lost)
	}
	if c.err != nil || c.lost && c.coder == nil {
		clear(newest)
	}
	c.drift()

	gain, noise := amplitude(c.config.GainDB), 32768*amplitude(c.config.NoiseDBFS)
	if c.config.Inverted {
		gain = -gain
	}
	for i, v := range c.delayed() {
		v *= gain
		if c.config.NoiseDBFS != 0 {
			v += noise * c.random.NormFloat64()
		}
		frame[i] = clip(v)
		if c.config.ALaw {
			frame[i] = quantiseALaw(frame[i])
		}
	}
}

// lose decides the fate of the next frame, by Gilbert's model of two states.
func (c *Channel) lose() {
	chance := c.config.LossPercent / 100
	switch burst := c.config.BurstFrames; {
	case burst != 0 && c.lost:
		chance = 1 - 1/burst
	case burst != 0:
		chance /= burst * (1 - chance)
	}
	c.lost = c.random.Float64() < chance
}

// drift moves the delay on by one frame. Like a real buffer, it slips a frame when it runs empty or full.
func (c *Channel) drift() {
	if c.frames == int(c.config.SlipAt/frameTime) {
		c.delaySamples += float64(c.config.SlipSamples)
	}
	c.frames++
	c.delaySamples += c.config.ClockPPM * frameSamples / 1e6
	for c.delaySamples < reach {
		c.delaySamples += frameSamples
	}
	for c.delaySamples > maxDelaySamples {
		c.delaySamples -= frameSamples
	}
}

// delayed reads a frame from between the samples, with a windowed sinc.
func (c *Channel) delayed() (out [frameSamples]float64) {
	whole, fraction := math.Modf(c.delaySamples)
	first := len(c.decoded) - frameSamples - int(whole)
	for k := -reach; k < reach; k++ {
		tap := 1.0
		if x := math.Pi * (float64(k) + fraction); x != 0 {
			tap = math.Sin(x) / x * (1 + math.Cos(x/reach)) / 2
		}
		for i, v := range c.decoded[first+k:][:frameSamples] {
			out[i] += tap * float64(v)
		}
	}
	return out
}

// quantiseALaw returns the middle of the G.711 step that holds v.
func quantiseALaw(v int16) int16 {
	if v < 0 {
		return -quantiseALaw(^v)
	}
	step := int16(1) << max(4, bits.Len16(uint16(v))-5)
	return v&^(step-1) + step/2
}

func clip(v float64) int16 { return int16(max(math.MinInt16, min(math.MaxInt16, math.Round(v)))) }

func amplitude(db float64) float64 { return math.Pow(10, db/20) }
