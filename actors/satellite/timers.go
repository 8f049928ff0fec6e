package satellite

import (
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// exchangeTimer is the pause before the next exchange.
	exchangeTimer actors.Timer = "exchange"
	// commandTimer bounds one command.
	commandTimer actors.Timer = "command"
)

const (
	commandWait = 5 * time.Second
	sessionWait = 90 * time.Second
	// answerWait is how long a message that the gateway took may go unconfirmed before it is sent again.
	answerWait = 2 * time.Minute
	pollPause  = 15 * time.Second
	// retryStep is the first pause after a failure; the second is twice, and the rest three times, as long.
	retryStep = 10 * time.Second
	// backOffPause is what the gateway demands with status 36.
	backOffPause = 3 * time.Minute
	// After quickFailures in a row, or quickSends without a confirmation, slowPause spares the battery.
	quickFailures, quickSends = 60, 10
	slowPause                 = 10 * time.Minute
)

// firstPause gives the cellular modem time to find a network, once for each emergency.
func (s *sender) firstPause(m *pb.StoredMsd) time.Duration {
	if m.GetCancellation() || proto.Equal(m.GetKey(), s.state.GetAnnounced()) {
		return 0
	}
	return time.Duration(s.settings.GetSatelliteWaitS()) * time.Second
}

func (s *sender) retryPause() time.Duration {
	if s.state.GetFailures() > quickFailures {
		return slowPause
	}
	return retryStep * time.Duration(min(s.state.GetFailures(), 3))
}

func (s *sender) awaitsAnswer(ctx *actors.Context) bool {
	return int64(ctx.Now()) < s.state.GetAnswerUntilNs()
}

// nextPause follows an exchange that worked.
func (s *sender) nextPause(ctx *actors.Context, moreWaiting bool) time.Duration {
	switch {
	case s.state.GetSends() > quickSends && !s.awaitsAnswer(ctx):
		return slowPause
	case moreWaiting || !s.awaitsAnswer(ctx):
		return 0
	}
	return pollPause
}

func (s *sender) pause(ctx *actors.Context, d time.Duration) {
	s.state.DueNs = int64(ctx.Now() + d)
	s.arm(ctx)
}

func (s *sender) arm(ctx *actors.Context) {
	if s.message() != nil && s.exchange == nil {
		ctx.StartTimerAt(exchangeTimer, s.state.GetDueNs())
	}
}

func (s *sender) onTimer(ctx *actors.Context, name actors.Timer) {
	switch {
	case name == exchangeTimer && s.exchange == nil && s.message() != nil:
		s.begin(ctx)
	case name == commandTimer && s.exchange != nil:
		s.fail(ctx, 0, "no answer to "+s.exchange.steps[0].command)
	}
}
