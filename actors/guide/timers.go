package guide

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const stepTimer actors.Timer = "step"

const (
	// answerTime counts from the end of the question.
	answerTime    = 15 * time.Second
	recordingTime = 3 * time.Second
	// promptTime is how long the panel may take over a prompt.
	promptTime = 15 * time.Second
	// maxIgnitionOn is longer than any drive: a line that has been on so long is wired to the battery (7.6.8).
	maxIgnitionOn = 24 * time.Hour
)

var stepLimits = map[action]time.Duration{
	tell: promptTime, ask: promptTime + answerTime, record: recordingTime + 2*time.Second, selfTest: 10 * time.Second,
}

func (g *guide) onTimeout(ctx *actors.Context) {
	switch s := g.step(); s.action {
	case idle:
		return
	case tell:
	case ask: // The tester may have left, so this is no lasting fault.
		g.note(s.check, true, "no answer from the tester")
	case record:
		g.measure(ctx, pb.Check_CHECK_MIC_CONNECTION, true, "the microphone gave no recording")
	case selfTest:
		g.note(pb.Check_CHECK_OTHER_CRITICAL, true, "the self-test did not end")
		g.finish(ctx, nil)
		return
	}
	g.next(ctx)
}
