package mode

import (
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/base/machine"
	pb "ivs/proto/ivspb"
)

// ignitionGrace lets a crash count that itself cut the ignition before it could be reported.
const ignitionGrace = 2 * time.Second

func (s *supervisor) ignitionWasOnWithin(ctx *actors.Context, d time.Duration) bool {
	return !s.state.GetVehicle().GetIgnitionOff() || ctx.Now()-time.Duration(s.state.GetIgnitionOffAtNs()) < d
}

// pressMayCall applies 7.5.3.3 and 7.5.3.4.
func (s *supervisor) pressMayCall(ctx *actors.Context) bool {
	return s.retrofit() || s.ignitionWasOnWithin(ctx, 0)
}

// onReturnedPress takes back a press that nobody heard. The ignition counts as it was at the press.
func (s *supervisor) onReturnedPress(ctx *actors.Context, b *pb.ButtonPressed) {
	switch {
	case b.GetIgnitionOff():
	case s.in(emergency):
		ctx.Send(actors.Call, b)
	case s.in(era) || s.in(test):
		s.trigger(ctx, nil)
	}
}

// onCrash applies 7.5.3.1 and 7.5.3.2. A crash ends a test: it may be real.
func (s *supervisor) onCrash(ctx *actors.Context, crash *pb.Crash) {
	enabled, followUp := s.settings.GetCrashSignalExternal(), ignitionGrace
	if !crash.GetExternal() {
		enabled = s.settings.GetCrashSignalInternal()
		if s.retrofit() {
			followUp = max(followUp, time.Duration(s.settings.GetIgnitionOffFollowUpTime2Min())*time.Minute)
		}
	}
	ignitionOff := !s.ignitionWasOnWithin(ctx, followUp)
	if ctx.From() == actors.Call { // It comes back unheard, and may itself have cut the ignition since.
		ignitionOff = crash.GetIgnitionOff()
	}
	switch {
	case !enabled:
		ctx.Warnf("crash ignored: that source of the signal is switched off")
	case s.settings.GetEcallNoAutomaticTriggering(): // 6.7
		ctx.Warnf("crash ignored: automatic triggering is off")
	case s.in(emergency):
		passed := proto.CloneOf(crash)
		passed.IgnitionOff = ignitionOff
		ctx.Send(actors.Call, passed)
		ctx.Hook("recorder", func() { s.recordCrash(ctx, crash) })
	case !s.in(era) && !s.in(test): // 7.3.6, 7.7.4
		ctx.Warnf("crash ignored in %s mode", s.modeName())
	case ignitionOff:
		ctx.Warnf("crash ignored: the ignition is off")
	default:
		s.trigger(ctx, crash)
	}
}

// trigger begins an emergency for a crash, or with none for the button.
func (s *supervisor) trigger(ctx *actors.Context, crash *pb.Crash) {
	calls, limit := &s.state.ManualCallsAtNs, s.settings.GetEraToEmergencyCallManualTransition()
	if crash != nil {
		calls, limit = &s.state.AutomaticCallsAtNs, s.settings.GetEraToEmergencyCallAutoTransition()
	}
	period := time.Duration(s.settings.GetEraToEmergencyCallTransitionPeriodMin()) * time.Minute
	*calls = slices.DeleteFunc(*calls, func(at int64) bool { return limit == 0 || ctx.Now()-time.Duration(at) >= period })
	switch {
	case !s.settings.GetEcallOn():
		ctx.Warnf("no emergency call: ecall_on is off")
	case limit > 0 && len(*calls) >= int(limit): // 7.5.3.32, 7.5.3.33
		s.setOverLimit(ctx, true)
	default:
		*calls = append(*calls, int64(ctx.Now()))
		s.beginEmergency(ctx, s.stamp(ctx, &pb.Emergency{Automatic: crash != nil, Crash: crash}), triggered, false)
		ctx.Hook("recorder", func() { s.recordCrash(ctx, crash) })
		return
	}
	ctx.Send(actors.Panel, &pb.CallNews{Kind: pb.CallNews_KIND_IMPOSSIBLE}) // 7.5.3.17
}

func (s *supervisor) setOverLimit(ctx *actors.Context, over bool) {
	s.state.OverLimit = over
	result := &pb.CheckResult{Check: pb.Check_CHECK_OTHER_CRITICAL, Failed: over}
	if over {
		result.Detail = "too many emergency calls in one period"
	}
	actors.CheckRoute.Publish(ctx, result)
}

func (s *supervisor) onRequest(ctx *actors.Context, m *pb.RequestEmergency) {
	if s.in(era) && s.settings.GetEcallOn() {
		s.beginEmergency(ctx, s.stamp(ctx, proto.CloneOf(m.GetEmergency())), requested, m.GetAdopt())
	}
}

func (s *supervisor) onResume(ctx *actors.Context, e *pb.Emergency) {
	known := proto.Equal(e.GetId(), s.state.GetEmergency().GetId())
	// A real emergency must not be called in by a unit since set to make only test calls.
	forbidden := !e.GetTest() && s.settings.GetCalls() != pb.Calls_CALLS_LIVE || e.GetOrigin() == pb.Origin_ORIGIN_TEST_RESULTS
	switch {
	case known && s.state.GetCalling():
	case known || forbidden || s.in(emergency):
		ctx.Send(actors.Outbox, &pb.EmergencyEnded{Id: e.GetId(), Reason: pb.EmergencyEnded_REASON_NOT_RESUMED})
	default: // In whatever mode: the stored settings that ended Passive mode may not have been read yet.
		s.beginEmergency(ctx, e, resumed, true)
	}
}

// stamp gives a new emergency its id, and marks it as a test unless calls are live.
func (s *supervisor) stamp(ctx *actors.Context, e *pb.Emergency) *pb.Emergency {
	at := int64(ctx.Now())
	if last := s.state.GetEmergency().GetId(); last != nil && last.GetBootId() == s.bootID {
		at = max(at, last.GetAtNs()+1)
	}
	e.Id = &pb.EmergencyId{BootId: s.bootID, AtNs: at}
	e.Test = e.GetTest() || s.settings.GetCalls() != pb.Calls_CALLS_LIVE
	return e
}

func (s *supervisor) beginEmergency(ctx *actors.Context, e *pb.Emergency, cause machine.Cause, adopt bool) {
	if s.in(test) {
		s.stopTest(ctx)
	}
	s.startCall(ctx, e, adopt)
	s.enter(ctx, emergency, cause)
}

func (s *supervisor) startCall(ctx *actors.Context, e *pb.Emergency, adopt bool) {
	s.state.Emergency, s.state.Calling = e, true
	ctx.Send(actors.Call, &pb.StartEmergency{Emergency: e, Resumed: adopt})
}

func (s *supervisor) cancelCall(ctx *actors.Context, reason pb.EmergencyEnded_Reason) {
	ctx.Send(actors.Call, &pb.CancelEmergency{Id: s.state.GetEmergency().GetId(), Reason: reason})
}

func (s *supervisor) onEnded(ctx *actors.Context, m *pb.EmergencyEnded) {
	if !s.state.GetCalling() || !proto.Equal(m.GetId(), s.state.GetEmergency().GetId()) {
		return
	}
	s.state.Calling = false
	if s.in(test) {
		s.closeTest(ctx, m.GetReason() == pb.EmergencyEnded_REASON_RESULTS_DELIVERED)
		return
	}
	ctx.Send(actors.Crash, m)
	ctx.Send(actors.FollowUp, m)            // Before the change of mode, so that the unit never leaves the network in between.
	s.enter(ctx, s.restingMode(), callOver) // 7.5.3.15
}
