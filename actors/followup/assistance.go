package followup

import (
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// sendFoundFix sends a fresh MSD for a fix that came after the call (6.4.3). FixFound may overtake EmergencyEnded.
func (f *followUp) sendFoundFix(ctx *actors.Context, msg actors.Message) {
	if m, ok := msg.(*pb.FixFound); ok {
		f.fixFor = m.GetEnded()
	}
	if f.fixFor == nil || f.mode != pb.Mode_MODE_ERA || !proto.Equal(f.fixFor, f.state.GetEmergency().GetId()) {
		return
	}
	f.fixFor = nil
	if refusal := f.onRequest(ctx, pb.OperatorRequest_KIND_MSD); refusal != "" {
		ctx.Warnf("no MSD follows the new fix: %s", refusal)
	}
}
