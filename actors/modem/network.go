package modem

import (
	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

type networkState struct {
	circuit, lte at.RegStat
	state        pb.NetworkStatus_State
	reported     bool
	pollDue      bool
}

func (m *modem) nextNetworkCommand() *command {
	if !m.network.pollDue {
		return nil
	}
	m.network.pollDue = false
	return &command{text: "AT+CREG?", limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) {
		m.onRegistrationReply(ctx, reply)
		m.watchNetwork(ctx)
	}}
}

func (m *modem) onRegistrationReply(ctx *actors.Context, reply at.Reply) {
	for _, line := range reply.Lines {
		m.onRegistrationLine(ctx, line.Text)
	}
}

func (m *modem) onRegistrationLine(ctx *actors.Context, line string) {
	r, err := at.ParseRegistration(line)
	n := &m.network
	switch {
	case err != nil || r.Domain == at.Packet:
		return
	case r.Domain == at.CS:
		n.circuit = r.Stat
	default:
		n.lte = r.Stat
	}
	switch {
	case n.circuit.CarriesSMS() || n.lte.CarriesSMS():
		m.setNetwork(ctx, pb.NetworkStatus_STATE_REGISTERED)
	case n.circuit == at.RegDenied || n.lte == at.RegDenied:
		m.setNetwork(ctx, pb.NetworkStatus_STATE_DENIED)
	default:
		m.setNetwork(ctx, pb.NetworkStatus_STATE_SEARCHING)
	}
}

func (m *modem) forgetNetwork(ctx *actors.Context) {
	m.network.circuit, m.network.lte = at.RegIdle, at.RegIdle
	m.setNetwork(ctx, pb.NetworkStatus_STATE_NO_MODEM)
}

func (m *modem) setNetwork(ctx *actors.Context, state pb.NetworkStatus_State) {
	if m.network.reported && m.network.state == state {
		return
	}
	m.network.state, m.network.reported = state, true
	m.reportNetwork(ctx, actors.Call)
	m.reportNetwork(ctx, actors.Outbox)
	m.watchNetwork(ctx)
}

// watchNetwork keeps asking while there is no network, in case the report of its return is lost.
func (m *modem) watchNetwork(ctx *actors.Context) {
	if m.network.state == pb.NetworkStatus_STATE_REGISTERED {
		ctx.StopTimer(networkTimer)
	} else {
		ctx.StartTimer(networkTimer, networkPollPeriod)
	}
}

func (m *modem) reportNetwork(ctx *actors.Context, to actors.Address) {
	if m.network.reported && (to == actors.Call || to == actors.Outbox) {
		ctx.Send(to, &pb.NetworkStatus{State: m.network.state})
	}
}
