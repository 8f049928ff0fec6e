package bench

import (
	"ivs/actors"
	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
	pb "ivs/proto/ivspb"
)

// Quectel's audio port, in bytes and in frames of 20 ms.
const (
	quectelDownBytes = 640
	// quectelLeadFrames is how long it lets the uplink collect before it plays.
	quectelLeadFrames       = 5
	pauseEvery, pauseFrames = 100, 3
)

// pacing is the audio port's state in one call.
type pacing struct {
	frames int
	down   []byte
	lead   int // frames still to wait; 0 while playing
	primed bool
	paused bool
}

// passesAudio reports whether the call's sound and the audio port are joined.
func (m *Modem) passesAudio() bool {
	switch v := &m.vendor; {
	case m.AudioStalls || m.noAudioPort || m.Dialect == Telit:
		return false
	case m.Dialect == SIMCom:
		return v.pcmOn && v.pcm8kHz
	case m.Dialect == Quectel:
		return v.pcmOn && v.portFree
	}
	return true
}

// mayRest reports whether a steady conversation may be carried as one frame a second.
func (m *Modem) mayRest() bool { return m.Dialect != Quectel && m.Dialect != Telit && !m.AudioStutters }

// takesUplink judges one write of the unit. Quectel loses what comes during a pause.
func (m *Modem) takesUplink(size int) bool {
	p := &m.vendor.pacing
	if !m.passesAudio() || m.UplinkBlocked || p.paused {
		return false
	}
	if m.Dialect == Quectel && !p.primed && size > 0 {
		p.primed, p.lead = true, quectelLeadFrames
	}
	return true
}

func (m *Modem) readUplink(fromUnit *pcm.Queue, up *inband.Frame) {
	switch p := &m.vendor.pacing; {
	case m.Dialect == Telit:
		*up = m.vendor.module.up
	case p.lead > 0:
		p.lead--
	case !fromUnit.Read(up[:]):
		p.primed = false
	}
}

func (m *Modem) onDownlink(down *inband.Frame) {
	if m.Dialect == Telit {
		m.runModule(down)
		return
	}
	m.world.Cabin.record()
	p := &m.vendor.pacing
	if p.frames++; !m.passesAudio() || m.AudioStutters && p.frames%5 != 0 {
		return
	}
	p.down = pcm.Append(p.down, down[:])
	if m.Dialect == Quectel {
		if m.controlFlow(); len(p.down) < quectelDownBytes {
			return
		}
	}
	m.world.send(actors.CallAudioPort, actors.Audio, &pb.PortData{Data: p.down})
	p.down = nil
}

// controlFlow announces a pause one frame before it stops taking samples, since the report takes time to arrive.
func (m *Modem) controlFlow() {
	switch p := &m.vendor.pacing; {
	case p.frames%pauseEvery == pauseFrames+1 && p.paused:
		p.paused = false
		m.report("+QPCMV: 1")
	case !m.PausesUplink || p.frames < pauseEvery:
	case p.frames%pauseEvery == 0:
		m.report("+QPCMV: 0")
	case p.frames%pauseEvery == 1:
		p.paused = true
	}
}
