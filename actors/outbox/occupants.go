package outbox

import (
	"slices"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// showSending lights the indicator while an MSD of a call, or one that the operator has asked for, is going (7.5.3.6).
func (o *outbox) showSending(ctx *actors.Context) {
	key := o.state.GetSendingKey()
	e := o.find(key)
	on := e != nil && isMSD(e) && slices.ContainsFunc(o.state.GetUrgent(), isKey(key))
	actors.DemandIndication(ctx, &o.sms.shown, on, pb.Indication_INDICATION_SENDING_MSD)
}

// showFault tells of a store that fails, or of an MSD that has had all its tries (GOST R 54620 8.10.20).
func (o *outbox) showFault(ctx *actors.Context) {
	switch {
	case o.disk.failing:
		o.fault.Set(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, "the store cannot be used")
	case slices.ContainsFunc(o.entries, o.isSpent):
		o.fault.Set(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, "an MSD was never delivered, and has had all its tries")
	case o.disk.loaded:
		o.fault.Set(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, "")
	}
}

func (o *outbox) isSpent(e *entry) bool {
	return isMSD(e) && e.GetAttempts() >= o.settings.GetIntMemTransmitAttempts() && !e.GetCancellation() &&
		!proto.Equal(e.GetKey().GetEmergency(), o.state.GetActive()) && !slices.ContainsFunc(o.state.GetUrgent(), isKey(e.GetKey()))
}
