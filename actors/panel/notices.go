package panel

import (
	"slices"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

func (p *panel) noticesAllowed() bool { return p.mode() == pb.Mode_MODE_ERA && !p.inCall() }

// offerConsent looks at a press that is over, bounces included. One that has counted as SOS is never consent (7.4.4.3).
func (p *panel) offerConsent(ctx *actors.Context, button pb.Button, press *pb.PanelState_Press) {
	short := press.GetMarks() == markCounted && press.GetHeldNs() >= int64(bounceTime)
	if button == pb.Button_BUTTON_SOS && short && p.settings.GetNoticesOn() && p.noticesAllowed() {
		actors.TapRoute.Publish(ctx, &pb.SosTapped{})
	}
}

// hushNotices does not wait for the notices actor, which may be stalled, to hear of an emergency.
func (p *panel) hushNotices(ctx *actors.Context) {
	if !p.noticesAllowed() {
		p.drop(ctx, func(s *speech) bool {
			own := slices.Contains(actors.NoticeCutRoute, actors.Address(s.GetAsker()))
			if own {
				s.Asker = "" // No Said is owed for it.
				actors.NoticeCutRoute.Publish(ctx, &pb.NoticeCut{})
			}
			return own
		})
	}
}
