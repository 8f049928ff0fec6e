package modem

import (
	"ivs/actors"
	"ivs/internal/codecs/at"
)

// probeCommand turns echo off and words on; any answer shows that the modem is there.
const probeCommand = "ATE0V1"

// goneAfterProbes is how many unanswered probes make the modem count as absent.
const goneAfterProbes = 3

// setUpCommands may each fail: a modem that lacks one can still call.
var setUpCommands = []string{
	"AT+CMEE=1",
	"AT+COLP=0", // A dial is answered at once, which keeps the port free.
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
	step      int  // into setUpCommands
}

func (l *linkState) ready() bool { return l.answering && !l.resting && l.step == len(setUpCommands) }

func (m *modem) nextSetUpCommand() *command {
	switch l := &m.link; {
	case l.resting && (l.answering || !m.callIsWaiting()):
		return nil
	case !l.answering:
		l.resting = false
		return &command{text: probeCommand, limit: probeLimit, done: m.onProbed}
	default:
		l.step++ // Now, so that a command which hangs the modem is not tried for ever.
		return &command{text: setUpCommands[l.step-1], limit: quickLimit, done: m.onSIMReply}
	}
}

func (m *modem) onProbed(ctx *actors.Context, reply at.Reply) {
	if !answered(reply) {
		return
	}
	m.call.pollDue, m.call.lineKnown = true, false
	m.link.answering = true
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
	l := &m.link
	if l.answering {
		ctx.Warnf("the modem did not answer %s", m.pending.text)
	}
	if m.pending.text != setUpCommands[max(l.step, 1)-1] && l.answering {
		l.step = 0 // It may have restarted unheard.
	}
	l.answering, m.sms.pduMode = false, false
	l.misses++
	m.abandon(ctx)
	write(ctx, []byte{at.Escape}) // It may be waiting at an SMS prompt.
	if l.misses > goneAfterProbes {
		l.step, l.resting = 0, true
		ctx.StartTimer(restTimer, absentPause)
		m.forgetNetwork(ctx)
		m.failQueuedSMS(ctx, "the modem does not answer")
	}
}

func (m *modem) onModemRestarted(ctx *actors.Context) {
	if m.link.step > 0 {
		ctx.Warnf("the modem has restarted")
	}
	m.abandon(ctx)
	m.link, m.sms.pduMode = linkState{misses: 1}, false
	m.forgetNetwork(ctx)
	m.loseCall(ctx, "modem restart")
}
