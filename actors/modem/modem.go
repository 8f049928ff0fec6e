// Package modem speaks AT to a cellular modem (3GPP TS 27.007 and 27.005).
//
// It takes Dial and HangUp from the call manager and answers with CallStatus; it takes SendSms from the outbox and
// answers with SmsResult; it tells both the NetworkStatus. The modem's bytes come and go as PortData.
//
// One command is pending at a time. There is no queue of commands: after every message the actor looks at what is
// wanted, and calls come first. An SMS that is in the way of a call has five seconds to finish. A modem that stops
// answering is probed until it does, and set up again. Garbage is skipped and counted.
//
// The status of the call survives a restart, and is then checked against the modem's own list.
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
}

type modem struct {
	session at.Session
	pending *command

	link    linkState
	network networkState
	call    callState
	sms     smsState

	reportedBytes uint64
	nextReportAt  time.Duration
}

func (m *modem) Receive(ctx *actors.Context, msg actors.Message) {
	switch msg := msg.(type) {
	case *pb.Started:
		if actors.Restore(msg, m.call.status) {
			m.reportCall(ctx)
		}
		write(ctx, []byte{at.Escape}) // An earlier run may have left the modem at an SMS prompt.
	case *pb.PeerRestarted:
		m.reportNetwork(ctx, actors.Address(msg.GetAddress()))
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
	if m.pending != nil {
		m.hurrySMS(ctx)
	} else if m.pending = m.nextCommand(); m.pending != nil {
		write(ctx, m.session.Begin(m.pending.text))
		ctx.StartTimer(replyTimer, m.pending.limit)
	}
}

func (m *modem) nextCommand() *command {
	if !m.link.ready() {
		return m.nextSetUpCommand()
	}
	if c := m.nextCallCommand(); c != nil {
		return c
	}
	if c := m.nextSMSCommand(); c != nil {
		return c
	}
	return m.nextNetworkCommand()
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
	} else {
		m.onRegistrationLine(ctx, line)
	}
}

func write(ctx *actors.Context, data []byte) {
	ctx.Send(actors.ATPort, &pb.PortData{Data: data})
}

func answered(r at.Reply) bool { return r.Final.Result != 0 }

// words makes a modem's text fit for a message.
func words(s string) string { return strings.ToValidUTF8(s, "\uFFFD") }
