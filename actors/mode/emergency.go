package mode

import (
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/base/machine"
	pb "ivs/proto/ivspb"
)

func (s *supervisor) ignitionWasOnWithin(ctx *actors.Context, d time.Duration) bool {
	return !s.state.GetVehicle().GetIgnitionOff() || ctx.Now()-time.Duration(s.state.GetIgnitionOffAtNs()) < d
}

// pressMayCall applies 7.5.3.3 and 7.5.3.4, but not to people whose crash has cut the ignition.
func (s *supervisor) pressMayCall(ctx *actors.Context) bool {
	return s.retrofit() || s.ignitionWasOnWithin(ctx, 0) || s.crashedWithin(ctx, sosAfterCrash)
}

func (s *supervisor) crashedWithin(ctx *actors.Context, d time.Duration) bool {
	return s.state.CrashedAtNs != nil && ctx.Ahead(s.state.GetCrashedAtNs()+int64(d))
}

// takesTriggers is true in Off mode if the unit would be in ERA mode but for the power.
func (s *supervisor) takesTriggers() bool {
	return s.in(era) || s.in(test) || s.in(off) && s.poweredMode() == era
}

// onProvisionedEarlier leaves the Passive mode that the configuration file alone called for, and takes the triggers
// that came in it.
func (s *supervisor) onProvisionedEarlier(ctx *actors.Context) {
	if s.in(passive) {
		s.enter(ctx, s.provisionedMode(), conditions)
	}
	crash, pressed := s.state.GetEarlyCrash(), s.state.GetEarlyPress()
	s.state.EarlyCrash, s.state.EarlyPress = nil, false
	if crash != nil {
		s.onCrash(ctx, crash)
	}
	if pressed {
		s.onButton(ctx, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
	}
}

// onReturnedPress takes back a press that nobody heard. The ignition counts as it was at the press.
func (s *supervisor) onReturnedPress(ctx *actors.Context, b *pb.ButtonPressed) {
	switch {
	case b.GetIgnitionOff():
	case s.in(emergency):
		ctx.Send(actors.Call, b)
	case s.takesTriggers():
		s.trigger(ctx, nil)
	case s.in(passive): // The emergency was resumed before the stored settings had been read.
		s.state.EarlyPress = true
	}
}

// onCrash applies 7.5.3.1 and 7.5.3.2. A crash ends a test: it may be real.
func (s *supervisor) onCrash(ctx *actors.Context, crash *pb.Crash) {
	enabled, followUp := s.settings.GetCrashSignalExternal(), pb.IgnitionGrace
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
	case ctx.From() == actors.Crash && crash.GetFoundOverturned() && s.state.GetRolloverReported(): // The detector has lost its memory.
	case !enabled:
		ctx.Warnf("crash ignored: that source of the signal is switched off")
	case s.settings.GetEcallNoAutomaticTriggering(): // 6.7
		ctx.Warnf("crash ignored: automatic triggering is off")
		s.noteCrash(ctx, ignitionOff)
	case s.in(emergency):
		passed := proto.CloneOf(crash)
		passed.IgnitionOff = ignitionOff
		ctx.Send(actors.Call, passed)
		s.state.PassedCrash = passed
		s.noteCrash(ctx, ignitionOff)
		ctx.Hook("recorder", func() { s.recordCrash(ctx, crash) })
	case !s.takesTriggers(): // 7.3.6, 7.7.4
		if s.poweredMode() == passive && !ignitionOff {
			s.state.EarlyCrash = crash
		}
		ctx.Warnf("crash ignored in %s mode", s.modeName())
	case ignitionOff:
		ctx.Warnf("crash ignored: the ignition is off")
	default:
		s.trigger(ctx, crash)
		s.noteCrash(ctx, false)
	}
}

func (s *supervisor) noteCrash(ctx *actors.Context, ignitionWasOff bool) {
	if !ignitionWasOff {
		s.state.CrashedAtNs = new(int64(ctx.Now()))
		s.saveLimitsSoon(ctx)
	}
}

// trigger begins an emergency for a crash, or with none for the button.
func (s *supervisor) trigger(ctx *actors.Context, crash *pb.Crash) {
	switch {
	case !s.settings.GetEcallOn():
		ctx.Warnf("no emergency call: ecall_on is off")
	case s.in(off) && s.pausedServes(ctx, crash):
		s.state.Paused.LatePress = s.state.GetPaused().GetLatePress() || crash == nil
		return
	case s.countCall(ctx, crash != nil):
		e := s.stamp(ctx, &pb.Emergency{Automatic: crash != nil, Crash: crash})
		if s.in(off) {
			s.beginPaused(ctx, e)
		} else {
			s.beginEmergency(ctx, e, triggered, false)
		}
		ctx.Hook("recorder", func() { s.recordCrash(ctx, crash) })
		return
	}
	ctx.Send(actors.Panel, &pb.CallNews{Kind: pb.CallNews_KIND_IMPOSSIBLE}) // 7.5.3.17
}

func (s *supervisor) onRequest(ctx *actors.Context, m *pb.RequestEmergency) {
	if (s.in(era) || s.in(test)) && s.settings.GetEcallOn() {
		s.beginEmergency(ctx, s.stamp(ctx, proto.CloneOf(m.GetEmergency())), requested, m.GetAdopt())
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
	s.state.Paused, s.state.Expired = nil, false // The MSD of a paused one stays in the outbox.
	s.startCall(ctx, e, adopt)
	s.enter(ctx, emergency, cause)
}

func (s *supervisor) startCall(ctx *actors.Context, e *pb.Emergency, adopt bool) {
	s.state.Emergency, s.state.Calling = e, true
	s.state.PassedPress, s.state.PassedCrash = false, nil
	ctx.Send(actors.Call, &pb.StartEmergency{Emergency: e, Resumed: adopt})
}

// emergencySoFar is for a call manager that has lost its state. In doubt, no trigger has been served yet.
func (s *supervisor) emergencySoFar() *pb.Emergency {
	e := proto.CloneOf(s.state.GetEmergency())
	e.LatePress = e.GetLatePress() || s.state.GetPassedPress()
	if crash := s.state.GetPassedCrash(); crash != nil {
		e.Crash, e.Automatic = crash, true
		e.MsdOutdated = len(e.GetMsd()) > 0
	}
	return e
}

func (s *supervisor) cancelCall(ctx *actors.Context, reason pb.EmergencyEnded_Reason) {
	ctx.Send(actors.Call, &pb.CancelEmergency{Id: s.state.GetEmergency().GetId(), Reason: reason})
}

func (s *supervisor) onEnded(ctx *actors.Context, m *pb.EmergencyEnded) {
	current := s.state.GetEmergency()
	if !s.state.GetCalling() || !proto.Equal(m.GetId(), current.GetId()) || m.GetEmergency().GetPauses() != current.GetPauses() {
		return
	}
	s.state.Calling = false
	if s.in(test) {
		s.closeTest(ctx, m.GetReason() == pb.EmergencyEnded_REASON_RESULTS_DELIVERED)
		return
	}
	if e := proto.CloneOf(m.GetEmergency()); e != nil && m.GetReason() == pb.EmergencyEnded_REASON_POWER_OFF {
		e.Pauses++
		s.pause(e)
		s.enter(ctx, s.restingMode(), callOver)
		return
	}
	dealtWith := m.GetReason() == pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP || m.GetReason() == pb.EmergencyEnded_REASON_CLEARED_DOWN
	s.state.RolloverReported = dealtWith && (m.GetEmergency().GetCrash().GetRollover() || s.state.GetPassedCrash().GetRollover())
	ctx.Send(actors.Crash, m)
	ctx.Send(actors.FollowUp, m)            // Before the change of mode, so that the unit never leaves the network in between.
	s.enter(ctx, s.restingMode(), callOver) // 7.5.3.15
}
