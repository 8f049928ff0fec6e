package modem

import (
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

const (
	registrationQuery = "AT+CREG?"
	operatorQuery     = "AT+COPS?"
)

// networkListeners are told of every change of the NetworkStatus.
var networkListeners = []actors.Address{actors.Call, actors.Outbox, actors.Health, actors.Link, actors.Monitor}

type networkState struct {
	circuit, lte at.RegStat
	code         string // of the network, once known
	manual       bool   // the modem is not choosing the network itself
	// confirmBy is when the registration under way has had its 10 s (7.5.3.34).
	confirmBy time.Duration

	// What the listeners were last told.
	state        pb.NetworkStatus_State
	reportedCode string
	reported     bool

	pollDue, codeDue, simDue bool
}

func (n *networkState) registered() bool { return n.state == pb.NetworkStatus_STATE_REGISTERED }

// carriesCalls is false on a network that takes only SMS.
func (n *networkState) carriesCalls() bool {
	return n.registered() && (n.circuit.Registered() || n.lte.Registered())
}

// awaitsRegistration reports whether an answer from the network is still worth waiting for.
func (m *modem) awaitsRegistration(ctx *actors.Context) bool {
	n := &m.network
	return n.state == pb.NetworkStatus_STATE_SEARCHING && m.sim.fault == "" && ctx.Now() < n.confirmBy
}

func (m *modem) nextNetworkCommand() *command {
	switch n := &m.network; {
	case n.pollDue:
		n.pollDue = false
		return &command{text: registrationQuery, limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) {
			m.onStatusReply(ctx, reply)
			m.watchNetwork(ctx)
		}}
	case n.codeDue:
		n.codeDue = false
		return &command{text: operatorQuery, limit: quickLimit, done: m.onStatusReply}
	case n.simDue:
		n.simDue = false
		return &command{text: simQuery, limit: quickLimit, done: m.onSIMReply}
	}
	return nil
}

func (m *modem) onStatusReply(ctx *actors.Context, reply at.Reply) {
	for _, line := range reply.Lines {
		m.onStatusLine(ctx, line.Text)
	}
}

// onStatusLine takes a line about the radio, the SIM or the network, asked for or not.
func (m *modem) onStatusLine(ctx *actors.Context, line string) {
	switch at.Name(line) {
	case "+CPIN":
		m.onSIMLine(ctx, line)
	case "+CFUN":
		if on, err := at.ParseRadioOn(line); err == nil {
			m.radio.off = !on
			m.refreshNetwork(ctx)
		}
	case "+COPS":
		if operator, err := at.ParseOperator(line); err == nil {
			m.network.manual, m.network.code = operator.Mode != 0, ""
			if isNetworkCode(operator.Name) {
				m.network.code = operator.Name
			}
			m.refreshNetwork(ctx)
		}
	default:
		m.onRegistrationLine(ctx, line)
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
	if r.HasCell && r.Stat.CarriesSMS() {
		m.identity.known.Area, m.identity.known.Cell = r.Area, uint32(r.Cell)
	}
	// A report may mean another network.
	n.codeDue = n.codeDue || r.Stat.CarriesSMS() && m.link.ready() && (r.Mode == at.Absent || !n.registered())
	m.updateNetwork(ctx)
}

// refreshNetwork is updateNetwork, once the modem has told its registration.
func (m *modem) refreshNetwork(ctx *actors.Context) {
	if m.network.state != pb.NetworkStatus_STATE_NO_MODEM {
		m.updateNetwork(ctx)
	}
}

func (m *modem) updateNetwork(ctx *actors.Context) {
	switch n := &m.network; {
	case m.radio.off:
		m.setNetwork(ctx, pb.NetworkStatus_STATE_RADIO_OFF)
	case n.circuit.CarriesSMS() || n.lte.CarriesSMS():
		m.setNetwork(ctx, pb.NetworkStatus_STATE_REGISTERED)
	case n.circuit == at.RegDenied || n.lte == at.RegDenied:
		m.setNetwork(ctx, pb.NetworkStatus_STATE_DENIED)
	default:
		m.setNetwork(ctx, pb.NetworkStatus_STATE_SEARCHING)
	}
}

func (m *modem) forgetNetwork(ctx *actors.Context) {
	m.network.circuit, m.network.lte, m.radio.off = at.RegIdle, at.RegIdle, false
	m.setNetwork(ctx, pb.NetworkStatus_STATE_NO_MODEM)
}

func (m *modem) setNetwork(ctx *actors.Context, state pb.NetworkStatus_State) {
	n := &m.network
	if state != pb.NetworkStatus_STATE_REGISTERED {
		n.code = ""
	}
	changed := !n.reported || n.state != state
	if !changed && n.code == n.reportedCode {
		return
	}
	n.state, n.reportedCode, n.reported = state, n.code, true
	for _, to := range networkListeners {
		m.reportNetwork(ctx, to)
	}
	if !changed {
		return
	}
	m.watchNetwork(ctx)
	if state == pb.NetworkStatus_STATE_SEARCHING {
		n.confirmBy = ctx.Now() + registrationLimit
	}
	if n.registered() { // So the SIM works now, if it did not before.
		m.setSIM(ctx, "")
		m.inbox.retry()
		if m.identity.known.GetImsi() == "" {
			m.identity.step = 0
		}
	}
}

// watchNetwork keeps asking while there is no network, in case the report of its return is lost.
func (m *modem) watchNetwork(ctx *actors.Context) {
	if m.network.registered() || m.radio.off {
		ctx.StopTimer(networkTimer)
	} else {
		ctx.StartTimer(networkTimer, networkPollPeriod)
	}
}

func (m *modem) reportNetwork(ctx *actors.Context, to actors.Address) {
	if n := &m.network; n.reported && slices.Contains(networkListeners, to) {
		ctx.Send(to, &pb.NetworkStatus{State: n.state, Network: n.reportedCode})
	}
}
