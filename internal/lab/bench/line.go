package bench

import (
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
)

const (
	frameTime = time.Second * inband.FrameSamples / inband.SampleRateHz
	// delaySamples is about 80 ms each way, and no whole number of frames.
	delaySamples = 653
	// maxUplinkSamples is the modem's buffer for what the unit writes.
	maxUplinkSamples = 25 * inband.FrameSamples
	// A conversation that has not changed for steadyFrames is carried as one frame in each restingPeriod, which makes
	// an hour's call cheap. Any change, a request for the MSD or an SMS brings back every frame.
	steadyFrames  = 300
	restingPeriod = time.Second
)

// line is the audio path of one call.
type line struct {
	fromUnit pcm.Queue
	up, down delay
	sound    sound // of the last frame from the unit
	steady   int   // frames of conversation with that sound
	// The audio port: it has given sound in this call, its last sample, and since when it has refused the unit's.
	begun     bool
	last      int16
	blockedAt time.Duration
}

func newLine() *line {
	return &line{up: make(delay, delaySamples), down: make(delay, delaySamples)}
}

// widen doubles the rate of whole samples, by drawing a line between them.
func (l *line) widen(data []byte) (wide []byte) {
	for i := 0; i+2 <= len(data); i += 2 {
		s := int16(binary.LittleEndian.Uint16(data[i:]))
		wide, l.last = pcm.Append(wide, []int16{l.last/2 + s/2, s}), s
	}
	return wide
}

// delay holds the samples that are on their way.
type delay []int16

func (d *delay) pass(f *inband.Frame) {
	*d = append(*d, f[:]...)
	copy(f[:], *d)
	*d = slices.Delete(*d, 0, len(f))
}

func (n *Network) writeUplink(data []byte) {
	if n.call != nil && n.call.line != nil {
		n.call.line.fromUnit.Write(n.world.Modem.takeUplink(n.call.line, data))
		n.call.line.fromUnit.Trim(maxUplinkSamples)
	}
}

// sound is what a frame holds.
type sound uint8

const (
	tones sound = iota
	silence
	speech
)

func soundOf(f *inband.Frame) sound {
	switch {
	case *f == inband.Frame{}:
		return silence
	case occupantVoice.dominates(f):
		return speech
	}
	return tones
}

// pace returns the time until the frame after this one.
func (n *Network) pace(c *Call, up *inband.Frame) time.Duration {
	l, s := c.line, soundOf(up)
	l.steady++
	if s != l.sound || s == tones || c.desk.ModemUntil() != 0 || n.world.Operator.Records || !c.OverSIP && !n.world.Modem.mayRest() {
		l.sound, l.steady = s, 0
	}
	untilHangUp := c.desk.hangUpAt - n.world.Sim.Now()
	if l.steady < steadyFrames || untilHangUp >= 0 && untilHangUp < restingPeriod {
		return frameTime
	}
	return restingPeriod
}

func (n *Network) wakeLine() {
	c := n.current()
	if c == nil || c.line == nil {
		return
	}
	if c.line.steady >= steadyFrames {
		c.cancel()
		c.cancel = n.world.Sim.After(frameTime, func() { n.tick(c) })
	}
	c.line.steady = 0
}

// lineEnd is the unit's end of a call's sound.
type lineEnd interface {
	readUplink(fromUnit *pcm.Queue, up *inband.Frame)
	onDownlink(down *inband.Frame)
}

// tick moves 20 ms of sound each way.
func (n *Network) tick(c *Call) {
	l, end := c.line, lineEnd(n.world.Modem.twin())
	if c.OverSIP {
		end = n.world.SIP
	}
	var up, down inband.Frame
	end.readUplink(&l.fromUnit, &up)
	c.cancel = n.world.Sim.After(n.pace(c, &up), func() { n.tick(c) })
	if l.sound == speech {
		c.CabinAt = n.world.Sim.Now()
	}
	n.carry(&l.up, n.UplinkChannel, &up)
	if n.OnUplink != nil {
		n.OnUplink(slices.Clone(up[:]), l.sound == tones)
	}
	n.world.Operator.onFrame(c, &up, &down)
	n.carry(&l.down, n.DownlinkChannel, &down)
	end.onDownlink(&down)
}

func (n *Network) carry(d *delay, channel func(*[inband.FrameSamples]int16), f *inband.Frame) {
	d.pass(f)
	if channel != nil {
		channel((*[inband.FrameSamples]int16)(f))
	}
	if n.BreaksTones {
		scramblePhase(n.random, f)
	}
	if n.NoisePercent > 0 {
		for i, sample := range f {
			noisy := float64(sample) + n.random.NormFloat64()*n.NoisePercent/100*math.MaxInt16
			f[i] = int16(max(math.MinInt16, min(noisy, math.MaxInt16)))
		}
	}
}

// scramblePhase keeps each frame's spectrum and loses its waveform, as a speech codec of very low rate does.
func scramblePhase(random *rand.Rand, f *inband.Frame) {
	cut := random.IntN(len(f))
	slices.Reverse(f[:cut])
	slices.Reverse(f[cut:])
}
