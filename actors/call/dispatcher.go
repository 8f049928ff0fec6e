package call

import (
	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// A call to the dispatcher (8.7.5.1) is an ordinary one, tried once, while there is no emergency. An emergency
// hangs it up at once, and so does a restart of this actor or of the modem's.

// onCallDispatcher begins the call, or ends it.
func (c *manager) onCallDispatcher(ctx *actors.Context) {
	number := c.settings.GetDispatcherNumber()
	switch {
	case !c.in(idle):
	case c.state.GetDispatcher() != idle:
		c.endDispatcherCall(ctx)
	case number != "":
		if c.settings.GetCalls() != pb.Calls_CALLS_LIVE {
			number = c.settings.GetEcallTestNumber()
		}
		c.state.CallId, c.state.Dispatcher = ctx.NextID(c.state.GetCallId()), dialling
		ctx.Send(actors.Modem, &pb.Dial{CallId: c.state.GetCallId(), Kind: pb.Dial_KIND_NUMBER, Number: number})
		c.startTimer(ctx, dispatcherTimer)
	}
}

func (c *manager) onDispatcherStatus(ctx *actors.Context, m *pb.CallStatus) {
	switch state := m.GetState(); {
	case c.state.GetDispatcher() == idle || m.GetCallId() != c.state.GetCallId() || state == pb.CallStatus_STATE_DIALLING:
	case state != pb.CallStatus_STATE_CONNECTED:
		c.endDispatcherCall(ctx)
	case c.state.GetDispatcher() == dialling:
		c.state.Dispatcher = voice
		c.startTimer(ctx, dispatcherTimer)
		c.routeAudio(ctx, false)
	}
}

func (c *manager) endDispatcherCall(ctx *actors.Context) {
	c.state.Dispatcher = idle
	c.stopTimers(ctx, dispatcherTimer)
	ctx.Send(actors.Modem, &pb.HangUp{})
	c.routeAudio(ctx, false)
}
