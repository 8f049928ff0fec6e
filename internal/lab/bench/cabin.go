package bench

import (
	"ivs/actors"
	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
	pb "ivs/proto/ivspb"
)

// Cabin is the loudspeaker and the microphone, and an occupant who talks throughout every call.
type Cabin struct {
	world *World
	// HeardOperator is set once the operator's voice has come out of the loudspeaker.
	HeardOperator bool

	speaker pcm.Queue
	ear     ear
}

func (c *Cabin) play(data []byte) {
	c.speaker.Write(data)
	for f := new(inband.Frame); c.speaker.Read(f[:]); {
		if c.ear.recognises(operatorVoice, f) && !c.HeardOperator {
			c.HeardOperator = true
			c.world.notef("cabin", "hears the operator")
		}
	}
}

// record sends one frame from the microphone.
func (c *Cabin) record() {
	var f inband.Frame
	occupantVoice.speak(&f)
	c.world.send(actors.CabinPort, actors.Audio, &pb.PortData{Data: pcm.Append(nil, f[:]), Immediate: true})
}

// UplinkSounds names what Uplink can report.
var UplinkSounds = []string{tones: "tones", silence: "silence", speech: "speech"}

// Uplink is what the unit last put on the line. With no call it is silence.
func (c *Cabin) Uplink() string {
	if call := c.world.Network.current(); call != nil && call.line != nil {
		return UplinkSounds[call.line.sound]
	}
	return UplinkSounds[silence]
}
