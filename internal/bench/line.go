package bench

import (
	"math/rand/v2"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/inband"
	"ivs/internal/codecs/pcm"
	pb "ivs/proto/ivspb"
)

const (
	frameTime = time.Second * inband.FrameSamples / inband.SampleRateHz
	// delaySamples is about 80 ms each way, and no whole number of frames.
	delaySamples = 653
	// maxUplinkSamples is the modem's buffer for what the unit writes.
	maxUplinkSamples = 10 * inband.FrameSamples
)

// line is the audio path of one call.
type line struct {
	fromUnit pcm.Queue
	up, down delay
}

func newLine() *line {
	return &line{up: make(delay, delaySamples), down: make(delay, delaySamples)}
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
		n.call.line.fromUnit.Write(data)
		n.call.line.fromUnit.Trim(maxUplinkSamples)
	}
}

// tick moves 20 ms of sound each way.
func (n *Network) tick() {
	c := n.call
	c.cancel = n.world.Sim.After(frameTime, n.tick)
	l := c.line
	var up, down inband.Frame
	l.fromUnit.Read(up[:])
	n.carry(&l.up, &up)
	n.world.Operator.onFrame(&up, &down)
	n.carry(&l.down, &down)
	n.world.Cabin.record()
	n.world.send(actors.CallAudioPort, actors.Audio, &pb.PortData{Data: pcm.Append(nil, down[:])})
}

func (n *Network) carry(d *delay, f *inband.Frame) {
	d.pass(f)
	if n.BreaksTones {
		scramblePhase(n.random, f)
	}
}

// scramblePhase keeps each frame's spectrum and loses its waveform, as a speech codec of very low rate does.
func scramblePhase(random *rand.Rand, f *inband.Frame) {
	cut := random.IntN(len(f))
	slices.Reverse(f[:cut])
	slices.Reverse(f[cut:])
}
