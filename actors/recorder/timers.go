package recorder

import (
	"time"

	"ivs/actors"
)

const (
	// profileTimer runs until the detector has all of the profile, and trackTimer until the track is complete.
	profileTimer actors.Timer = "CRASH_RECORD_TIME"
	trackTimer   actors.Timer = "TRACK_RECORD_TIME"
	// retryTimer is the pause after the link has failed to store an upload.
	retryTimer actors.Timer = "retry"

	// sampleDelay is how late a block of samples may come, and answerTime the detector's answer.
	sampleDelay = 500 * time.Millisecond
	answerTime  = 500 * time.Millisecond
	// fixDelay lets the track reach past its end, so that it covers the whole time (6.8.2).
	fixDelay   = time.Second
	retryPause = 30 * time.Second
)

func seconds(n uint32) time.Duration { return time.Duration(n) * time.Second }

func (r *recorder) beginTimers(ctx *actors.Context) {
	profile := ctx.Now() + time.Duration(r.settings.GetCrashRecordTimeMs())*time.Millisecond + sampleDelay
	track := ctx.Now() + seconds(r.settings.GetTrackRecordTimeS()) + fixDelay
	r.state.ProfileDueNs, r.state.TrackDueNs = int64(profile), int64(max(track, profile+answerTime))
	r.rearmTimers(ctx)
}

func (r *recorder) rearmTimers(ctx *actors.Context) {
	if at := r.state.GetProfileDueNs(); at != 0 {
		ctx.StartTimerAt(profileTimer, at)
	}
	if at := r.state.GetTrackDueNs(); at != 0 {
		ctx.StartTimerAt(trackTimer, at)
	}
}

func (r *recorder) onTimer(ctx *actors.Context, name actors.Timer) {
	switch name {
	case profileTimer:
		r.state.ProfileDueNs = 0
		r.askForProfile(ctx)
	case trackTimer:
		r.state.TrackDueNs, r.state.Unsaved = 0, true
		r.state.Data.UploadDue = r.state.GetData().GetUploadDue() || r.hasServer()
	case retryTimer:
		r.sendUploads(ctx)
	}
}
