package audio

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/inband"
	pb "ivs/proto/ivspb"
)

// stutterFrames is a third of what a watchPeriod should bring.
const stutterFrames = int(watchPeriod/time.Second) * inband.SampleRateHz / inband.FrameSamples / 3

// pathState follows whether sound comes from the line.
type pathState struct {
	state  pb.AudioPath_State
	closed bool
	frames int  // in this watchPeriod
	proven bool // the port has kept up for one period of this call, so only silence now counts against it
}

func (a *audio) onPortState(ctx *actors.Context, port *pb.PortState) {
	ctx.Keep(port)
	a.path.closed, a.downlink = !port.GetOpen(), downlink{}
	a.watchAfresh(ctx)
}

// watchAfresh follows each change of the port, and the beginning and end of a call.
func (a *audio) watchAfresh(ctx *actors.Context) {
	p := &a.path
	p.frames, p.proven = 0, false
	if p.closed {
		a.setPath(ctx, pb.AudioPath_STATE_ABSENT)
	} else {
		a.setPath(ctx, pb.AudioPath_STATE_UNKNOWN)
	}
	if p.closed || a.moduleHasInband || a.overSIP || a.route == pb.RouteAudio_ROUTE_OFF {
		ctx.StopTimer(watchTimer)
	} else {
		ctx.StartTimer(watchTimer, watchPeriod)
	}
}

func (a *audio) countFrame(ctx *actors.Context) {
	a.path.frames++
	if a.path.state != pb.AudioPath_STATE_FLOWING && !a.path.closed {
		a.setPath(ctx, pb.AudioPath_STATE_FLOWING)
		ctx.StartTimer(watchTimer, watchPeriod)
	}
}

// onWatchPeriodOver repeats a stall, since the modem actor disregards one until it has switched the sound on.
func (a *audio) onWatchPeriodOver(ctx *actors.Context) {
	p := &a.path
	p.proven = p.proven || p.frames >= stutterFrames
	if p.frames == 0 || !p.proven {
		p.state = pb.AudioPath_STATE_STALLED
		a.reportPath(ctx)
	}
	p.frames = 0
	ctx.StartTimer(watchTimer, watchPeriod)
}

func (a *audio) setPath(ctx *actors.Context, state pb.AudioPath_State) {
	if a.path.state != state {
		a.path.state = state
		a.reportPath(ctx)
	}
}

func (a *audio) reportPath(ctx *actors.Context) {
	ctx.Send(actors.Modem, &pb.AudioPath{State: a.path.state})
}
