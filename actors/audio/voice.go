package audio

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/inband"
	pb "ivs/proto/ivspb"
)

const (
	frameTime = time.Second * inband.FrameSamples / inband.SampleRateHz
	// drainTime is a frame on a line whose clock is 500 ppm fast, so that drift is not taken for a burst.
	drainTime = frameTime - frameTime/2000
	// maxMicrophoneSamples bounds the delay that a microphone which waits for the line can build up by running faster.
	maxMicrophoneSamples = 6 * inband.FrameSamples
	// maxBacklogFrames bounds what the module is given ahead of the line.
	maxBacklogFrames = 10
	// A frame could have gone a turn sooner if it was written turnMargin before that turn. Frames that all wait standingWait
	// behind a late one may have lost a turn with it.
	turnMargin, standingWait = 3 * time.Millisecond, 8 * time.Millisecond
	// A backlog that has stood for patientFrames is cut in the next pause, and after impatientFrames whatever is said.
	patientFrames, impatientFrames = 50, 200
	// After missingFrames from the line with none from the microphone, silence stands in for it, up to maxSilenceWait ahead.
	missingFrames  = 3
	maxSilenceWait = 50 * time.Millisecond
)

// backlog estimates what waits in the module, which takes one frame for each that it gives, and does not make up for one
// that came late. So a backlog would stay for the rest of the call, as delay (Л.2.2). It is reckoned in two ways: by count,
// which shows a microphone faster than the line, and by time, which shows the burst after a stall.
type backlog struct {
	lineRuns          bool
	frames            int
	sentAt, drainedAt time.Duration
	// For how many frames in a row each way has shown one.
	byCount, byTime int
}

// noteDown reports whether the module had a frame to take.
func (b *backlog) noteDown(now time.Duration) (fed bool) {
	b.byCount++
	if b.frames < 2 || b.frames == 2 && now-b.sentAt < turnMargin {
		b.byCount = 0
	}
	fed = b.frames > 0
	b.lineRuns, b.frames = true, max(b.frames-1, 0)
	return fed
}

func (b *backlog) noteUp(now time.Duration) {
	b.frames, b.sentAt, b.drainedAt = b.frames+1, now, max(b.drainedAt, now)+drainTime
}

// admits reports whether a frame of the conversation should go up.
func (b *backlog) admits(now time.Duration, pause bool) bool {
	wait := b.drainedAt - now
	b.byTime++
	if wait < turnMargin || wait < standingWait && b.byTime <= patientFrames { // A cut goes all the way.
		b.byTime = 0
	}
	if b.frames == 0 {
		b.byCount = 0
	}
	stood := max(b.byCount, b.byTime)
	if stood >= impatientFrames || stood >= patientFrames && pause {
		return false
	}
	return b.lineRuns && b.frames < maxBacklogFrames && wait < maxBacklogFrames*frameTime
}

// voiceState follows the microphone.
type voiceState struct {
	immediate  bool
	credit     int // how many more frames may come down before it counts as missing
	background int // the level of its recent pauses
}

// isPause reports whether a frame is within 6 dB of the background, which is taken to rise by 3 dB a second at most.
func (v *voiceState) isPause(f *inband.Frame) bool {
	level := 0
	for _, s := range f {
		level += max(int(s), -int(s))
	}
	v.background = min(level, v.background+v.background/128+inband.FrameSamples/4)
	return level <= 2*v.background
}

func (a *audio) onMicrophone(ctx *actors.Context, m *pb.PortData) {
	a.microphone.Write(m.GetData())
	a.voice.immediate = m.GetImmediate()
	if !a.voice.immediate {
		a.microphone.Trim(maxMicrophoneSamples)
		return
	}
	for f := new(inband.Frame); a.microphone.Read(f[:]); { // Waiting for the line's next frame would add up to 20 ms.
		if a.route != pb.RouteAudio_ROUTE_VOICE {
			continue
		}
		if a.overSIP {
			sendOverSIP(ctx, f)
			continue
		}
		a.voice.credit = missingFrames
		if a.backlog.admits(ctx.Now(), a.voice.isPause(f)) {
			a.sendUp(ctx, f)
		}
	}
}

// fillIn answers a frame from the line with silence if the microphone is missing. For one that is only late, the module's
// own silence costs no delay; but a module that takes blocks must not run short.
func (a *audio) fillIn(ctx *actors.Context, fed bool) {
	a.voice.credit = max(a.voice.credit-1, 0)
	needed := a.voice.credit == 0 || !fed && a.uplink.blockFrames > 1
	if needed && a.backlog.drainedAt-ctx.Now() < maxSilenceWait && a.backlog.admits(ctx.Now(), true) {
		a.sendUp(ctx, new(inband.Frame))
	}
}
