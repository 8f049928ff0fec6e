package call

import (
	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// dispatcherCall (8.7.5.1) is an ordinary one, tried once, while there is no emergency. An emergency hangs it up at
// once, and so does a restart of this actor or of the bearer. It owns the state's Dispatcher.
type dispatcherCall struct{ *core }

// toggle begins the call, or ends it.
func (d dispatcherCall) toggle(ctx *actors.Context) {
	number := d.settings.GetDispatcherNumber()
	switch {
	case !d.in(idle):
	case d.state.GetDispatcher() != idle:
		d.end(ctx)
	case number != "":
		if d.settings.GetCalls() != pb.Calls_CALLS_LIVE {
			number = d.settings.GetEcallTestNumber()
		}
		d.state.CallId = ctx.NextID(d.state.GetCallId())
		d.state.Dispatcher = dialling
		d.bearer().dial(ctx, &pb.Dial{CallId: d.state.GetCallId(), Kind: pb.Dial_KIND_NUMBER, Number: number})
		d.startTimer(ctx, dispatcherTimer)
	}
}

func (d dispatcherCall) onLine(ctx *actors.Context, e lineEvent) {
	switch {
	case e == cleared || e == lost:
		d.end(ctx)
	case e == connected && d.state.GetDispatcher() == dialling:
		d.state.Dispatcher = voice
		d.startTimer(ctx, dispatcherTimer)
		d.routeAudio(ctx, false)
	}
}

func (d dispatcherCall) end(ctx *actors.Context) {
	if d.state.GetDispatcher() == idle {
		return
	}
	d.state.Dispatcher = idle
	d.stopTimers(ctx, dispatcherTimer)
	d.bearer().hangUp(ctx)
	d.routeAudio(ctx, false)
}
