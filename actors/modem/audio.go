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
	unsupported bool               // the profile's query was refused
	offDue      bool               // the module may be sending sound to the host
	needsReset  bool               // the last call has left the module in need of one
	callAudio
}

// callAudio is the part that begins anew with each call.
type callAudio struct {
	refusal          string // why the module does not pass the sound
	on, resting      bool   // the profile's audio.on has been accepted; or waits for audioTimer
	firstTryAt, onAt time.Duration
	// A fault of the port is only suspected until the list shows that the call is still there.
	suspected, fault *pb.AudioPath
	reported         string
}

func (a *audio) onHost() bool {
	return a.settings.GetModemAudio() && !a.profile.HasInband()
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

func (a *audio) onTakenOver() { a.offDue = a.onHost() && a.profile.Audio.Off != "" }

func (a *audio) refuse(why string) { a.refusal = why }

func (a *audio) reportAgain() { a.reported = "" }

func (a *audio) onRested() { a.resting = false }

// onLine passes on the reports with which the module stops and starts the uplink.
func (a *audio) onLine(ctx *actors.Context, line string) {
	if paused := at.Matches(a.profile.Audio.Paused, line); paused || at.Matches(a.profile.Audio.Resumed, line) {
		ctx.Send(actors.Audio, &pb.PauseUplink{Paused: paused})
	}
}

// prepareCommands go before a dial or an answer.
func (a *audio) prepareCommands() (all []*command) {
	if !a.onHost() {
		return nil
	}
	for _, text := range a.profile.Audio.BeforeCall {
		all = append(all, &command{text: text, limit: quickLimit, done: func(_ *actors.Context, reply at.Reply) {
			a.refusal = ""
			a.offDue = a.profile.Audio.Off != ""
			if reply.Final.Result != at.OK {
				a.refusal = "the modem refused " + text
			}
		}})
	}
	return all
}

func (a *audio) next(ctx *actors.Context) *command {
	switch {
	case a.offDue && !a.voice.holdsLine(): // A call that seemed lost may yet be taken over.
		a.offDue = false
		return &command{text: a.profile.Audio.Off, limit: quickLimit}
	case a.profile.Audio.On == "" || !a.onHost() || a.on || a.resting || !a.voice.connected() || a.voice.gone():
		return nil
	}
	a.offDue = a.profile.Audio.Off != ""
	if a.firstTryAt == 0 {
		a.firstTryAt = ctx.Now()
	}
	return &command{text: a.profile.Audio.On, limit: quickLimit, done: a.onSwitchedOn}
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
		a.refusal, pause = "the modem refused "+a.profile.Audio.On, lateAudioRetryPause
	}
	a.resting = true
	ctx.StartTimer(audioTimer, pause)
}

func (a *audio) onPath(ctx *actors.Context, path *pb.AudioPath) {
	if path.GetState() == pb.AudioPath_STATE_WRONG_RATE {
		a.suspect(path.GetState(), path.GetCause())
		return
	}
	a.port = path.GetState()
	switchedOn := a.refusal == "" && (a.profile.Audio.On == "" || a.on && ctx.Now()-a.onAt >= audioStartTime)
	tooLate := a.refusal != "" && !a.unsupported && a.voice.status.GetTakenOver() && len(a.profile.Audio.BeforeCall) > 0
	if a.port == pb.AudioPath_STATE_STALLED && (switchedOn || tooLate) {
		a.suspect(pb.AudioPath_STATE_STALLED, "the audio port has stalled")
	}
}

// onUplinkStalled counts only while the downlink flows. Otherwise the sound is not on yet, or the call is over.
func (a *audio) onUplinkStalled() {
	if a.flows() {
		a.suspect(pb.AudioPath_STATE_STALLED, "the audio port takes no uplink")
	}
}

func (a *audio) suspect(state pb.AudioPath_State, cause string) {
	if a.fault == nil && a.onHost() && a.voice.connected() {
		a.suspected = &pb.AudioPath{State: state, Cause: cause}
		a.voice.poll()
	}
}

// confirmFault follows a list that has the call in it.
func (a *audio) confirmFault(ctx *actors.Context) {
	if a.suspected != nil {
		a.suspected, a.fault = nil, a.suspected
		a.needsReset = a.needsReset || a.profile.Quirks.ResetCuresAudio
		ctx.Warnf("%s", a.fault.GetCause())
		a.keep(ctx)
	}
}

// needsNewCall reports that a call which was taken over has no sound, on a module that switches it on only beforehand.
func (a *audio) needsNewCall() bool {
	return a.fault != nil && !a.flows() && a.voice.status.GetTakenOver() && len(a.profile.Audio.BeforeCall) > 0
}

// watch tells the call manager when the connected call has no path for the MSD.
func (a *audio) watch(ctx *actors.Context) {
	if !a.voice.connected() {
		return
	}
	if a.profile.Quirks.ResetAfterCall && !a.needsReset {
		a.needsReset = true
		a.keep(ctx)
	}
	state, cause := pb.AudioPath_STATE_ABSENT, a.refusal
	switch {
	case !a.settings.GetModemAudio():
		cause = "modem_audio is off"
	case a.profile.HasInband():
		if cause == "" && a.voice.ordinary() {
			cause = "the module sends no MSD in an ordinary call"
		}
	case a.port == pb.AudioPath_STATE_ABSENT:
		cause = "the audio port is absent"
	case a.fault != nil:
		state, cause = a.fault.GetState(), a.fault.GetCause()
	}
	if cause != "" && cause != a.reported {
		ctx.Send(actors.Call, &pb.AudioPath{State: state, CallId: a.voice.status.GetCallId(), Cause: cause})
	}
	a.reported = cause
}
