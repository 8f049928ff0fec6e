package outbox

import (
	"slices"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// onList reads the outbox for the diagnostic interface (8.9.9).
func (o *outbox) onList(ctx *actors.Context, m *pb.ListOutbox) {
	answer := &pb.OutboxListed{Id: m.GetId(), Incomplete: !o.disk.loaded, Unsaved: proto.Size(o.state.GetUnsaved()) > 0}
	for _, e := range o.sendingOrder() {
		answer.Messages = append(answer.Messages, e.StoredMsd)
	}
	ctx.Send(ctx.From(), answer)
}

// onClear empties the outbox (8.9.9), but leaves a call its MSDs, and an SMS fallback that is still under way.
func (o *outbox) onClear(ctx *actors.Context, m *pb.ClearOutbox) {
	answer := &pb.OutboxCleared{Id: m.GetId()}
	if !o.disk.loaded {
		answer.Refusal = "the store has not been read"
		ctx.Send(ctx.From(), answer)
		return
	}
	for _, e := range slices.Clone(o.entries) {
		ofCall := o.state.GetActive() != nil && proto.Equal(e.GetKey().GetEmergency(), o.state.GetActive())
		if ofCall || isMSD(e) && slices.ContainsFunc(o.state.GetUrgent(), isKey(e.GetKey())) {
			answer.Spared++
			continue
		}
		o.remove(ctx, e.GetKey(), pb.Removal_REMOVAL_CLEARED)
		answer.Removed++
	}
	if answer.GetRemoved() > 0 {
		ctx.Warnf("the diagnostic interface cleared the outbox: %d removed", answer.GetRemoved())
	}
	ctx.Send(ctx.From(), answer)
}
