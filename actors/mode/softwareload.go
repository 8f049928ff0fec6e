package mode

import (
	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// Software load mode lies on top of ERA or Garage mode, which goes on deciding all that the unit does (7.8.6).

func mayLoadIn(mode pb.Mode) bool { return mode == era || mode == garage }

// onSoftwareLoad applies 7.8.4 and 7.8.5.
func (s *supervisor) onSoftwareLoad(ctx *actors.Context, on bool) {
	s.state.UpdateListens = true
	s.loadConditions.Assume(nil) // They are its answer.
	if on == s.state.GetSoftwareLoad() || on && (!mayLoadIn(s.state.GetMode()) || s.state.GetVehicle().GetPowerOff()) {
		return
	}
	s.state.SoftwareLoad = on
	s.announce(ctx)
}

// tellUpdate sends the conditions if they have changed.
func (s *supervisor) tellUpdate(ctx *actors.Context) {
	if !s.state.GetUpdateListens() {
		return
	}
	v := s.state.GetVehicle()
	s.loadConditions.Change(ctx, actors.LoadConditionsRoute, &pb.LoadConditions{
		Loading: s.state.GetSoftwareLoad(), AtRest: mayLoadIn(s.state.GetMode()), Emergency: s.in(emergency),
		IgnitionOff: v.GetIgnitionOff(), PowerOff: v.GetPowerOff(),
	})
}
