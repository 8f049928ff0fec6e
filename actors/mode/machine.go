package mode

import (
	"ivs/actors"
	"ivs/internal/base/machine"
	pb "ivs/proto/ivspb"
)

const (
	starting  = pb.Mode_MODE_UNSPECIFIED
	off       = pb.Mode_MODE_OFF
	passive   = pb.Mode_MODE_PASSIVE
	era       = pb.Mode_MODE_ERA
	emergency = pb.Mode_MODE_EMERGENCY_CALL
	test      = pb.Mode_MODE_TEST
	garage    = pb.Mode_MODE_GARAGE
)

const (
	conditions machine.Cause = "power, provisioning or the garage"
	triggered  machine.Cause = "a crash or SOS"
	requested  machine.Cause = "the operator calls, or asks for a call"
	resumed    machine.Cause = "a paused emergency goes on"
	callOver   machine.Cause = "the emergency ends, or is paused"
	testBegun  machine.Cause = "the service button or a command"
	testOver   machine.Cause = "the test ends"
)

type modes = []pb.Mode

// resting are the modes with neither a call nor a test.
var resting = modes{off, passive, era, garage}

var transitions = machine.Table[pb.Mode]{
	Names: map[pb.Mode]string{
		starting: "Starting", off: "Off", passive: "Passive", era: "ERA", emergency: "Emergency call", test: "Test", garage: "Garage",
	},
	Transitions: []machine.Transition[pb.Mode]{
		{From: append(modes{starting}, resting...), Cause: conditions, To: resting},
		{From: modes{era, test}, Cause: triggered, To: modes{emergency}},
		{From: modes{era, test}, Cause: requested, To: modes{emergency}},
		{From: resting, Cause: resumed, To: modes{emergency}},
		{From: modes{emergency}, Cause: callOver, To: resting},
		{From: modes{era}, Cause: testBegun, To: modes{test}},
		{From: modes{test}, Cause: testOver, To: resting},
	},
}

// enter makes even a move that the table lacks: a mistake in the table must not cost a call.
func (s *supervisor) enter(ctx *actors.Context, mode pb.Mode, cause machine.Cause) {
	if s.in(mode) {
		return
	}
	if err := transitions.Check(s.state.GetMode(), cause, mode); err != nil {
		ctx.Warnf("%v", err)
	}
	s.state.Mode = mode
	s.state.SoftwareLoad = s.state.GetSoftwareLoad() && mayLoadIn(mode) // 7.8.11
	s.announce(ctx)
}

func (s *supervisor) announce(ctx *actors.Context) {
	s.announced.Set(ctx, actors.ModeRoute, &pb.ModeChanged{Mode: s.state.GetMode(), SoftwareLoad: s.state.GetSoftwareLoad()})
}

func (s *supervisor) in(mode pb.Mode) bool { return s.state.GetMode() == mode }

func (s *supervisor) modeName() string { return transitions.Names[s.state.GetMode()] }

// restingMode is the mode when there is neither a call nor a test.
func (s *supervisor) restingMode() pb.Mode {
	if s.unpowered() || s.in(off) && s.state.GetVehicle().GetPowerOff() { // 7.2.1, 7.2.2
		return off
	}
	return s.poweredMode()
}

func (s *supervisor) poweredMode() pb.Mode {
	unprovisioned := s.retrofit() && s.settings.GetAwaitProvisioning() && s.settings.GetUnitId() == 0 // 7.3.3
	if unprovisioned || s.in(passive) && s.state.GetVehicle().GetIgnitionOff() {                      // 7.4.2
		return passive
	}
	return s.provisionedMode()
}

func (s *supervisor) provisionedMode() pb.Mode {
	if s.retrofit() && s.state.GetGarage() != nil {
		return garage
	}
	return era
}
