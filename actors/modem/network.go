package modem

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

const (
	registrationQuery = "AT+CREG?"
	lteQuery          = "AT+CEREG?"
	imsQuery          = "AT+CIREG?"
	operatorQuery     = "AT+COPS?"
)

// questions is a set of things to ask the modem.
type questions uint8

const (
	askRegistration questions = 1 << iota
	askLTE
	askIMS
	askOperator
	askSIM
)

// imsState is whether LTE itself carries voice. Many modems do not tell.
type imsState uint8

const (
	imsUnknown imsState = iota
	imsRegistered
	imsAbsent
)

// network follows the registration.
type network struct {
	*parts
	circuit, lte at.RegStat
	ims          imsState
	tellsLTE     bool
	code         string // of the network, once known
	manual       bool   // the modem is not choosing the network itself
	// confirmBy is when the registration under way has had its 10 s (7.5.3.34).
	confirmBy  time.Duration
	due, later questions
	again      retry
	// overtaken has the question of each domain that has been reported since the pending command began.
	overtaken questions
	status    actors.Level[*pb.NetworkStatus]
}

func (n *network) state() pb.NetworkStatus_State { return n.status.Told().GetState() }

func (n *network) registered() bool { return n.state() == pb.NetworkStatus_STATE_REGISTERED }

// carriesCalls is false on a network that takes only SMS.
func (n *network) carriesCalls() bool {
	return n.registered() && (n.circuit.Registered() || n.lte.Registered())
}

// lteOnly reports that a call here depends on VoLTE, or on a circuit network that has not accepted the modem.
func (n *network) lteOnly() bool { return n.lte.Registered() && !n.circuit.Registered() }

// lacksVoice reports that the network is known to give data alone.
func (n *network) lacksVoice() bool {
	return n.lteOnly() && n.ims == imsAbsent && n.circuit != at.RegSearching && n.circuit != at.RegUnknown
}

// idle reports that the modem is on no network and seeks none, as in eCall-only mode.
func (n *network) idle() bool {
	return n.state() == pb.NetworkStatus_STATE_SEARCHING && !n.manual && !n.pin.wanted &&
		n.circuit == at.RegIdle && (n.lte == at.RegIdle || n.lte == at.RegUnknown)
}

// unsure reports that the modem has not said that a network accepts or refuses it.
func (n *network) unsure() bool {
	return n.state() == pb.NetworkStatus_STATE_SEARCHING || n.state() == pb.NetworkStatus_STATE_NO_MODEM && n.channel.ready()
}

// awaitsRegistration reports whether an answer from the network is still worth waiting for.
func (n *network) awaitsRegistration(ctx *actors.Context) bool {
	return n.unsure() && !n.sim.failed() && ctx.Now() < n.confirmBy
}

// onSetUp gives a modem that has not told its registration as long as one that searches.
func (n *network) onSetUp(ctx *actors.Context) {
	if n.state() == pb.NetworkStatus_STATE_NO_MODEM {
		n.confirmBy = ctx.Now() + registrationLimit
	}
}

func (n *network) ask(q questions) { n.due |= q }

// askSoon repeats a question for which the modem was busy.
func (n *network) askSoon(ctx *actors.Context, q questions) {
	if n.later == 0 && n.again.tries < maxBusyTries {
		n.again.putOff(ctx)
	}
	if n.again.waits(ctx) {
		n.later |= q
	}
}

func (n *network) onAsked() { n.overtaken = 0 }

func (n *network) setManual(manual bool) { n.manual = manual }

// onChosen follows the choice of a network, which has until confirmBy to accept.
func (n *network) onChosen(confirmBy time.Duration) {
	n.confirmBy = confirmBy
	n.ask(askRegistration | askOperator)
}

var queries = map[questions]string{
	askRegistration: registrationQuery, askLTE: lteQuery, askIMS: imsQuery, askOperator: operatorQuery, askSIM: simQuery,
}

func (n *network) next(ctx *actors.Context) *command {
	if !n.again.waits(ctx) {
		n.due, n.later = n.due|n.later, 0
	}
	q := n.due & -n.due // the first
	if q == 0 {
		return nil
	}
	n.due &^= q
	return &command{text: queries[q], limit: quickLimit, done: func(ctx *actors.Context, reply at.Reply) { n.onAnswer(ctx, q, reply) }}
}

func (n *network) onAnswer(ctx *actors.Context, q questions, reply at.Reply) {
	if reply.Final.Busy() {
		n.askSoon(ctx, q)
	} else if n.later == 0 && q == askSIM {
		n.again = retry{}
	}
	if q == askSIM {
		n.sim.onReply(ctx, reply)
		return
	}
	n.onReply(ctx, reply)
	if q == askRegistration {
		n.pollWhileAway(ctx)
	}
	if q == askRegistration && n.tellsLTE && !n.circuit.Registered() {
		n.ask(askLTE)
	}
}

var domainQuestions = map[string]questions{"+CREG": askRegistration, "+CEREG": askLTE}

// onReply leaves out a registration that a report has overtaken, and asks again if it was the better news.
func (n *network) onReply(ctx *actors.Context, reply at.Reply) {
	for _, line := range reply.Lines {
		q := domainQuestions[at.Name(line.Text)]
		if n.overtaken&q == 0 {
			n.onLine(ctx, line.Text)
		} else if r, _ := at.ParseRegistration(line.Text); r.Stat.Registered() && !n.registered() {
			n.askSoon(ctx, q)
		}
	}
}

func (n *network) onReport(ctx *actors.Context, line string) {
	n.overtaken |= domainQuestions[at.Name(line)]
	n.onLine(ctx, line)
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
	case "+CIREG":
		if r, err := at.ParseCoded(line); err == nil && r.Detail != at.Absent {
			n.ims = map[bool]imsState{true: imsRegistered, false: imsAbsent}[r.Detail == 1]
		}
	case "+COPS":
		if operator, err := at.ParseOperator(line); err == nil {
			n.manual = operator.Mode != 0
			n.code = ""
			if isNetworkCode(operator.Name) {
				n.code = operator.Name
				n.trouble.onNamed(n.code)
			}
			n.refresh(ctx)
		}
	default:
		n.onRegistration(ctx, line)
	}
}

func (n *network) onRegistration(ctx *actors.Context, line string) {
	r, err := at.ParseRegistration(line)
	wasLTEOnly := n.lteOnly()
	switch {
	case err != nil || r.Domain == at.Packet:
		return
	case r.Domain == at.CS:
		n.circuit = r.Stat
	default:
		n.lte, n.tellsLTE = r.Stat, true
	}
	if !n.lteOnly() {
		n.ims = imsUnknown
	} else if !wasLTEOnly {
		n.ask(askIMS)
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
	n.circuit, n.lte = at.RegUnknown, at.RegIdle
	n.refresh(ctx)
}

func (n *network) forget(ctx *actors.Context) {
	n.circuit, n.lte = at.RegUnknown, at.RegIdle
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
	switch {
	case n.registered() || n.radio.off:
		ctx.StopTimer(networkTimer)
	case n.voice.request != nil && n.channel.ready():
		ctx.StartTimer(networkTimer, callNetworkPollPeriod)
	default:
		ctx.StartTimer(networkTimer, networkPollPeriod)
	}
}
