package mode

import (
	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// recordPress passes on a press of SOS that is meant as one, whether or not it may begin a call (Д.2, Д.3, Д.10).
func (s *supervisor) recordPress(ctx *actors.Context, b *pb.ButtonPressed) {
	meant := (s.in(era) || s.in(emergency)) && !b.GetLong() || s.in(test) && (b.GetLong() || !s.asking())
	if meant && b.GetButton() == pb.Button_BUTTON_SOS && s.settings.GetCircumstancesOn() {
		actors.MeantPressRoute.Publish(ctx, b)
	}
}
