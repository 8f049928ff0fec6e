// Package mode is the mode supervisor: it decides when the unit is in ERA mode and when in Emergency call (7.1).
//
// It takes Crash, SosPressed, ResumeEmergency and EmergencyEnded. It sends StartEmergency to the call manager,
// passes on crashes that happen during an emergency, and puts ModeChanged on record.
//
// Its mode and emergency survive its own restart. After a restart of the process the outbox finds the emergency
// in the store and sends ResumeEmergency.
package mode

import (
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// New returns a mode supervisor.
func New() actors.Actor { return &supervisor{state: &pb.ModeState{}} }

type supervisor struct {
	settings *pb.Settings
	bootID   uint64
	state    *pb.ModeState
}

func (s *supervisor) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		s.onStarted(ctx, m)
	case *pb.PeerRestarted:
		if actors.Address(m.GetAddress()) == actors.Call {
			s.remindCallManager(ctx)
		}
	case *pb.Crash:
		s.onCrash(ctx, m)
	case *pb.ButtonPressed:
		if !s.inEmergency() {
			s.begin(ctx, s.newEmergency(ctx, nil), false)
		}
	case *pb.ResumeEmergency:
		s.onResume(ctx, m.GetEmergency())
	case *pb.EmergencyEnded:
		if s.inEmergency() && proto.Equal(m.GetId(), s.state.GetEmergency().GetId()) {
			s.enter(ctx, pb.Mode_MODE_ERA) // 7.5.3.15
		}
	}
}

func (s *supervisor) onStarted(ctx *actors.Context, m *pb.Started) {
	s.settings, s.bootID = m.GetSettings(), m.GetBootId()
	if !actors.Restore(m, s.state) {
		s.enter(ctx, pb.Mode_MODE_ERA)
	}
	s.remindCallManager(ctx)
}

func (s *supervisor) remindCallManager(ctx *actors.Context) {
	if s.inEmergency() {
		ctx.Send(actors.Call, &pb.StartEmergency{Emergency: s.state.GetEmergency(), Resumed: true})
	}
}

func (s *supervisor) onCrash(ctx *actors.Context, crash *pb.Crash) {
	switch {
	case s.settings.GetEcallNoAutomaticTriggering(): // 6.7
		ctx.Warnf("crash ignored: automatic triggering is off")
	case s.inEmergency():
		ctx.Send(actors.Call, crash)
	default:
		s.begin(ctx, s.newEmergency(ctx, crash), false)
	}
}

func (s *supervisor) onResume(ctx *actors.Context, e *pb.Emergency) {
	known := proto.Equal(e.GetId(), s.state.GetEmergency().GetId())
	// A real emergency must not be called in by a unit since set to make only test calls.
	forbidden := !e.GetTest() && s.settings.GetCalls() != pb.Calls_CALLS_LIVE
	switch {
	case known && s.inEmergency():
	case known || forbidden || s.inEmergency():
		ctx.Send(actors.Outbox, &pb.EmergencyEnded{Id: e.GetId(), Reason: pb.EmergencyEnded_REASON_NOT_RESUMED})
	default:
		s.begin(ctx, e, true)
	}
}

func (s *supervisor) newEmergency(ctx *actors.Context, crash *pb.Crash) *pb.Emergency {
	return &pb.Emergency{
		Id:        &pb.EmergencyId{BootId: s.bootID, AtNs: int64(ctx.Now())},
		Automatic: crash != nil,
		Test:      s.settings.GetCalls() != pb.Calls_CALLS_LIVE,
		Crash:     crash,
	}
}

func (s *supervisor) begin(ctx *actors.Context, e *pb.Emergency, resumed bool) {
	s.state.Emergency = e
	s.enter(ctx, pb.Mode_MODE_EMERGENCY_CALL)
	ctx.Send(actors.Call, &pb.StartEmergency{Emergency: e, Resumed: resumed})
}

func (s *supervisor) enter(ctx *actors.Context, mode pb.Mode) {
	s.state.Mode = mode
	ctx.Keep(s.state)
	ctx.Send(actors.Log, &pb.ModeChanged{Mode: mode})
}

func (s *supervisor) inEmergency() bool { return s.state.GetMode() == pb.Mode_MODE_EMERGENCY_CALL }
