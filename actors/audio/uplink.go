package audio

import (
	"ivs/actors"
	"ivs/internal/codecs/inband"
	pb "ivs/proto/ivspb"
)

const (
	frameBytes = 2 * inband.FrameSamples
	// maxWaitingFrames bounds what a pause holds back; the oldest goes first.
	maxWaitingFrames = 15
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
	u.waiting = a.rate.toLine(u.waiting, frame)
	u.waiting = u.waiting[max(len(u.waiting)-maxWaitingFrames*frameBytes*a.rate.factor(), 0):]
	a.flushUplink(ctx)
}

func (a *audio) onPause(ctx *actors.Context, paused bool) {
	a.uplink.paused = paused
	if paused {
		ctx.StartTimer(resumeTimer, longestPause)
		return
	}
	ctx.StopTimer(resumeTimer)
	a.flushUplink(ctx)
}

func (a *audio) flushUplink(ctx *actors.Context) {
	u := &a.uplink
	for size := u.blockFrames * frameBytes * a.rate.factor(); !u.paused && len(u.waiting) >= size; u.waiting = u.waiting[size:] {
		ctx.Send(actors.CallAudioPort, &pb.PortData{Data: u.waiting[:size:size]})
	}
}
