package audio

import (
	"ivs/actors"
	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
	pb "ivs/proto/ivspb"
)

const (
	frameBytes = 2 * inband.FrameSamples
	// maxWaitingBytes bounds what a pause holds back; the oldest goes first.
	maxWaitingBytes = 15 * frameBytes
)

// uplinkState paces what is written to the line.
type uplinkState struct {
	blockFrames int
	paused      bool
	waiting     []byte
}

func (a *audio) sendUp(ctx *actors.Context, frame *inband.Frame) {
	a.backlog.noteUp(ctx.Now())
	u := &a.uplink
	u.waiting = pcm.Append(u.waiting, frame[:])
	u.waiting = u.waiting[max(len(u.waiting)-maxWaitingBytes, 0):]
	u.flush(ctx)
}

func (a *audio) onPause(ctx *actors.Context, paused bool) {
	a.uplink.paused = paused
	if paused {
		ctx.StartTimer(resumeTimer, longestPause)
		return
	}
	ctx.StopTimer(resumeTimer)
	a.uplink.flush(ctx)
}

func (u *uplinkState) flush(ctx *actors.Context) {
	for size := u.blockFrames * frameBytes; !u.paused && len(u.waiting) >= size; u.waiting = u.waiting[size:] {
		ctx.Send(actors.CallAudioPort, &pb.PortData{Data: u.waiting[:size:size]})
	}
}
