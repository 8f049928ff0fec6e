package receiver

import (
	"time"

	"ivs/actors"
)

const (
	// powerOffTimer runs from the moment that nothing needs the receiver (8.1.16).
	powerOffTimer actors.Timer = "GNSS_POWER_OFF_TIME"
	// wakeTimer repeats the commands to a receiver that has not been heard.
	wakeTimer actors.Timer = "wake"
	// needTimer runs to the next request for assistance, or to the end of the wait for a fix.
	needTimer actors.Timer = "assistance"
	// windowTimer lets an MSD that falls back to SMS reach the modem ahead of the request.
	windowTimer actors.Timer = "window"
)

const (
	firstWakePause, longestWakePause = 2 * time.Second, time.Minute

	needLife    = 10 * time.Minute
	answerWait  = time.Minute
	windowDelay = time.Second
	// trustMargin is how long a fix must stay trusted for an MSD to be built from it.
	trustMargin = time.Second
)

func (r *receiver) onTimer(ctx *actors.Context, name actors.Timer) {
	switch name {
	case powerOffTimer:
		r.sleep(ctx)
	case wakeTimer:
		r.wake(ctx)
	case windowTimer:
		r.window = open
	case needTimer:
		if int64(ctx.Now()) >= r.need.GetUntilNs() {
			ctx.Warnf("assisted GNSS: no trusted fix in %v", needLife)
			r.endNeed()
		} else {
			r.armNeed(ctx)
		}
	}
}

func (r *receiver) armWake(ctx *actors.Context) {
	r.power.pause = min(max(2*r.power.pause, firstWakePause), longestWakePause)
	ctx.StartTimer(wakeTimer, r.power.pause)
}

func (r *receiver) armNeed(ctx *actors.Context) {
	if !r.waiting() {
		ctx.StopTimer(needTimer)
		return
	}
	at := r.need.GetUntilNs()
	if next := r.need.GetNextAskAtNs(); ctx.Ahead(next) {
		at = min(at, next)
	}
	ctx.StartTimerAt(needTimer, at)
}

func (r *receiver) openWindow(ctx *actors.Context) {
	r.window = opening
	ctx.StartTimer(windowTimer, windowDelay)
}
