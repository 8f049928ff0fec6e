package mode

import (
	"slices"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// stillTime is how long the vehicle must have stood before a test (7.6.2).
const stillTime = time.Minute

// guiding reports whether the test is at its questions, before the call and the verdict.
func (s *supervisor) guiding() bool {
	return s.in(test) && !s.state.GetCalling() && !s.state.GetTestClosing()
}

// asking reports whether a short press of SOS is an answer.
func (s *supervisor) asking() bool { return s.guiding() && s.state.GetQuestionOpen() }

// startTest enters Test mode from ERA mode, or returns why not (7.6.2).
func (s *supervisor) startTest(ctx *actors.Context) string {
	gap := time.Duration(s.settings.GetTestRegistrationPeriodMin()) * time.Minute
	switch v := s.state.GetVehicle(); {
	case v.GetIgnitionOff():
		return "the ignition is off"
	case v.GetPowerOff():
		return "there is no external power"
	case s.motion.movedWithin(ctx.Now(), stillTime):
		return "the vehicle has moved in the last minute, or has not been seen to stop since the ignition"
	case s.settings.GetEcallTestNumber() == "":
		return "ecall_test_number is not set"
	case s.state.LastTestCallAtNs != nil && ctx.Now()-time.Duration(s.state.GetLastTestCallAtNs()) < gap:
		return "the last test call was less than test_registration_period_min ago"
	}
	s.state.TestAnchor = s.motion.trustedPoint(ctx.Now())
	s.state.QuestionOpen = false
	s.enter(ctx, test, testBegun)
	s.limitTest(ctx, time.Duration(s.settings.GetTestModeWatchdogMin())*time.Minute)
	ctx.Send(actors.Guide, &pb.StartGuidedTest{})
	return ""
}

// onGuidedTestDone sends the results in a test MSD (7.6.9, 7.6.10).
func (s *supervisor) onGuidedTestDone(ctx *actors.Context, results *pb.Health) {
	if !s.guiding() {
		return
	}
	s.state.LastTestCallAtNs = new(int64(ctx.Now()))
	ctx.Send(actors.Panel, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_SENDING})
	s.startCall(ctx, s.stamp(ctx, &pb.Emergency{Test: true, Origin: pb.Origin_ORIGIN_TEST_RESULTS, TestResults: results}), false)
}

// closeTest speaks the verdict, after which the mode ends (7.6.11, 7.6.12).
func (s *supervisor) closeTest(ctx *actors.Context, delivered bool) {
	s.state.TestClosing = true
	s.limitTest(ctx, verdictLimit)
	if delivered {
		s.stayRegistered(ctx, time.Duration(s.settings.GetPostTestRegistrationTimeS())*time.Second)
	} else {
		ctx.Send(actors.Panel, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_NOT_DELIVERED})
	}
	ctx.Send(actors.Panel, &pb.Say{Prompt: s.verdict()})
}

func (s *supervisor) verdict() pb.Prompt {
	if slices.ContainsFunc(s.state.GetEmergency().GetTestResults().GetResults(), (*pb.CheckResult).GetFailed) {
		return pb.Prompt_PROMPT_TEST_FAILED
	}
	return pb.Prompt_PROMPT_TEST_PASSED
}

func (s *supervisor) onSaid(ctx *actors.Context, prompt pb.Prompt) {
	if s.state.GetTestClosing() && prompt == s.verdict() {
		s.abortTest(ctx)
	}
}

// abortTest leaves Test mode at whatever stage it is, and says so unless the verdict has been given.
func (s *supervisor) abortTest(ctx *actors.Context) {
	unfinished := !s.state.GetTestClosing()
	s.stopTest(ctx)
	s.enter(ctx, s.restingMode(), testOver)
	if unfinished {
		ctx.Send(actors.Panel, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_ABORTED})
	}
}

func (s *supervisor) stopTest(ctx *actors.Context) {
	if s.guiding() {
		ctx.Send(actors.Guide, &pb.StopGuidedTest{})
	}
	if s.state.GetCalling() {
		s.cancelCall(ctx, pb.EmergencyEnded_REASON_ABORTED)
	}
	s.state.Calling, s.state.TestClosing, s.state.TestAnchor = false, false, nil
	s.limitTest(ctx, 0)
}
