package modem

import (
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// probeCommand turns echo off and words on; any answer shows that the modem is there.
const probeCommand = "ATE0V1"

// goneAfterProbes is how many unanswered probes make the modem count as absent.
const goneAfterProbes = 3

// command is one AT command and what to do with its reply. A reply with no result means that none came.
type command struct {
	text  string
	limit time.Duration
	done  func(*actors.Context, at.Reply)
	// An abortable command is aborted at its limit, or as soon as givesWay, if set, says so (V.250 5.6.1).
	abortable, aborted bool
	givesWay           func(*actors.Context) bool
	data               []byte `snapshot:"secret"` // written in hex at the prompt
	setsUp             bool   // it is a step of the set-up
	// A silent dial may get no reply, which is then no fault.
	dials, silent, withdrawn bool
	// patience is how long a working modem may be taken up with it, and answer nothing else.
	patience time.Duration
	// A fickle step of a dial's preparation is repeated once if it is refused.
	fickle, repeated bool
}

// health is how far the modem is from taking orders.
type health uint8

const (
	probing health = iota
	answering
	closed // the port is gone
)

// channel is the AT port: one command at a time, and a probe after any that goes unanswered. Garbage is skipped and counted.
type channel struct {
	*parts
	session at.Session
	pending *command `snapshot:"secret"`

	begunAt    time.Duration
	answeredAt time.Duration

	health  health
	resting bool // until restTimer
	misses  int  // unanswered commands in a row

	reportedBytes uint64
	nextReportAt  time.Duration
}

func write(ctx *actors.Context, data []byte) { ctx.Send(actors.ATPort, &pb.PortData{Data: data}) }

func escape(ctx *actors.Context) { write(ctx, []byte{at.Escape}) }

func answered(r at.Reply) bool { return r.Final.Result != 0 }

func (ch *channel) ready() bool { return ch.health == answering && !ch.resting && ch.setUp.complete() }

func (ch *channel) justAnswered(ctx *actors.Context) bool {
	return ctx.Now()-ch.answeredAt <= signOfLifeTime
}

func (ch *channel) configure() { ch.session.Reports = ch.profile.AllReports() }

func (ch *channel) start(ctx *actors.Context) {
	escape(ctx) // An earlier run may have left the modem at an SMS prompt.
	// Its answer to that, or to an earlier instance's command, must not put every later reply off by one.
	ch.misses = 1
}

func (ch *channel) onPortState(ctx *actors.Context, open bool) {
	if !open && ch.health != closed {
		ctx.Warnf("the modem's port is closed")
	}
	ch.forgetModem(ctx)
	if !open {
		ch.health = closed
		ch.reset.noteSilence(ctx.Now())
		ch.sms.failAll(ctx, "the modem's port is closed")
		return
	}
	ch.health = probing
	ch.session, ch.reportedBytes = at.Session{Reports: ch.session.Reports}, 0
	ch.reset.allowForStart(ctx)
	escape(ctx)
}

func (ch *channel) forget(ctx *actors.Context) {
	ch.abandon(ctx)
	if ch.health == answering {
		ch.health = probing
	}
	ch.resting = false
	ch.misses = 1
}

func (ch *channel) begin(ctx *actors.Context, c *command) {
	ch.pending, ch.begunAt = c, ctx.Now()
	ch.network.onAsked()
	write(ctx, ch.session.Begin(c.text))
	if c.dials {
		ch.session.ExpectCall()
	}
	if c.data != nil {
		ch.session.ExpectPrompt()
	}
	ctx.StartTimer(replyTimer, c.limit)
}

// allow gives the pending command a new limit, from now.
func (ch *channel) allow(ctx *actors.Context, limit time.Duration) { ctx.StartTimer(replyTimer, limit) }

// expectSlow says that the pending command has gone to the network, which may keep the modem so long.
func (ch *channel) expectSlow(patience time.Duration) { ch.pending.patience = patience }

// rest sends nothing for a while.
func (ch *channel) rest(ctx *actors.Context, d time.Duration) {
	ch.resting = true
	ctx.StartTimer(restTimer, d)
}

func (ch *channel) onRested() { ch.resting = false }

func (ch *channel) giveWay(ctx *actors.Context) {
	if c := ch.pending; c.givesWay != nil && c.givesWay(ctx) {
		ch.abort(ctx)
	}
}

// abort asks the modem to give up the pending command, and reports whether that was still to be tried.
func (ch *channel) abort(ctx *actors.Context) bool {
	c := ch.pending
	if !c.abortable || c.aborted {
		return false
	}
	c.aborted = true
	escape(ctx)
	ch.allow(ctx, abortLimit)
	return true
}

// withdraw gives up a dial. One that should get a reply has a moment more for it.
func (ch *channel) withdraw(ctx *actors.Context) {
	switch c := ch.pending; {
	case c.silent:
		ch.abandon(ctx)
		escape(ctx)
		ch.rest(ctx, drainPause)
	case !c.withdrawn:
		c.withdrawn, c.abortable = true, true
		c.patience = c.limit
		ch.allow(ctx, abortLimit)
	}
}

// abandon ends the pending command with no reply.
func (ch *channel) abandon(ctx *actors.Context) {
	ch.session.Abandon()
	ch.complete(ctx, at.Reply{})
}

func (ch *channel) complete(ctx *actors.Context, reply at.Reply) {
	c := ch.pending
	if c == nil {
		return
	}
	ch.pending = nil
	ctx.StopTimer(replyTimer)
	if answered(reply) {
		ch.answeredAt = ctx.Now()
	}
	if answered(reply) && c.data != nil && reply.Final.Result != at.OK {
		escape(ctx) // The line end before an ERROR looks like the prompt, so the data may have been written.
	}
	if c.done != nil {
		c.done(ctx, reply)
	}
}

func (ch *channel) onData(ctx *actors.Context, data []byte) {
	for _, event := range ch.session.Feed(data) {
		switch c := ch.pending; {
		case event.Kind == at.Prompt && c != nil && c.data != nil:
			write(ctx, at.AppendPDU(nil, c.data))
		case event.Kind == at.Prompt:
			ch.sms.onPrompt(ctx)
		case event.Kind == at.Completed:
			ch.complete(ctx, event.Reply)
		case event.Kind == at.Unsolicited && ch.resting && event.Line.Text == "OK":
			ch.onLateAnswer(ctx)
		case event.Kind == at.Unsolicited:
			ch.onSignOfLife(ctx)
			ch.onUnsolicited(ctx, event.Line)
		}
	}
	if skipped := ch.session.SkippedBytes(); skipped > ch.reportedBytes && ctx.Now() >= ch.nextReportAt {
		ch.reportedBytes, ch.nextReportAt = skipped, ctx.Now()+garbageReportPeriod
		ctx.Warnf("AT port: %d bytes of garbage skipped so far", skipped)
	}
}

// onSignOfLife gives a dial its full time.
func (ch *channel) onSignOfLife(ctx *actors.Context) {
	if c := ch.pending; c != nil && c.dials && !c.silent && !c.withdrawn && c.limit < ch.profile.Limits.Dial {
		c.limit = ch.profile.Limits.Dial
		ch.allow(ctx, ch.begunAt+c.limit-ctx.Now())
	}
}

// onLateAnswer waits for the last of the answers that a slow modem owes, and then goes on at once.
func (ch *channel) onLateAnswer(ctx *actors.Context) {
	if !ch.reset.shuttingDown(ctx) {
		ch.rest(ctx, drainPause)
	}
}

// nextProbe cuts a rest short for a call.
func (ch *channel) nextProbe() *command {
	if ch.health != probing || ch.resting && !ch.voice.needsPort() {
		return nil
	}
	ch.resting = false
	return &command{text: probeCommand, limit: probeLimit, done: ch.onProbed}
}

func (ch *channel) onProbed(ctx *actors.Context, reply at.Reply) {
	if !answered(reply) {
		return
	}
	ch.health = answering
	ch.voice.relist()
	ch.reset.onAnswer()
	if ch.setUp.step == 0 {
		ch.inbox.restart()
		ch.broadcast.restart()
	}
	if ch.misses > 0 { // The answer may have been a late one to an earlier command; let the rest drain.
		ch.misses = 0
		ch.rest(ctx, drainPause)
	}
}

func (ch *channel) onOverdue(ctx *actors.Context) {
	c := ch.pending
	if c == nil || ch.abort(ctx) {
		return
	}
	if c.silent {
		ch.abandon(ctx)
		return
	}
	if ch.health == answering {
		text := c.text
		if strings.HasPrefix(text, pinCommand) {
			text = "the PIN"
		}
		ctx.Warnf("the modem did not answer %s", text)
		if !c.setsUp {
			ch.setUp.restart() // It may have restarted unheard.
		}
	}
	ch.reset.noteSilence(ctx.Now() - min(c.limit, hungLimit-(goneAfterProbes+1)*probeLimit)) // The probes get their turn.
	if c.patience > 0 {
		ch.reset.spare(ch.begunAt, c.patience)
	}
	ch.health = probing
	ch.misses++
	ch.sms.doubtMode()
	ch.abandon(ctx)
	escape(ctx) // It may be waiting at an SMS prompt.
	if ch.misses > goneAfterProbes {
		ch.setUp.restart()
		ch.identity.restart()
		ch.rest(ctx, absentPause)
		ch.network.forget(ctx)
		ch.sms.failAll(ctx, "the modem does not answer")
	}
}
