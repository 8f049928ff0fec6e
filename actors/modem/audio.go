package modem

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// audio follows whether the call's sound reaches an in-band modem.
type audio struct {
	*parts
	port        pb.AudioPath_State // as the audio actor sees it
	unsupported bool               // the dialect's probe was refused
	offDue      bool               // the module may be sending sound to the host
	needsReset  bool               // the port has stalled, and the module has not been reset since
	callAudio
}

// callAudio is the part that begins anew with each call.
type callAudio struct {
	refusal          string // why the module does not pass the sound
	on, resting      bool   // the dialect's AudioOn has been accepted; or waits for audioTimer
	firstTryAt, onAt time.Duration
	// A stall is only suspected until the list shows that the call is still there.
	suspect, stalled bool
	reported         string
}

func (a *audio) onHost() bool {
	return a.settings.GetModemAudio() && !a.settings.ModuleHasInband()
}

// flows is proof that the call is alive, whatever the AT port does.
func (a *audio) flows() bool {
	return a.voice.connected() && a.port == pb.AudioPath_STATE_FLOWING
}

func (a *audio) restore(needsReset bool) { a.needsReset = needsReset }

func (a *audio) onProbed(refused bool) { a.unsupported = refused }

func (a *audio) onReset() { a.needsReset = false }

func (a *audio) onModemRestarted() { a.offDue = false }

func (a *audio) beginCall() { a.callAudio = callAudio{} }

func (a *audio) onTakenOver() { a.offDue = a.onHost() && a.dialect.AudioOff != "" }

func (a *audio) refuse(why string) { a.refusal = why }

func (a *audio) reportAgain() { a.reported = "" }

func (a *audio) onRested() { a.resting = false }

// onFlowReport passes on the report with which the module stops and starts the uplink.
func (a *audio) onFlowReport(ctx *actors.Context, line string) {
	if r, err := at.ParseCoded(line); err == nil && r.Code <= 1 && r.Detail == at.Absent {
		ctx.Send(actors.Audio, &pb.PauseUplink{Paused: r.Code == 0})
	}
}

// prepareCommands go before a dial or an answer.
func (a *audio) prepareCommands() (all []*command) {
	if !a.onHost() {
		return nil
	}
	for _, text := range a.dialect.BeforeCall {
		all = append(all, &command{text: text, limit: quickLimit, done: func(_ *actors.Context, reply at.Reply) {
			a.refusal = ""
			a.offDue = true
			if reply.Final.Result != at.OK {
				a.refusal = "the modem refused " + text
			}
		}})
	}
	return all
}

func (a *audio) next(ctx *actors.Context) *command {
	switch {
	case a.offDue && !a.voice.live():
		a.offDue = false
		return &command{text: a.dialect.AudioOff, limit: quickLimit}
	case a.dialect.AudioOn == "" || !a.onHost() || a.on || a.resting || !a.voice.connected() || a.voice.gone():
		return nil
	}
	a.offDue = true
	if a.firstTryAt == 0 {
		a.firstTryAt = ctx.Now()
	}
	return &command{text: a.dialect.AudioOn, limit: quickLimit, done: a.onSwitchedOn}
}

// onSwitchedOn tries for as long as the call lasts: the MSD can go by SMS, but the occupants' voices cannot.
func (a *audio) onSwitchedOn(ctx *actors.Context, reply at.Reply) {
	if reply.Final.Result == at.OK || a.flows() { // A call that was taken over may have its sound already.
		a.on, a.onAt = true, ctx.Now()
		a.refusal = ""
		return
	}
	pause := audioRetryPause
	if a.unsupported || ctx.Now()-a.firstTryAt >= audioOnLimit {
		a.refusal, pause = "the modem refused "+a.dialect.AudioOn, lateAudioRetryPause
	}
	a.resting = true
	ctx.StartTimer(audioTimer, pause)
}

func (a *audio) onPath(ctx *actors.Context, path *pb.AudioPath) {
	a.port = path.GetState()
	switchedOn := a.refusal == "" && (a.dialect.AudioOn == "" || a.on && ctx.Now()-a.onAt >= audioStartTime)
	if a.port == pb.AudioPath_STATE_STALLED && switchedOn && !a.stalled && a.onHost() && a.voice.connected() {
		a.suspect = true
		a.voice.poll()
	}
}

// confirmStall follows a list that has the call in it.
func (a *audio) confirmStall(ctx *actors.Context) {
	if a.suspect {
		a.suspect, a.stalled = false, true
		a.needsReset = a.dialect.ResetCuresStall
		a.keep(ctx)
	}
}

// watch tells the call manager when the connected call has no path for the MSD.
func (a *audio) watch(ctx *actors.Context) {
	if !a.voice.connected() {
		return
	}
	state, cause := pb.AudioPath_STATE_ABSENT, a.refusal
	switch {
	case !a.settings.GetModemAudio():
		cause = "modem_audio is off"
	case a.settings.ModuleHasInband():
		if cause == "" && a.voice.plain {
			cause = "the module sends no MSD in an ordinary call"
		}
	case a.port == pb.AudioPath_STATE_ABSENT:
		cause = "the audio port is absent"
	case a.stalled:
		state, cause = pb.AudioPath_STATE_STALLED, "the audio port has stalled"
	}
	if cause != "" && cause != a.reported {
		ctx.Send(actors.Call, &pb.AudioPath{State: state, CallId: a.voice.status.GetCallId(), Cause: cause})
	}
	a.reported = cause
}
