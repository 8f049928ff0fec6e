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
	// wakeTimer ends the wait for a clock, or for the supply to return.
	wakeTimer actors.Timer = "wake"
	// saveTimer has the limits stored.
	saveTimer actors.Timer = "save"
)

const (
	verdictLimit = 20 * time.Second
	// dipTime is how long a call goes on with no supply, in case that is only a dip.
	dipTime = 500 * time.Millisecond
	// emergencyLife is the age past which an emergency is not dialled, and clockWait how long one that has reached the
	// operator waits for a clock to tell.
	emergencyLife, clockWait = time.Hour, 2 * time.Second
	// sosAfterCrash is how long SOS works with the ignition off in a factory-fitted unit.
	sosAfterCrash = 20 * time.Minute
	// saveDelay leaves the disk to the MSD.
	saveDelay, savePeriod = 500 * time.Millisecond, 5 * time.Minute
)

func (s *supervisor) onTimer(ctx *actors.Context, name actors.Timer) {
	if name == testTimer && s.in(test) {
		s.abortTest(ctx)
	}
	// The others only wake the actor; Receive looks for work after every message.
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
