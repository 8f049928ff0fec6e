package bench

import (
	"ivs/actors"
	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
	pb "ivs/proto/ivspb"
)

// standard is a module with no commands of its own, whose audio port carries every call, a frame at a time.
type standard struct {
	m      *Modem
	frames int // that have come down in this call
}

func (*standard) execute(_, _ string) (reply []string, known bool) { return nil, false }
func (*standard) isReset(command string) bool                      { return command == "+CFUN=1,1" }
func (*standard) reportsHere() bool                                { return true }
func (*standard) announce(callStep)                                {}
func (*standard) mayRest() bool                                    { return true }
func (*standard) takesUplink(int) bool                             { return true }

func (s *standard) onStep(step callStep) {
	if step == released {
		s.frames = 0
	}
}

func (*standard) readUplink(fromUnit *pcm.Queue, up *inband.Frame) { fromUnit.Read(up[:]) }

func (s *standard) onDownlink(down *inband.Frame) { s.passDown(down, true) }

// passDown gives the unit a frame, if the module has joined the call's sound to its audio port.
func (s *standard) passDown(down *inband.Frame, joined bool) {
	s.countFrame()
	if joined && s.framePasses() {
		s.m.sendAudio(pcm.Append(nil, down[:]))
	}
}

// countFrame moves the call's clock on, which is the microphone's too.
func (s *standard) countFrame() {
	s.m.world.Cabin.record()
	s.frames++
}

func (s *standard) framePasses() bool {
	return s.m.audioPortWorks() && (!s.m.AudioStutters || s.frames%5 == 0)
}

func (m *Modem) audioPortWorks() bool { return !m.AudioStalls && !m.noAudioPort }

func (m *Modem) mayRest() bool { return !m.AudioStutters && m.twin().mayRest() }

func (m *Modem) takesUplink(size int) bool {
	return m.audioPortWorks() && !m.UplinkBlocked && m.twin().takesUplink(size)
}

func (m *Modem) sendAudio(data []byte) {
	m.world.send(actors.CallAudioPort, actors.Audio, &pb.PortData{Data: data})
}
