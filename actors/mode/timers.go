package mode

import (
	"time"

	"ivs/actors"
)

const (
	// testTimer ends a test that was left unattended, or whose verdict the speaker never finishes.
	testTimer actors.Timer = "TEST_MODE_WATCHDOG"
	// postTestTimer ends the registration that follows a test.
	postTestTimer actors.Timer = "POST_TEST_REGISTRATION_TIME"
)

const verdictLimit = 20 * time.Second

func (s *supervisor) onTimer(ctx *actors.Context, name actors.Timer) {
	if name == testTimer && s.in(test) {
		s.abortTest(ctx)
	}
	// postTestTimer only wakes the actor; Receive looks at the radio after every message.
}

// limitTest bounds the rest of the test; 0 is no bound.
func (s *supervisor) limitTest(ctx *actors.Context, d time.Duration) {
	if d == 0 {
		s.state.TestUntilNs = 0
		ctx.StopTimer(testTimer)
		return
	}
	s.state.TestUntilNs = int64(ctx.Now() + d)
	ctx.StartTimer(testTimer, d)
}

func (s *supervisor) stayRegistered(ctx *actors.Context, d time.Duration) {
	s.state.PostTestUntilNs = int64(ctx.Now() + d)
	ctx.StartTimer(postTestTimer, d)
}

func (s *supervisor) rearmTimers(ctx *actors.Context) {
	if until := s.state.GetTestUntilNs(); until != 0 {
		ctx.StartTimerAt(testTimer, until)
	}
	if until := s.state.GetPostTestUntilNs(); ctx.Ahead(until) {
		ctx.StartTimerAt(postTestTimer, until)
	}
}
