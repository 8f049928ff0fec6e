package link

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// phaseTimer bounds each step of an attempt.
	phaseTimer actors.Timer = "phase"
	// restTimer ends the pause between attempts.
	restTimer actors.Timer = "rest"
	// identityTimer ends the first login's wait for the IMEI and the IMSI.
	identityTimer actors.Timer = "identity"
	// answerTimer is TL_RESPONSE_TO of the packet that is due first.
	answerTimer actors.Timer = "answer"
	// lingerTimer closes a link that nobody needs.
	lingerTimer actors.Timer = "linger"
	// renewTimer closes a link whose settings have changed.
	renewTimer actors.Timer = "renew"
	// directTimer gives up the oldest SendRecord.
	directTimer actors.Timer = "direct"
	// deleteTimer deletes what is confirmed of a batch whose rest is late.
	deleteTimer actors.Timer = "delete"
	// diskTimer ends the pause after a failure of the archive.
	diskTimer actors.Timer = "disk"
)

// retryTimer brings a queue back to the records that it passed over.
func retryTimer(queue pb.Queue) actors.Timer { return actors.Timer("retry " + queue.String()) }

const (
	searchLimit = 5 * time.Minute
	// dataLimit and connectLimit are longer than the ports' own.
	dataLimit     = 3 * time.Minute
	connectLimit  = time.Minute
	identityLimit = 5 * time.Second
	// resultGrace is how long a lenient login waits for a result, or a request for its password, after its confirmation.
	resultGrace = 2 * time.Second
	// provisioningLimit is the wait of a unit that the platform does not know for its UNIT_ID.
	provisioningLimit = 5 * time.Minute
	// lingerTime is the server's chance to send commands.
	lingerTime = 30 * time.Second
	// renewDelay lets the confirmation of the change out first.
	renewDelay  = 3 * time.Second
	directLimit = 2 * time.Minute
	// handlingLimit is how long a service may take before the server's repeat is given to it as new.
	handlingLimit = time.Minute
	deleteDelay   = 200 * time.Millisecond
	diskPause     = 10 * time.Second

	firstParkedRest, longestParkedRest = 15 * time.Minute, 12 * time.Hour
	longestRetryPause                  = time.Hour
	// slowestBytesPerS is GPRS with two slots. A big packet cannot be answered before it has been sent.
	slowestBytesPerS = 2048
)

// answerLimit is SERVER_PACKET_TOUT.
func (l *link) answerLimit() time.Duration {
	return time.Duration(max(l.settings.GetServerPacketToutS(), 1)) * time.Second
}

// checkInPeriod is SERVER_CHECK_IN_PERIOD.
func (l *link) checkInPeriod() time.Duration {
	return time.Duration(max(l.settings.GetServerCheckInPeriodS(), 1)) * time.Second
}

// loginLimit outlasts the repeats of the login's packet.
func (l *link) loginLimit() time.Duration {
	if l.settings.GetUnitId() == 0 {
		return provisioningLimit
	}
	return l.answerLimit() * time.Duration(l.settings.GetServerPacketRetransmitAttempts()+3)
}

func doubled(first time.Duration, times uint32, longest time.Duration) time.Duration {
	return min(first<<min(times, 12), longest)
}

func (l *link) retryPause(failures uint32) time.Duration {
	if l.parked {
		return doubled(firstParkedRest, failures, longestParkedRest)
	}
	return doubled(l.checkInPeriod(), failures, longestRetryPause)
}

func (l *link) armRest(ctx *actors.Context) {
	if ctx.Ahead(l.state.GetRestUntilNs()) {
		ctx.StartTimerAt(restTimer, l.state.GetRestUntilNs())
	}
}

func (l *link) onTimer(ctx *actors.Context, name actors.Timer) {
	switch name {
	case restTimer, identityTimer: // Receive looks for work after every message.
	case phaseTimer:
		l.onPhaseOver(ctx)
	case answerTimer:
		l.onAnswerLate(ctx)
	case lingerTimer:
		l.hangUp(ctx)
		l.state.Failures = 0
	case renewTimer:
		l.hangUp(ctx)
		l.dropData(ctx)
	case directTimer:
		l.expireDirect(ctx)
	case deleteTimer:
		l.queues.deleteDue = true
	case diskTimer:
		l.queues.pausing = false
	default:
		for _, queue := range sendingOrder {
			if name == retryTimer(queue) {
				l.queues.onRetry(queue)
			}
		}
	}
}
