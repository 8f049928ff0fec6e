package audio

import (
	"time"

	"ivs/actors"
)

const (
	// watchTimer ends a period in which the frames from the line are counted.
	watchTimer actors.Timer = "watch"
	// resumeTimer ends a pause of the uplink, in case the module's report of its end is lost.
	resumeTimer actors.Timer = "resume"
)

const (
	watchPeriod  = 2 * time.Second
	longestPause = time.Second
)

func (a *audio) onTimer(ctx *actors.Context, name actors.Timer) {
	switch name {
	case watchTimer:
		a.onWatchPeriodOver(ctx)
	case resumeTimer:
		a.onPause(ctx, false)
	}
}
