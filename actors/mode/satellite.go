package mode

import (
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// cancelQuiet is how long the button must have been left alone: somebody who keeps pressing it wants help.
const cancelQuiet = 5 * time.Second

// followSatellite keeps track of whether SOS now means "cancel response" (7.5.5.4). That is so only for the
// occupants' own manual call (table Е.1, row 7), and only after they have been told.
func (s *supervisor) followSatellite(ctx *actors.Context, msg actors.Message) {
	if !s.settings.GetSatelliteFallback() {
		return
	}
	switch e := s.state.GetEmergency(); m := msg.(type) {
	case *pb.Crash:
		s.state.Cancellable, s.state.CrashedIn = nil, e.GetId()
	case *pb.SatelliteDelivered:
		s.state.Cancellable, s.state.CancelUntilNs = nil, 0
		say := &pb.Say{Prompt: pb.Prompt_PROMPT_MSD_DELIVERED}
		switch id := m.GetId(); {
		case id == nil:
			say = &pb.Say{Interrupt: true}
		case proto.Equal(id, e.GetId()) && !e.GetAutomatic() && e.GetOrigin() == pb.Origin_ORIGIN_VEHICLE && !proto.Equal(id, s.state.GetCrashedIn()):
			s.state.Cancellable, say.Prompt = id, pb.Prompt_PROMPT_SATELLITE_DELIVERED
		}
		if !s.in(test) {
			ctx.Send(actors.Panel, say)
		}
	case *pb.Said:
		if m.GetPrompt() == pb.Prompt_PROMPT_SATELLITE_DELIVERED {
			s.state.CancelUntilNs = int64(ctx.Now() + time.Duration(s.settings.GetSatelliteCancelTimeS())*time.Second)
		}
	}
}

// cancelsResponse reports whether a press has been taken as "cancel response".
func (s *supervisor) cancelsResponse(ctx *actors.Context, b *pb.ButtonPressed) (taken bool) {
	ctx.Hook("satellite", func() { taken = s.takeAsCancellation(ctx, b) })
	return taken
}

func (s *supervisor) takeAsCancellation(ctx *actors.Context, b *pb.ButtonPressed) bool {
	if !s.settings.GetSatelliteFallback() || b.GetButton() != pb.Button_BUTTON_SOS || b.GetLong() {
		return false
	}
	id, now := s.state.GetCancellable(), int64(ctx.Now())
	quiet := now-s.state.GetSosAtNs() >= int64(cancelQuiet)
	s.state.SosAtNs = now
	if id == nil || !quiet || now >= s.state.GetCancelUntilNs() || !proto.Equal(id, s.state.GetEmergency().GetId()) || !s.in(era) && !s.in(emergency) {
		return false
	}
	s.state.Cancellable = nil
	actors.CancelResponseRoute.Publish(ctx, &pb.CancelResponse{Id: id})
	return true
}
