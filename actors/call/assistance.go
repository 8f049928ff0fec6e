package call

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// pauseThatFitsARequest is the shortest pause between attempts in which assistance may be asked for.
const pauseThatFitsARequest = 8 * time.Second

// tellAssistanceWindow keeps the request of 6.4.1 out of the way of dialling and of the MSD.
func (c *core) tellAssistanceWindow(ctx *actors.Context) {
	if c.settings.GetGnssAssistance() {
		ctx.Hook("assistance", func() { actors.AssistanceWindowRoute.Publish(ctx, &pb.AssistanceWindow{Open: c.leavesRoom(ctx)}) })
	}
}

func (c *core) leavesRoom(ctx *actors.Context) bool {
	switch {
	case !c.in(waiting):
		return c.in(idle) || c.in(voice)
	case c.running(redialTimer):
		return c.deadline(redialTimer)-ctx.Now() >= pauseThatFitsARequest
	}
	return c.redialPause(ctx) >= pauseThatFitsARequest
}
