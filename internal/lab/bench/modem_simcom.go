package bench

import "ivs/internal/codecs/inband"

// SIMCom switches its audio port on in each answered call.
const SIMCom Dialect = "simcom"

var simcomTwin = twinKind{SIMCom, func(m *Modem) twin { return &simcom{standard: standard{m: m}} }}

type simcom struct {
	standard
	pcmOn, pcm8kHz, volte8kHz bool
	audioRequests             int // in this call
}

func (s *simcom) execute(name, value string) (reply []string, known bool) {
	switch name + "=" + value {
	case "+CPCMBANDWIDTH=1,1", "+CPCMBANDWIDTH=0,1":
		s.volte8kHz = value == "1,1"
	case "+CPCMFRM=0", "+CPCMFRM=1":
		s.pcm8kHz = value == "0"
	case "+CPCMREG=0":
		s.pcmOn = false
	case "+CPCMREG=1":
		s.audioRequests++
		if call := s.m.world.Network.call; call == nil || !call.Answered || s.audioRequests <= s.m.AudioRefusals {
			return refused, true
		}
		s.pcmOn = true
	case "+CRESET=":
		return s.m.reboot(true), true
	default:
		return nil, false
	}
	return okAfter(), true
}

func (*simcom) ownCommands() []string { return []string{"+CPCMREG", "+CPCMFRM", "+CPCMBANDWIDTH"} }

func (s *simcom) wide() bool {
	return !s.pcm8kHz || !s.volte8kHz && s.m.world.Network.serving().onLTE()
}

func (s *simcom) isReset(command string) bool {
	return command == "+CRESET" || s.standard.isReset(command)
}

func (s *simcom) announce(step callStep) {
	switch step {
	case active:
		s.m.report("VOICE CALL: BEGIN")
	case released:
		s.m.report("VOICE CALL: END")
	default:
	}
}

func (s *simcom) onStep(step callStep) {
	s.standard.onStep(step)
	if step == released {
		s.pcmOn = false
		s.audioRequests = 0
	}
}

func (s *simcom) joined() bool                  { return s.pcmOn }
func (s *simcom) takesUplink(int) bool          { return s.joined() }
func (s *simcom) onDownlink(down *inband.Frame) { s.passDown(down, s.joined()) }
