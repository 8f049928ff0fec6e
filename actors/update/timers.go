package update

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

const (
	// stepTimer bounds or paces the present phase.
	stepTimer actors.Timer = "step"
	// reportTimer repeats a report that the link has not stored.
	reportTimer actors.Timer = "report"
	// lingerTimer keeps the link up for the last record's result.
	lingerTimer actors.Timer = "linger"
)

const (
	// stallLimit is how long the next new part, or an answer from within the unit, may take.
	stallLimit = 10 * time.Minute
	// parkedTime lets the ignition stay off before each step, since a crash or the starter may have cut it.
	parkedTime = 10 * time.Second
	// testPause is longer than a modem may take to start before that is a fault.
	testPause   = 45 * time.Second
	reportRetry = 5 * time.Minute
	lingerTime  = 30 * time.Second
)

func (u *updater) armStep(ctx *actors.Context) {
	switch waits := u.phase() == ready || u.phase() == installed; {
	case u.phase() == idle || waits && !u.parked():
		ctx.StopTimer(stepTimer)
	case waits || u.phase() == rejected:
		ctx.StartTimer(stepTimer, parkedTime)
	case u.phase() == onTrial:
		ctx.StartTimer(stepTimer, testPause)
	default:
		ctx.StartTimer(stepTimer, stallLimit)
	}
}

func (u *updater) onTimer(ctx *actors.Context, name actors.Timer) {
	switch name {
	case stepTimer:
		u.onStepTimer(ctx)
	case reportTimer:
		u.upload(ctx)
	case lingerTimer:
		u.demandLink(ctx, false)
	}
}

func (u *updater) onStepTimer(ctx *actors.Context) {
	switch u.phase() {
	case ready, installed, rejected:
		ctx.Send(actors.FollowUp, &pb.CallBackQuery{})
		u.armStep(ctx)
	case onTrial:
		u.test(ctx)
	case confirming:
		u.enter(ctx, onTrial)
	case rejecting:
		u.enter(ctx, rejected)
	case loading:
		u.abort(ctx, egts.ResultNoAck, "the next part did not come")
	default:
		u.abort(ctx, egts.ResultIOError, "a part of the unit did not answer")
	}
}

func (u *updater) releaseLink(ctx *actors.Context) {
	if u.state.GetLinkDemanded() {
		ctx.StartTimer(lingerTimer, lingerTime)
	}
}

// rearmTimers starts each wait anew; none is a deadline that others rely on.
func (u *updater) rearmTimers(ctx *actors.Context) {
	u.armStep(ctx)
	if len(u.state.GetReports()) > 0 {
		ctx.StartTimer(reportTimer, reportRetry)
	}
	if u.phase() != loading && u.phase() != checking {
		u.releaseLink(ctx)
	}
}
