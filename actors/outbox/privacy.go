package outbox

import (
	"slices"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// privacyState is used only while calls are to be erased.
type privacyState struct {
	last        *pb.EmergencyId
	opensWindow bool
	told        actors.Level[*pb.HeldCalls]
}

// followPrivacy runs after every message, before the changes are written.
func (o *outbox) followPrivacy(ctx *actors.Context, msg actors.Message) {
	p, active := &o.privacy, o.state.GetActive()
	e := o.state.GetResuming()
	if m, ok := msg.(*pb.SaveEmergency); ok {
		e = m.GetEmergency()
	}
	if active != nil && !proto.Equal(active, p.last) { // If a restart has lost its origin, it counts as the vehicle's.
		p.last = active
		p.opensWindow = e.GetOrigin() == pb.Origin_ORIGIN_VEHICLE || e.GetOrigin() == pb.Origin_ORIGIN_OPERATOR_REQUEST
	}
	if m, ok := msg.(*pb.EraseCalls); ok {
		o.erase(ctx, m)
	}
	held := &pb.HeldCalls{Last: p.last, InProgress: active != nil, OpensWindow: p.opensWindow, Complete: o.disk.loaded}
	for _, e := range o.where(isMSD) {
		held.Undelivered = append(held.Undelivered, e.GetKey().GetEmergency())
	}
	p.told.Set(ctx, actors.HeldCallsRoute, held)
}

// erase removes the MSDs of the calls that are due, and the answers to the operator that have had their first try. It
// leaves the disk to an emergency that has begun meanwhile.
func (o *outbox) erase(ctx *actors.Context, m *pb.EraseCalls) {
	if o.state.GetActive() != nil || !o.disk.loaded {
		ctx.Send(ctx.From(), &pb.CallsErased{Id: m.GetId()})
		return
	}
	for _, e := range slices.Clone(o.entries) {
		oldAnswer := !isMSD(e) && e.GetPriority() < reportPriority && !slices.ContainsFunc(o.state.GetUrgent(), isKey(e.GetKey()))
		if e.GetKey().GetEmergency().In(m.GetDue()) || oldAnswer && len(m.GetDue()) > 0 {
			o.remove(ctx, e.GetKey(), pb.Removal_REMOVAL_CLEARED)
		}
	}
	done := proto.Size(o.state.GetUnsaved()) == 0
	if o.privacy.last.In(m.GetDue()) { // The ledger must hear of that before it forgets the call.
		o.privacy.last, done = nil, false
	}
	ctx.Send(ctx.From(), &pb.CallsErased{Id: m.GetId(), Done: done})
}
