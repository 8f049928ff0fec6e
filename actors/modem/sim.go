package modem

import (
	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

const simQuery = "AT+CPIN?"

// simState says whether the SIM can be used. One that is busy, or not yet known, counts as good.
type simState struct {
	known bool
	fault string // empty if there is none
	open  bool   // its last word was READY
}

func (m *modem) onSIMReply(ctx *actors.Context, reply at.Reply) {
	if f := reply.Final; f.Result == at.CMEError {
		switch f.Code {
		case at.CMEPINRequired:
			m.onPINWanted(ctx)
		case at.CMENoSIM, at.CMEPUKRequired, at.CMESIMFailure:
			m.setSIM(ctx, "the SIM cannot be used: "+f.String())
		}
	}
	m.onStatusReply(ctx, reply)
}

func (m *modem) onSIMLine(ctx *actors.Context, line string) {
	switch state, err := at.ParseSIMState(line); {
	case err != nil || state == at.SIMNotReady:
	case state == at.SIMReady:
		m.setSIM(ctx, "")
		m.sim.open, m.pin.wanted = true, false
	case state == at.SIMPIN:
		m.onPINWanted(ctx)
	default:
		m.setSIM(ctx, "the SIM cannot be used: "+string(state))
	}
}

func (m *modem) setSIM(ctx *actors.Context, fault string) {
	if fault = text.Valid(fault); !m.sim.known || fault != m.sim.fault {
		m.sim, m.identity.step = simState{known: true, fault: fault}, 0
		m.reportSIM(ctx)
	}
}

func (m *modem) reportSIM(ctx *actors.Context) {
	if m.sim.known {
		ctx.Send(actors.Health, &pb.CheckResult{Check: pb.Check_CHECK_MODEM, Failed: m.sim.fault != "", Detail: m.sim.fault})
	}
}
