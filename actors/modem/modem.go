// Package modem speaks AT to a cellular modem (3GPP TS 27.007 and 27.005).
//
// It owns the AT port, whose bytes come and go as PortData, and with it the radio and the choice of network.
//
// It takes Dial, HangUp and SendDtmf from the call manager and answers with CallStatus. From anybody it takes
// RadioDemand, and SendSms, which it answers with SmsResult. It sends NetworkStatus to the call manager, the outbox and
// health, a CheckResult about the SIM to health, IncomingCall to followup, and SmsReceived to commands.
//
// One command is pending at a time. There is no queue of commands: after every message the actor looks at what is
// wanted, and calls come first. An SMS that is in the way of a call has five seconds to finish; a scan is aborted. A
// modem that stops answering is probed until it does, and set up again. Garbage is skipped and counted.
//
// The status of the call survives a restart, and is then checked against the modem's own list. The rest is read from
// the modem again, and the peers repeat their demands for the radio.
package modem

import (
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// New returns a modem actor.
func New() actors.Actor { return &modem{call: callState{status: &pb.CallStatus{}}} }

// command is one AT command and what to do with its reply. A reply with no result means that none came.
type command struct {
	text  string
	limit time.Duration
	done  func(*actors.Context, at.Reply)
	// An abortable command is aborted at its limit, or as soon as givesWay, if set, says so (V.250 5.6.1).
	abortable, aborted bool
	givesWay           func() bool
}

type modem struct {
	session at.Session
	pending *command

	link    linkState
	radio   radioState
	sim     simState
	network networkState
	search  searchState
	inbox   inboxState
	call    callState
	sms     smsState

	reportedBytes uint64
	nextReportAt  time.Duration
}

func (m *modem) Receive(ctx *actors.Context, msg actors.Message) {
	switch msg := msg.(type) {
	case *pb.Started:
		m.onSettings(msg.GetSettings())
		if actors.Restore(msg, m.call.status) {
			m.reportCall(ctx)
		}
		write(ctx, []byte{at.Escape}) // An earlier run may have left the modem at an SMS prompt.
	case *pb.PeerRestarted:
		m.onPeerRestarted(ctx, actors.Address(msg.GetAddress()))
	case *pb.SettingsChanged:
		m.onSettings(msg.GetSettings())
	case *pb.RadioDemand:
		m.onRadioDemand(ctx.From(), msg)
	case *pb.SendDtmf:
		m.onSendDTMF(ctx, msg.GetDigit())
	case *pb.PortData:
		m.onData(ctx, msg.GetData())
	case *pb.Dial:
		m.onDial(ctx, msg)
	case *pb.HangUp:
		m.onHangUp(ctx)
	case *pb.SendSms:
		m.onSendSMS(ctx, msg)
	case *pb.TimerFired:
		m.onTimer(ctx, actors.Timer(msg.GetName()))
	}
	m.watchRadio(ctx)
	if c := m.pending; c != nil {
		m.hurrySMS(ctx)
		if c.givesWay != nil && c.givesWay() {
			m.abort(ctx)
		}
	} else if m.pending = m.nextCommand(ctx); m.pending != nil {
		write(ctx, m.session.Begin(m.pending.text))
		ctx.StartTimer(replyTimer, m.pending.limit)
	}
	m.watchRadio(ctx) // Choosing a command can end a call.
	m.watchSearch(ctx)
}

func (m *modem) onPeerRestarted(ctx *actors.Context, peer actors.Address) {
	m.reportNetwork(ctx, peer)
	if peer == actors.Health {
		m.reportSIM(ctx)
	}
	if peer == actors.FollowUp {
		m.reportRinging(ctx)
	}
}

// nextCommand picks what matters most.
func (m *modem) nextCommand(ctx *actors.Context) *command {
	if !m.link.ready() {
		return m.nextSetUpCommand()
	}
	if c := m.nextRadioOnCommand(); c != nil {
		return c
	}
	if c := m.nextCallCommand(ctx); c != nil || m.call.request != nil {
		return c
	}
	if c := m.nextToneCommand(ctx); c != nil {
		return c
	}
	if c := m.nextNetworkCommand(); c != nil {
		return c
	}
	if c := m.nextBackgroundCommand(ctx); c != nil {
		return c
	}
	if c := m.nextSMSCommand(ctx); c != nil {
		return c
	}
	if c := m.nextInboxCommand(); c != nil {
		return c
	}
	if c := m.nextAutomaticCommand(); c != nil {
		return c
	}
	return m.nextRadioOffCommand()
}

// abort asks the modem to give up the pending command, and reports whether that was still to be tried.
func (m *modem) abort(ctx *actors.Context) bool {
	c := m.pending
	if !c.abortable || c.aborted {
		return false
	}
	c.aborted = true
	write(ctx, []byte{at.Escape})
	ctx.StartTimer(replyTimer, abortLimit)
	return true
}

func (m *modem) onData(ctx *actors.Context, data []byte) {
	for _, event := range m.session.Feed(data) {
		switch event.Kind {
		case at.Prompt:
			m.onPrompt(ctx)
		case at.Completed:
			m.complete(ctx, event.Reply)
		case at.Unsolicited:
			m.onUnsolicited(ctx, event.Line.Text)
		}
	}
	if skipped := m.session.SkippedBytes(); skipped > m.reportedBytes && ctx.Now() >= m.nextReportAt {
		m.reportedBytes, m.nextReportAt = skipped, ctx.Now()+garbageReportPeriod
		ctx.Warnf("AT port: %d bytes of garbage skipped so far", skipped)
	}
}

func (m *modem) complete(ctx *actors.Context, reply at.Reply) {
	c := m.pending
	if c == nil {
		return
	}
	m.pending = nil
	ctx.StopTimer(replyTimer)
	if c.done != nil {
		c.done(ctx, reply)
	}
}

// abandon ends the pending command with no reply.
func (m *modem) abandon(ctx *actors.Context) {
	m.session.Abandon()
	m.complete(ctx, at.Reply{})
}

func (m *modem) onUnsolicited(ctx *actors.Context, line string) {
	if at.IsRestart(line) {
		m.onModemRestarted(ctx)
	} else if event, ok := at.ParseCallEvent(line); ok {
		m.onCallEvent(event)
	} else if at.Name(line) == "+CMTI" {
		m.onMessageStored(line)
	} else {
		m.onStatusLine(ctx, line)
	}
}

func write(ctx *actors.Context, data []byte) {
	ctx.Send(actors.ATPort, &pb.PortData{Data: data})
}

func answered(r at.Reply) bool { return r.Final.Result != 0 }

// words makes a modem's text fit for a message.
func words(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }
