package modem

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// reset brings back a modem that is silent or gone: by its own command and by the hook in turn.
type reset struct {
	*parts
	silent      bool
	silentSince time.Duration
	hookNext    bool
	// The modem may be taken up with a slow command from slowSince, for slowFor.
	slowSince, slowFor time.Duration
	// lastAt is the time of the last reset, and pause the least until the next; 0 before the first.
	lastAt, pause time.Duration
	wake          actors.Alarm
}

func (r *reset) onAnswer() {
	r.silent, r.hookNext = false, false
	r.slowFor = 0
}

func (r *reset) spare(since, patience time.Duration) { r.slowSince, r.slowFor = since, patience }

func (r *reset) shuttingDown(ctx *actors.Context) bool {
	return r.pause > 0 && ctx.Now() < r.lastAt+shutDownTime
}

// allowForStart counts the silence from now, since the modem may still be starting.
func (r *reset) allowForStart(ctx *actors.Context) { r.silentSince = ctx.Now() }

func (r *reset) noteSilence(since time.Duration) {
	if !r.silent {
		r.silent, r.silentSince = true, since
	}
}

// dueAt is when a silent modem has had its chance.
func (r *reset) dueAt() time.Duration {
	wait, pause, patience := hungLimit, r.pause, r.slowFor
	switch {
	case r.channel.health == closed:
		wait, patience = portReturnLimit, 0
	case r.voice.checkFrom != 0: // Somebody asks for help, and the call may be long over.
	case r.voice.connected() && (!r.audio.onHost() || r.audio.port == pb.AudioPath_STATE_ABSENT):
		wait = unseenCallLimit
	}
	if r.voice.live() {
		pause, patience = min(pause, callResetPause), min(patience, callPatience)
	}
	return max(r.silentSince+wait, r.lastAt+pause, r.slowSince+patience)
}

func (r *reset) watch(ctx *actors.Context) {
	if r.channel.health == closed && !r.audio.flows() {
		r.voice.lose(ctx, "the modem's port is closed")
	}
	var wakeAt time.Duration
	if r.silent && !r.audio.flows() {
		if ctx.Now() >= r.dueAt() {
			r.resetSilentModem(ctx)
		}
		wakeAt = r.dueAt()
	}
	r.wake.Set(ctx, resetTimer, int64(wakeAt))
}

func (r *reset) resetSilentModem(ctx *actors.Context) {
	r.onReset(ctx)
	if r.hookNext || r.channel.health == closed {
		ctx.Warnf("the modem does not answer; running the reset hook")
		ctx.Send(actors.ATPort, &pb.ResetModem{})
	} else {
		ctx.Warnf("the modem does not answer; sending %s", r.profile.Commands.Reset)
		write(ctx, []byte(r.profile.Commands.Reset+"\r"))
	}
	r.hookNext = !r.hookNext
}

func (r *reset) onReset(ctx *actors.Context) {
	if ctx.Now()-r.lastAt > 2*longestResetPause {
		r.pause = 0
	}
	r.lastAt, r.pause = ctx.Now(), min(max(2*r.pause, firstResetPause), longestResetPause)
	r.slowFor = 0
	r.setUp.onReset()
	r.voice.onReset()
	r.audio.onReset()
	r.keep(ctx)
	r.forgetModem(ctx)
	r.voice.lose(ctx, "modem reset")
}

// next resets a modem that answers, but has a call that will not end, a faulty audio port or a new stored setting.
func (r *reset) next(ctx *actors.Context) *command {
	switch {
	case r.voice.live():
		return nil
	case r.voice.grip == stuckTooLong:
		ctx.Warnf("the modem does not hang up; sending %s", r.profile.Commands.Reset)
	case r.voice.line.busy:
		return nil
	case r.audio.needsReset && r.profile.Quirks.ResetAfterCall:
	case r.audio.needsReset:
		ctx.Warnf("the audio port failed in the last call; sending %s", r.profile.Commands.Reset)
	case r.setUp.needsReset():
		ctx.Warnf("a stored setting of the modem has been changed; sending %s", r.profile.Commands.Reset)
	default:
		return nil
	}
	return &command{text: r.profile.Commands.Reset, limit: quickLimit, done: func(ctx *actors.Context, _ at.Reply) {
		r.onReset(ctx)
		r.channel.rest(ctx, shutDownTime) // It goes on answering for a moment.
	}}
}
