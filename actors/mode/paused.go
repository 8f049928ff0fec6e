package mode

import (
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// An emergency is paused while it is stored and has no call: in Off mode, and for a moment after a restart.

func (s *supervisor) onResume(ctx *actors.Context, e *pb.Emergency) {
	last := s.state.GetEmergency().GetId()
	known := proto.Equal(e.GetId(), last)
	overtaken := e.GetId().GetBootId() == s.bootID && last.GetBootId() == s.bootID && e.GetId().GetAtNs() < last.GetAtNs()
	// A real emergency must not be called in by a unit since set to make only test calls.
	forbidden := !e.GetTest() && s.settings.GetCalls() != pb.Calls_CALLS_LIVE || e.GetOrigin() == pb.Origin_ORIGIN_TEST_RESULTS
	switch {
	case known && (s.state.GetCalling() || s.state.GetPaused() != nil):
	case known || overtaken || forbidden || s.in(emergency) || s.state.GetPaused() != nil:
		ctx.Send(actors.Outbox, &pb.EmergencyEnded{Id: e.GetId(), Reason: pb.EmergencyEnded_REASON_NOT_RESUMED})
	default: // In whatever mode: the stored settings that ended Passive mode may not have been read yet.
		if s.in(test) {
			s.abortTest(ctx)
		}
		s.pause(e)
		reached := e.GetMsdSettled() || e.GetMessageId() > 1
		if reached && ctx.From() == actors.Outbox && e.UnixMs() != 0 {
			s.state.ClockDueNs = ctx.After(clockWait)
		}
	}
}

func (s *supervisor) pause(e *pb.Emergency) {
	s.state.Emergency, s.state.Paused = e, proto.CloneOf(e)
	s.state.ClockDueNs = 0
}

// beginPaused stores an emergency that Off mode cannot call in yet, and then its MSD.
func (s *supervisor) beginPaused(ctx *actors.Context, e *pb.Emergency) {
	s.pause(e)
	ctx.Send(actors.Outbox, &pb.SaveEmergency{Emergency: e})
	ctx.Send(actors.MSD, &pb.BuildMsd{Emergency: e, MessageId: 1})
}

func (s *supervisor) onMSDBuilt(ctx *actors.Context, m *pb.MsdBuilt) {
	if e := s.state.GetPaused(); e != nil && proto.Equal(e.GetId(), m.GetRequest().GetEmergency().GetId()) {
		e.Msd, e.MessageId = m.GetMsd(), m.GetRequest().GetMessageId()
		ctx.Send(actors.Outbox, &pb.SaveEmergency{Emergency: proto.CloneOf(e), WithMsd: true})
	}
}

// pausedServes reports whether the paused emergency will do for a trigger too.
func (s *supervisor) pausedServes(ctx *actors.Context, crash *pb.Crash) bool {
	e := s.state.GetPaused()
	age, known := s.ageOf(ctx, e)
	return e != nil && known && age < emergencyLife/2 && (crash == nil || e.GetAutomatic() && s.crashedWithin(ctx, pb.SameAccident))
}

// ageOf an emergency of an earlier process is, with no clock, at least this one's.
func (s *supervisor) ageOf(ctx *actors.Context, e *pb.Emergency) (age time.Duration, known bool) {
	if e.GetId().GetBootId() == s.bootID {
		return ctx.Now() - time.Duration(e.GetId().GetAtNs()), true
	}
	if now, then := s.state.GetClock().UnixMsAt(ctx.Now()), e.UnixMs(); now != 0 && then != 0 {
		return time.Duration(now-then) * time.Millisecond, true
	}
	return ctx.Now(), false
}

// watchEmergency runs after every message.
func (s *supervisor) watchEmergency(ctx *actors.Context) {
	if s.state.GetPaused() != nil {
		s.watchPaused(ctx)
	}
	if !s.in(emergency) || !s.unpowered() {
		s.state.UnpoweredAtNs = 0
	} else if s.state.GetUnpoweredAtNs() == 0 {
		s.state.UnpoweredAtNs = max(int64(ctx.Now()), 1)
	}
	var wakeAtNs int64
	switch {
	case s.state.GetUnpoweredAtNs() != 0: // 7.5.3.15; the ignition alone changes nothing (7.5.3.31).
		wakeAtNs = s.state.GetUnpoweredAtNs() + int64(dipTime)
		if !ctx.Ahead(wakeAtNs) {
			s.cancelCall(ctx, pb.EmergencyEnded_REASON_POWER_OFF)
		}
	case s.in(emergency) && !s.state.GetExpired():
		if age, _ := s.ageOf(ctx, s.state.GetEmergency()); age > emergencyLife {
			s.state.Expired = true
			s.cancelCall(ctx, pb.EmergencyEnded_REASON_EXPIRED)
		}
	case s.state.GetPaused() != nil:
		wakeAtNs = s.state.GetClockDueNs()
	}
	s.wake.SetNext(ctx, wakeTimer, wakeAtNs)
}

func (s *supervisor) watchPaused(ctx *actors.Context) {
	e := s.state.GetPaused()
	switch age, known := s.ageOf(ctx, e); {
	case age > emergencyLife || e.Exhausted():
		s.state.Paused = nil
		ctx.Warnf("the stored emergency is not called in: it is over an hour old, or has had all its calls")
		ctx.Send(actors.Outbox, &pb.EmergencyEnded{Id: e.GetId(), Reason: pb.EmergencyEnded_REASON_EXPIRED})
		if len(e.GetMsd()) == 0 || e.GetMsdOutdated() { // Any other is in the outbox.
			e.Msd = nil
			ctx.Send(actors.MSD, &pb.BuildMsd{Emergency: e, MessageId: e.NextMessageID(), BySms: true})
		}
	case s.restingMode() == off, !known && ctx.Ahead(s.state.GetClockDueNs()):
	default:
		s.beginEmergency(ctx, e, resumed, true)
	}
}
