package call

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// pauseThatFitsARequest is the shortest pause between attempts in which assistance may be asked for.
const pauseThatFitsARequest = 8 * time.Second

// tellAssistanceWindow keeps the request of 6.4.1 out of the way of dialling and of the MSD.
func (c *manager) tellAssistanceWindow(ctx *actors.Context) {
	if !c.settings.GetGnssAssistance() {
		return
	}
	open := c.in(idle) || c.in(voice)
	if c.in(waiting) {
		pause := c.deadline(redialTimer) - ctx.Now()
		if !c.running(redialTimer) {
			pause = c.redialPause(ctx)
		}
		open = pause >= pauseThatFitsARequest
	}
	ctx.Send(actors.Receiver, &pb.AssistanceWindow{Open: open})
}

// onFixFound gets the position to the operator (6.4.3): in the first MSD if nobody has seen that, or else in the next.
func (c *manager) onFixFound(ctx *actors.Context) {
	switch last := c.state.GetLastEnded(); {
	case c.in(idle):
		if last != nil && last.GetReason() != pb.EmergencyEnded_REASON_CANCELLED {
			ctx.Send(actors.FollowUp, &pb.FixFound{Ended: last.GetId()})
		}
	case c.carriesTestResults():
	case c.state.GetMsdOffered() || c.isCallBack():
		c.onSendFreshMSD(ctx)
	default:
		c.buildMSD(ctx, firstMessageID)
	}
}
