package modem

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// resetState brings back a modem that is silent or gone: by its own command and by the hook in turn.
type resetState struct {
	silent      bool
	silentSince time.Duration
	hookNext    bool
	// lastAt is the time of the last reset, and pause the least until the next; 0 before the first.
	lastAt, pause time.Duration
	wakeAt        time.Duration // of resetTimer; 0 if it is not running
}

func (m *modem) onPortState(ctx *actors.Context, open bool) {
	if !open && !m.portClosed {
		ctx.Warnf("the modem's port is closed")
	}
	m.forgetModem(ctx)
	if m.portClosed = !open; open {
		m.session, m.reportedBytes = at.Session{}, 0
		m.reset.silentSince = ctx.Now() // It may still be starting.
		write(ctx, []byte{at.Escape})
		return
	}
	m.noteSilence(ctx.Now())
	m.failQueuedSMS(ctx, "the modem's port is closed")
}

func (m *modem) noteSilence(since time.Duration) {
	if r := &m.reset; !r.silent {
		r.silent, r.silentSince = true, since
	}
}

// resetDueAt is when a silent modem has had its chance.
func (m *modem) resetDueAt() time.Duration {
	r := &m.reset
	wait, pause := hungLimit, r.pause
	switch {
	case m.portClosed:
		wait = portReturnLimit
	case m.call.checkFrom != 0: // Somebody asks for help, and the call may be long over.
	case m.call.is(pb.CallStatus_STATE_CONNECTED) && (!m.hostHasAudio() || m.audio.port == pb.AudioPath_STATE_ABSENT):
		wait = unseenCallLimit
	}
	if m.call.live() {
		pause = min(pause, callResetPause)
	}
	return max(r.silentSince+wait, r.lastAt+pause)
}

func (m *modem) watchReset(ctx *actors.Context) {
	r := &m.reset
	if m.portClosed && !m.audioFlows() {
		m.loseCall(ctx, "the modem's port is closed")
	}
	var wakeAt time.Duration
	if r.silent && !m.audioFlows() {
		if ctx.Now() >= m.resetDueAt() {
			m.resetSilentModem(ctx)
		}
		wakeAt = m.resetDueAt()
	}
	if wakeAt == r.wakeAt {
		return
	}
	if r.wakeAt = wakeAt; wakeAt == 0 {
		ctx.StopTimer(resetTimer)
	} else {
		ctx.StartTimer(resetTimer, wakeAt-ctx.Now())
	}
}

func (m *modem) resetSilentModem(ctx *actors.Context) {
	r := &m.reset
	m.noteReset(ctx)
	if r.hookNext || m.portClosed {
		ctx.Warnf("the modem does not answer; running the reset hook")
		ctx.Send(actors.ATPort, &pb.ResetModem{})
	} else {
		ctx.Warnf("the modem does not answer; sending %s", m.dialect.reset)
		write(ctx, []byte(m.dialect.reset+"\r"))
	}
	r.hookNext = !r.hookNext
}

func (m *modem) noteReset(ctx *actors.Context) {
	r := &m.reset
	if ctx.Now()-r.lastAt > 2*longestResetPause {
		r.pause = 0
	}
	r.lastAt, r.pause = ctx.Now(), min(max(2*r.pause, firstResetPause), longestResetPause)
	m.call.stuck, m.call.stuckTooLong, m.audio.needsReset = false, false, false
	m.keep(ctx)
	m.forgetModem(ctx)
	m.loseCall(ctx, "modem reset")
}

// nextResetCommand resets a modem that answers, but has a stalled audio port or a call that will not end.
func (m *modem) nextResetCommand(ctx *actors.Context) *command {
	switch c := &m.call; {
	case c.live():
		return nil
	case c.stuckTooLong:
		ctx.Warnf("the modem does not hang up; sending %s", m.dialect.reset)
	case m.audio.needsReset && !c.lineBusy:
		ctx.Warnf("the audio port stalled in the last call; sending %s", m.dialect.reset)
	default:
		return nil
	}
	return &command{text: m.dialect.reset, limit: quickLimit, done: func(ctx *actors.Context, _ at.Reply) {
		m.noteReset(ctx)
		m.link.resting = true // It goes on answering for a moment.
		ctx.StartTimer(restTimer, shutDownTime)
	}}
}
