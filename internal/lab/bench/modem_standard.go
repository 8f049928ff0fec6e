package bench

import (
	"cmp"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
	pb "ivs/proto/ivspb"
)

// driverWriteLimit is how long the driver of the audio port lets a write take.
const driverWriteLimit = 2 * time.Second

// standard is a module with no commands of its own, whose audio port carries every call, a frame at a time.
type standard struct {
	m      *Modem
	frames int // that have come down in this call
}

func (*standard) execute(_, _ string) (reply []string, known bool) { return nil, false }
func (*standard) isReset(command string) bool                      { return command == "+CFUN=1,1" }
func (*standard) ownCommands() []string                            { return nil }
func (*standard) categoryOf(string) Category                       { return CategoryNone }
func (*standard) wordCause(cause string) string                    { return cause }
func (*standard) wide() bool                                       { return false }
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

func (m *Modem) mayRest() bool { return !m.AudioStutters && !m.wide() && m.twin().mayRest() }

func (m *Modem) wide() bool { return m.DoublesRate || m.twin().wide() }

// takeUplink returns what the module puts on the line of one write of the unit.
func (m *Modem) takeUplink(l *line, data []byte) []byte {
	switch now := m.world.Sim.Now(); {
	case !m.audioPortWorks():
	case m.UplinkBlocked:
		if l.blockedAt = cmp.Or(l.blockedAt, now); now-l.blockedAt >= driverWriteLimit { // The port's driver notices.
			l.blockedAt = 0
			m.world.send(actors.CallAudioPort, actors.Modem, &pb.UplinkStalled{})
		}
	case !m.twin().takesUplink(len(data)):
	case m.wide():
		var narrow []byte
		for i := 0; i+4 <= len(data); i += 4 {
			narrow = append(narrow, data[i:i+2]...)
		}
		return narrow
	default:
		return data
	}
	return nil
}

func (m *Modem) sendAudio(data []byte) {
	l := m.world.Network.line
	if m.wide() {
		data = l.widen(data)
	}
	if m.StrayByte && !l.begun {
		data = append([]byte{0x5A}, data...)
	}
	l.begun = true
	m.world.send(actors.CallAudioPort, actors.Audio, &pb.PortData{Data: data})
}
