package modem

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

const (
	registrationQuery = "AT+CREG?"
	operatorQuery     = "AT+COPS?"
)

// questions is a set of things to ask the modem.
type questions uint8

const (
	askRegistration questions = 1 << iota
	askOperator
	askSIM
)

// network follows the registration.
type network struct {
	*parts
	circuit, lte at.RegStat
	code         string // of the network, once known
	manual       bool   // the modem is not choosing the network itself
	// confirmBy is when the registration under way has had its 10 s (7.5.3.34).
	confirmBy time.Duration
	due       questions
	status    actors.Level[*pb.NetworkStatus]
}

func (n *network) state() pb.NetworkStatus_State { return n.status.Told().GetState() }

func (n *network) registered() bool { return n.state() == pb.NetworkStatus_STATE_REGISTERED }

// carriesCalls is false on a network that takes only SMS.
func (n *network) carriesCalls() bool {
	return n.registered() && (n.circuit.Registered() || n.lte.Registered())
}

// awaitsRegistration reports whether an answer from the network is still worth waiting for.
func (n *network) awaitsRegistration(ctx *actors.Context) bool {
	return n.state() == pb.NetworkStatus_STATE_SEARCHING && !n.sim.failed() && ctx.Now() < n.confirmBy
}

func (n *network) ask(q questions) { n.due |= q }

func (n *network) setManual(manual bool) { n.manual = manual }

// onChosen follows the choice of a network, which has until confirmBy to accept.
func (n *network) onChosen(confirmBy time.Duration) {
	n.confirmBy = confirmBy
	n.ask(askRegistration | askOperator)
}

func (n *network) next(*actors.Context) *command {
	switch {
	case n.due&askRegistration != 0:
		n.due &^= askRegistration
		return &command{text: registrationQuery, limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) {
			n.onReply(ctx, reply)
			n.pollWhileAway(ctx)
		}}
	case n.due&askOperator != 0:
		n.due &^= askOperator
		return &command{text: operatorQuery, limit: quickLimit, done: n.onReply}
	case n.due&askSIM != 0:
		n.due &^= askSIM
		return &command{text: simQuery, limit: quickLimit, done: n.sim.onReply}
	}
	return nil
}

func (n *network) onReply(ctx *actors.Context, reply at.Reply) {
	for _, line := range reply.Lines {
		n.onLine(ctx, line.Text)
	}
}

// onLine takes a line about the radio, the SIM or the network, asked for or not.
func (n *network) onLine(ctx *actors.Context, line string) {
	switch at.Name(line) {
	case "+CPIN":
		n.sim.onLine(ctx, line)
	case "+CFUN":
		if on, err := at.ParseRadioOn(line); err == nil {
			n.radio.note(on)
			n.refresh(ctx)
		}
	case "+COPS":
		if operator, err := at.ParseOperator(line); err == nil {
			n.manual = operator.Mode != 0
			n.code = ""
			if isNetworkCode(operator.Name) {
				n.code = operator.Name
			}
			n.refresh(ctx)
		}
	default:
		n.onRegistration(ctx, line)
	}
}

func (n *network) onRegistration(ctx *actors.Context, line string) {
	r, err := at.ParseRegistration(line)
	switch {
	case err != nil || r.Domain == at.Packet:
		return
	case r.Domain == at.CS:
		n.circuit = r.Stat
	default:
		n.lte = r.Stat
	}
	if r.HasCell && r.Stat.CarriesSMS() {
		n.identity.onCell(r.Area, uint32(r.Cell))
	}
	if r.Stat.CarriesSMS() && n.channel.ready() && (r.Mode == at.Absent || !n.registered()) {
		n.ask(askOperator) // A report may mean another network.
	}
	n.update(ctx)
}

// refresh is update, once the modem has told its registration.
func (n *network) refresh(ctx *actors.Context) {
	if n.state() != pb.NetworkStatus_STATE_NO_MODEM {
		n.update(ctx)
	}
}

// startAfresh follows a change of the radio or of the subscriber.
func (n *network) startAfresh(ctx *actors.Context, radioOn bool) {
	n.search.forget()
	n.due &= askOperator
	if radioOn {
		n.ask(askRegistration | askSIM)
	}
	n.circuit, n.lte = at.RegIdle, at.RegIdle
	n.refresh(ctx)
}

func (n *network) forget(ctx *actors.Context) {
	n.circuit, n.lte = at.RegIdle, at.RegIdle
	n.radio.note(true)
	n.set(ctx, pb.NetworkStatus_STATE_NO_MODEM)
}

func (n *network) update(ctx *actors.Context) {
	switch {
	case n.radio.off:
		n.set(ctx, pb.NetworkStatus_STATE_RADIO_OFF)
	case n.circuit.CarriesSMS() || n.lte.CarriesSMS():
		n.set(ctx, pb.NetworkStatus_STATE_REGISTERED)
	case n.circuit == at.RegDenied || n.lte == at.RegDenied:
		n.set(ctx, pb.NetworkStatus_STATE_DENIED)
	default:
		n.set(ctx, pb.NetworkStatus_STATE_SEARCHING)
	}
}

func (n *network) set(ctx *actors.Context, state pb.NetworkStatus_State) {
	if state != pb.NetworkStatus_STATE_REGISTERED {
		n.code = ""
	}
	changed := n.status.Told() == nil || n.state() != state
	n.status.Change(ctx, actors.NetworkRoute, &pb.NetworkStatus{State: state, Network: n.code})
	if !changed {
		return
	}
	n.pollWhileAway(ctx)
	if state == pb.NetworkStatus_STATE_SEARCHING {
		n.confirmBy = ctx.Now() + registrationLimit
	}
	if n.registered() { // So the SIM works now, if it did not before.
		n.sim.judge(ctx, "")
		n.inbox.retry()
		if n.identity.known.GetImsi() == "" {
			n.identity.restart()
		}
	}
}

// pollWhileAway keeps asking while there is no network, in case the report of its return is lost.
func (n *network) pollWhileAway(ctx *actors.Context) {
	if n.registered() || n.radio.off {
		ctx.StopTimer(networkTimer)
	} else {
		ctx.StartTimer(networkTimer, networkPollPeriod)
	}
}
