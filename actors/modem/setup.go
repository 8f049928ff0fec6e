package modem

import (
	"slices"
	"strings"

	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// probeCommand turns echo off and words on; any answer shows that the modem is there.
const probeCommand = "ATE0V1"

// goneAfterProbes is how many unanswered probes make the modem count as absent.
const goneAfterProbes = 3

// setUpCommands may each fail: a modem that lacks one can still call.
var setUpCommands = []string{
	"AT+CMEE=1",
	`AT+CSCS="IRA"`, // Under UCS2 even phone numbers come as hex.
	"AT+COLP=0",     // A dial is answered at once, which keeps the port free.
	"AT+CLIP=1",
	"AT+CREG=1",
	"AT+CEREG=1",
	"AT+CFUN?",
	simQuery,
	"AT+COPS=3,2", // Networks are named by their digits.
	operatorQuery,
	registrationQuery,
	"AT+CEREG?",
}

// linkState is how far the modem is from taking orders.
type linkState struct {
	answering bool
	resting   bool // until restTimer
	misses    int  // unanswered commands in a row
	step      int  // into the modem's setUp
	complete  bool // every step has been taken
}

func (l *linkState) ready() bool { return l.answering && !l.resting && l.complete }

func (m *modem) onSettings(ctx *actors.Context, s *pb.Settings) {
	if s.GetSimPin() != m.settings.GetSimPin() && m.sim.fault != "" {
		m.network.simDue = true
	}
	m.settings, m.dialect = s, dialectNamed(s.GetModemDialect())
	m.setLists(s)
	setUp := slices.Concat(setUpCommands, m.dialect.setUp)
	if m.hostHasAudio() {
		setUp = append(setUp, m.dialect.audioSetUp...)
	}
	for i, text := range s.GetModemInitCommands() {
		if err := at.CheckSetting(text); err != nil {
			ctx.Warnf("modem_init_commands: number %d is not sent: %v", i+1, err)
		} else {
			setUp = append(setUp, text)
		}
	}
	if !slices.Equal(setUp, m.setUp) {
		m.setUp, m.link.step, m.link.complete = setUp, 0, false
	}
}

func (m *modem) nextSetUpCommand() *command {
	switch l := &m.link; {
	case m.portClosed, l.resting && (l.answering || !m.callIsWaiting()):
		return nil
	case !l.answering:
		l.resting = false
		return &command{text: probeCommand, limit: probeLimit, done: m.onProbed}
	default:
		l.step++ // Now, so that a command which hangs the modem is not tried for ever.
		l.complete = l.step == len(m.setUp)
		return m.setUpCommand(m.setUp[l.step-1], l.step > len(setUpCommands))
	}
}

// setUpCommand warns of a refusal if the command was chosen for this modem, by its dialect or by the configuration.
func (m *modem) setUpCommand(line string, chosen bool) *command {
	return &command{text: line, limit: quickLimit, setsUp: true, done: func(ctx *actors.Context, reply at.Reply) {
		refused := answered(reply) && reply.Final.Result != at.OK
		if refused && chosen {
			ctx.Warnf("the modem refused %s: %s", line, text.Valid(reply.Final.String()))
		}
		if line == m.dialect.audioProbe {
			m.audio.unsupported = refused
		}
		m.onSIMReply(ctx, reply)
	}}
}

func (m *modem) onProbed(ctx *actors.Context, reply at.Reply) {
	if !answered(reply) {
		return
	}
	m.call.pollDue, m.call.lineKnown = true, false
	m.link.answering, m.reset.silent, m.reset.hookNext = true, false, false
	if m.link.step == 0 {
		m.inbox.restart()
	}
	if m.link.misses > 0 {
		// The answer may have been a late one to an earlier command; let the rest drain.
		m.link.misses, m.link.resting = 0, true
		ctx.StartTimer(restTimer, drainPause)
	}
}

func (m *modem) onReplyOverdue(ctx *actors.Context) {
	if m.pending == nil || m.abort(ctx) {
		return
	}
	if m.pending.silent {
		m.abandon(ctx)
		return
	}
	l := &m.link
	if text := m.pending.text; l.answering {
		if strings.HasPrefix(text, pinCommand) {
			text = "the PIN"
		}
		ctx.Warnf("the modem did not answer %s", text)
	}
	if !m.pending.setsUp && l.answering {
		l.step, l.complete = 0, false // It may have restarted unheard.
	}
	m.noteSilence(ctx.Now() - min(m.pending.limit, hungLimit-(goneAfterProbes+1)*probeLimit)) // The probes get their turn.
	l.answering, m.sms.pduMode = false, false
	l.misses++
	m.abandon(ctx)
	write(ctx, []byte{at.Escape}) // It may be waiting at an SMS prompt.
	if l.misses > goneAfterProbes {
		l.step, l.complete, l.resting = 0, false, true
		m.identity.step = 0
		ctx.StartTimer(restTimer, absentPause)
		m.forgetNetwork(ctx)
		m.failQueuedSMS(ctx, "the modem does not answer")
	}
}

func (m *modem) onModemRestarted(ctx *actors.Context) {
	if m.link.step > 0 {
		ctx.Warnf("the modem has restarted")
	}
	m.forgetModem(ctx)
	m.audio.offDue, m.reset.silentSince = false, ctx.Now()
	m.loseCall(ctx, "modem restart")
}

// forgetModem is for a modem that may have lost all that it was told.
func (m *modem) forgetModem(ctx *actors.Context) {
	m.abandon(ctx)
	m.link, m.sms.pduMode, m.identity.step = linkState{misses: 1}, false, 0
	m.sim.open, m.pin.wanted, m.call.prepared = false, false, false
	m.forgetNetwork(ctx)
}
