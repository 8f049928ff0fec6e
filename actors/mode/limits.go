package mode

import (
	"slices"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const limitsVersion = 1

// limits stores the counts of 7.5.3.32 and 7.5.3.33, and the time of the last crash. The time for which the process was
// down counts once a clock shows it.
type limits struct {
	record actors.Record
	// saveAtNs is when the record is next written, or 0.
	saveAtNs int64
	alarm    actors.Alarm
}

func (s *supervisor) limitPeriod() time.Duration {
	return time.Duration(s.settings.GetEraToEmergencyCallTransitionPeriodMin()) * time.Minute
}

// countCall reports whether one more call is within its limit, and if so counts it.
func (s *supervisor) countCall(ctx *actors.Context, automatic bool) bool {
	calls, limit := &s.state.ManualCallsAtNs, s.settings.GetEraToEmergencyCallManualTransition()
	if automatic {
		calls, limit = &s.state.AutomaticCallsAtNs, s.settings.GetEraToEmergencyCallAutoTransition()
	}
	s.forgetOldCalls(ctx)
	if limit == 0 {
		*calls = nil
	} else if len(*calls) >= int(limit) {
		s.setOverLimit(ctx, true)
		return false
	}
	*calls = append(*calls, int64(ctx.Now()))
	s.saveLimitsSoon(ctx)
	return true
}

func (s *supervisor) forgetOldCalls(ctx *actors.Context) {
	old := func(atNs int64) bool { return !ctx.Ahead(atNs + int64(s.limitPeriod())) }
	s.state.AutomaticCallsAtNs = slices.DeleteFunc(s.state.AutomaticCallsAtNs, old)
	s.state.ManualCallsAtNs = slices.DeleteFunc(s.state.ManualCallsAtNs, old)
}

func (s *supervisor) countsCalls() bool {
	return len(s.state.GetAutomaticCallsAtNs())+len(s.state.GetManualCallsAtNs()) > 0
}

func (s *supervisor) setOverLimit(ctx *actors.Context, over bool) {
	if over != s.state.GetOverLimit() {
		s.saveLimitsSoon(ctx)
	}
	s.state.OverLimit = over
	result := &pb.CheckResult{Check: pb.Check_CHECK_OTHER_CRITICAL, Failed: over}
	if over {
		result.Detail = "too many emergency calls in one period"
	}
	actors.CheckRoute.Publish(ctx, result)
}

func (s *supervisor) saveLimitsSoon(ctx *actors.Context) {
	if at := ctx.After(saveDelay); s.limits.saveAtNs == 0 || at < s.limits.saveAtNs {
		s.limits.saveAtNs = at
	}
}

func (s *supervisor) onLimitsRead(ctx *actors.Context, stored *pb.Limits) {
	if !s.state.GetLimitsRead() { // Otherwise an earlier instance has taken them in.
		s.state.LimitsRead = true
		s.state.LimitsUnixMs = stored.GetUnixMs()
		s.state.AutomaticCallsAtNs = append(stored.GetAutomaticCallsAtNs(), s.state.GetAutomaticCallsAtNs()...)
		s.state.ManualCallsAtNs = append(stored.GetManualCallsAtNs(), s.state.GetManualCallsAtNs()...)
		if s.state.CrashedAtNs == nil {
			s.state.CrashedAtNs = stored.CrashedAtNs
		}
		if stored.GetOverLimit() && s.countsCalls() { // With no calls left, the restart stands for the ignition's cycle.
			s.setOverLimit(ctx, true)
		}
	}
	if s.limits.saveAtNs == 0 && (stored.GetVersion() != 0 || s.countsCalls()) {
		s.limits.saveAtNs = ctx.Checkpoint(savePeriod)
	}
}

// ageInheritedLimits counts the time for which the process was down.
func (s *supervisor) ageInheritedLimits(ctx *actors.Context) {
	if s.state.GetLimitsUnixMs() == 0 || s.state.GetClock() == nil {
		return
	}
	down := int64(time.Duration(max(s.state.GetClock().UnixMsAt(0)-s.state.GetLimitsUnixMs(), 0)) * time.Millisecond)
	s.state.LimitsUnixMs = 0
	for _, calls := range [][]int64{s.state.GetAutomaticCallsAtNs(), s.state.GetManualCallsAtNs()} {
		for i := range calls {
			if calls[i] <= 0 {
				calls[i] -= down
			}
		}
	}
	if at := s.state.CrashedAtNs; at != nil && *at <= 0 {
		s.state.CrashedAtNs = new(*at - down)
	}
	s.forgetOldCalls(ctx)
	if s.state.GetOverLimit() && !s.countsCalls() {
		s.setOverLimit(ctx, false)
	}
}

// keepLimits runs after every message. It writes nothing before the old record has been read.
func (s *supervisor) keepLimits(ctx *actors.Context) {
	l := &s.limits
	if l.record.Loading() {
		return
	}
	s.ageInheritedLimits(ctx)
	if l.saveAtNs != 0 && !ctx.Ahead(l.saveAtNs) {
		s.forgetOldCalls(ctx)
		l.saveAtNs = 0
		if s.countsCalls() || s.crashedWithin(ctx, sosAfterCrash) {
			l.saveAtNs = ctx.Checkpoint(savePeriod)
			l.record.Save(ctx, s.limitsNow(ctx))
		} else {
			l.record.Save(ctx, nil)
		}
	}
	l.alarm.Set(ctx, saveTimer, l.saveAtNs)
}

func (s *supervisor) limitsNow(ctx *actors.Context) *pb.Limits {
	now := int64(ctx.Now())
	fromNow := func(times []int64) (shifted []int64) {
		for _, at := range times {
			shifted = append(shifted, at-now)
		}
		return shifted
	}
	stored := &pb.Limits{
		Version: limitsVersion, OverLimit: s.state.GetOverLimit(), UnixMs: s.state.GetClock().UnixMsAt(ctx.Now()),
		AutomaticCallsAtNs: fromNow(s.state.GetAutomaticCallsAtNs()), ManualCallsAtNs: fromNow(s.state.GetManualCallsAtNs()),
	}
	if at := s.state.CrashedAtNs; at != nil {
		stored.CrashedAtNs = new(*at - now)
	}
	return stored
}
