package modem

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// audioState follows whether the call's sound reaches an in-band modem.
type audioState struct {
	port        pb.AudioPath_State // as the audio actor sees it
	unsupported bool               // the dialect's probe was refused
	offDue      bool               // the module may be sending sound to the host
	needsReset  bool               // the port has stalled, and the module has not been reset since
	callAudio
}

// callAudio is the part that begins anew with each call.
type callAudio struct {
	refusal          string // why the module does not pass the sound
	on, resting      bool   // the dialect's audioOn has been accepted; or waits for audioTimer
	firstTryAt, onAt time.Duration
	// A stall is only suspected until the list shows that the call is still there.
	suspect, stalled bool
	reported         string
}

func (m *modem) hostHasAudio() bool {
	return m.settings.GetModemAudio() && !m.settings.ModuleHasInband()
}

// audioFlows is proof that the call is alive, whatever the AT port does.
func (m *modem) audioFlows() bool {
	return m.call.is(pb.CallStatus_STATE_CONNECTED) && m.audio.port == pb.AudioPath_STATE_FLOWING
}

// prepareCommands go before a dial or an answer.
func (m *modem) prepareCommands(d *pb.Dial) (all []*command) {
	if m.settings.ModuleHasInband() {
		return m.loadCommands(d)
	}
	if !m.hostHasAudio() {
		return nil
	}
	for _, text := range m.dialect.beforeCall {
		all = append(all, &command{text: text, limit: quickLimit, done: func(_ *actors.Context, reply at.Reply) {
			if m.audio.refusal, m.audio.offDue = "", true; reply.Final.Result != at.OK {
				m.audio.refusal = "the modem refused " + text
			}
		}})
	}
	return all
}

func (m *modem) nextAudioCommand(ctx *actors.Context) *command {
	a, c := &m.audio, &m.call
	switch {
	case a.offDue && !c.live():
		a.offDue = false
		return &command{text: m.dialect.audioOff, limit: quickLimit}
	case m.dialect.audioOn == "" || !m.hostHasAudio() || a.on || a.resting || !c.is(pb.CallStatus_STATE_CONNECTED) || c.vanished:
		return nil
	}
	if a.offDue = true; a.firstTryAt == 0 {
		a.firstTryAt = ctx.Now()
	}
	return &command{text: m.dialect.audioOn, limit: quickLimit, done: m.onAudioOnReply}
}

// onAudioOnReply tries for as long as the call lasts: the MSD can go by SMS, but the occupants' voices cannot.
func (m *modem) onAudioOnReply(ctx *actors.Context, reply at.Reply) {
	a := &m.audio
	if reply.Final.Result == at.OK || m.audioFlows() { // A call that was taken over may have its sound already.
		a.on, a.onAt, a.refusal = true, ctx.Now(), ""
		return
	}
	pause := audioRetryPause
	if a.unsupported || ctx.Now()-a.firstTryAt >= audioOnLimit {
		a.refusal, pause = "the modem refused "+m.dialect.audioOn, lateAudioRetryPause
	}
	a.resting = true
	ctx.StartTimer(audioTimer, pause)
}

func (m *modem) onAudioPath(ctx *actors.Context, path *pb.AudioPath) {
	a := &m.audio
	a.port = path.GetState()
	switchedOn := a.refusal == "" && (m.dialect.audioOn == "" || a.on && ctx.Now()-a.onAt >= audioStartTime)
	if a.port == pb.AudioPath_STATE_STALLED && switchedOn && !a.stalled && m.hostHasAudio() && m.call.is(pb.CallStatus_STATE_CONNECTED) {
		a.suspect, m.call.pollDue = true, true
	}
}

// confirmStall follows a list that has the call in it.
func (m *modem) confirmStall(ctx *actors.Context) {
	if a := &m.audio; a.suspect {
		a.suspect, a.stalled, a.needsReset = false, true, m.dialect.resetCuresStall
		m.keep(ctx)
	}
}

// watchAudio tells the call manager when the connected call has no path for the MSD.
func (m *modem) watchAudio(ctx *actors.Context) {
	a := &m.audio
	if !m.call.is(pb.CallStatus_STATE_CONNECTED) {
		return
	}
	state, cause := pb.AudioPath_STATE_ABSENT, a.refusal
	switch {
	case !m.settings.GetModemAudio():
		cause = "modem_audio is off"
	case m.settings.ModuleHasInband():
		if cause == "" && m.call.plain {
			cause = "the module sends no MSD in an ordinary call"
		}
	case a.port == pb.AudioPath_STATE_ABSENT:
		cause = "the audio port is absent"
	case a.stalled:
		state, cause = pb.AudioPath_STATE_STALLED, "the audio port has stalled"
	}
	if cause != "" && cause != a.reported {
		ctx.Send(actors.Call, &pb.AudioPath{State: state, CallId: m.call.status.GetCallId(), Cause: cause})
	}
	a.reported = cause
}
