package msd

import (
	"ivs/actors"
	codec "ivs/internal/codecs/msd"
	pb "ivs/proto/ivspb"
)

// askForAssistance is 6.4.1. Nothing waits for the answer.
func (b *builder) askForAssistance(ctx *actors.Context, m *codec.Message, e *pb.Emergency) {
	if b.settings.GetGnssAssistance() && !m.PositionTrusted && e.GetOrigin() != pb.Origin_ORIGIN_TEST_RESULTS {
		actors.RequestAssistanceRoute.Publish(ctx, &pb.RequestAssistance{})
	}
}

// nameDatum keeps a fresh MSD's datum in step with its position: the first may have had no fix to name one for.
func (b *builder) nameDatum(ctx *actors.Context, m *codec.Message) {
	if b.state.GetPosition() == nil || m.Version != codec.Version2 || !m.Additional.Present {
		return
	}
	if era, _ := m.ERA(); era.PZ90 != b.position().GetPz90() {
		era.PZ90 = b.position().GetPz90()
		if err := m.SetERA(codec.ERA2, era); err != nil {
			ctx.Warnf("the MSD keeps its earlier datum: %v", err)
		}
	}
}
