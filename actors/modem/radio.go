package modem

import (
	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

const (
	radioOnCommand  = "AT+CFUN=1"
	radioOffCommand = "AT+CFUN=4"
)

// radioState follows AT+CFUN, and who needs the network.
type radioState struct {
	demands map[actors.Address]bool // empty until the first demand, and so long the radio is never turned off
	off     bool
	refused string // the command that failed; until radioRetryTimer or the next Dial
	// Nobody needs the radio; and that has lasted for radioLinger.
	unneeded, offDue bool
}

func (m *modem) radioNeeded() bool {
	for _, on := range m.radio.demands {
		if on {
			return true
		}
	}
	return m.call.live() || m.call.lineBusy || len(m.sms.queue) > 0
}

// watchRadio lets the radio linger, so that it stays on while one sender takes over from another.
func (m *modem) watchRadio(ctx *actors.Context) {
	r := &m.radio
	unneeded := len(r.demands) > 0 && !r.off && !m.radioNeeded()
	if unneeded == r.unneeded {
		return
	}
	if r.unneeded, r.offDue = unneeded, false; unneeded {
		ctx.StartTimer(lingerTimer, radioLinger)
	} else {
		ctx.StopTimer(lingerTimer)
	}
}

func (m *modem) nextRadioOnCommand() *command {
	if r := &m.radio; !r.off || r.refused == radioOnCommand || !m.radioNeeded() {
		return nil
	}
	return m.switchRadio(radioOnCommand)
}

func (m *modem) nextRadioOffCommand() *command {
	if r := &m.radio; !r.offDue || r.refused == radioOffCommand {
		return nil
	}
	return m.switchRadio(radioOffCommand)
}

func (m *modem) switchRadio(text string) *command {
	off := text == radioOffCommand
	return &command{text: text, limit: radioLimit, done: func(ctx *actors.Context, reply at.Reply) {
		if reply.Final.Result != at.OK {
			ctx.Warnf("the modem did not carry out %s", text)
			m.radio.refused = text
			ctx.StartTimer(radioRetryTimer, radioRetryPause)
			return
		}
		m.radio.off, m.search.last = off, searchRecord{}
		m.network.pollDue, m.network.simDue = !off, !off
		m.network.circuit, m.network.lte = at.RegIdle, at.RegIdle
		m.updateNetwork(ctx)
	}}
}

func (m *modem) onRadioDemand(from actors.Address, demand *pb.RadioDemand) {
	if m.radio.demands == nil {
		m.radio.demands = map[actors.Address]bool{}
	}
	m.radio.demands[from] = demand.GetOn()
}
