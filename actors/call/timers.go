package call

import (
	"slices"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// Timers are named as GOST 33464 names them; T2 and T5 to T7 are their names in EN 16062.
const (
	// storeWaitTimer bounds the wait for the MSD to be built and stored.
	storeWaitTimer actors.Timer = "store-wait"
	// dialDurationTimer bounds all attempts at one connection (7.5.3.23).
	dialDurationTimer actors.Timer = "ECALL_DIAL_DURATION"
	// checkpointTimer stores how much of that a resumed emergency has used, since it may be cut off again.
	checkpointTimer actors.Timer = "checkpoint"
	// answerTimer bounds one attempt.
	answerTimer actors.Timer = "answer"
	// redialTimer is the pause between attempts.
	redialTimer actors.Timer = "redial"
	// ccftTimer, T2, bounds a call.
	ccftTimer actors.Timer = "CCFT"
	// sendMsgTimer, T5, runs from the connection to the operator's request.
	sendMsgTimer actors.Timer = "SEND_MSG_PERIOD"
	// alAckTimer, T6, runs from the link-layer ACK to the AL-ACK.
	alAckTimer actors.Timer = "AL_ACK_PERIOD"
	// transmissionTimer, T7, bounds the whole transfer. It runs on after T5 or T6, as 7.5.1.1 counts by it alone.
	transmissionTimer actors.Timer = "MSD_MAX_TRANSMISSION_TIME"
	// holdOffTimer is the quiet needed after a transfer has timed out before another request is followed.
	holdOffTimer actors.Timer = "hold-off"
	// sealTimer bounds the wait for the seal of a pulled MSD.
	sealTimer actors.Timer = "seal"
	// checkTimer runs from a press or a crash to the question whether the call is still there.
	checkTimer actors.Timer = "check-call"
	// soundTimer bounds the time for which a call over SIP may bring no sound.
	soundTimer actors.Timer = "sip-sound"
	// infoTimer runs from a request by INFO until the operator has taken the fresh MSD.
	infoTimer actors.Timer = "sip-info"
	// dispatcherTimer bounds the dialling of the dispatcher, and then the call.
	dispatcherTimer actors.Timer = "dispatcher"
)

const (
	storeWait        = 250 * time.Millisecond
	answerWait       = 90 * time.Second
	firstRedial      = 2 * time.Second
	holdOff          = 5 * time.Second
	sealWait         = time.Second
	infoWait         = 5 * time.Second
	checkpointPeriod = 30 * time.Second
	// goodConnection is how long a call must have lasted for its drop not to count as an attempt.
	goodConnection = 5 * time.Second
	// releaseDelay is our allowance for the operator's hanging up to cross the network.
	releaseDelay = 300 * time.Millisecond
	// sameEvent is how soon after the first trigger a second is taken for part of it, as two sensors' reports are.
	sameEvent = 2 * time.Second
)

func (c *core) duration(ctx *actors.Context, name actors.Timer) time.Duration {
	s := c.settings
	switch name {
	case storeWaitTimer:
		return storeWait
	case dialDurationTimer:
		return max(c.dialLimit()-time.Duration(c.state.GetEmergency().GetDialledForNs()), 0)
	case checkpointTimer:
		return time.Duration(ctx.Checkpoint(checkpointPeriod)) - ctx.Now()
	case sealTimer:
		return sealWait
	case checkTimer:
		return releaseDelay
	case answerTimer, soundTimer:
		if c.bearer().isSIP {
			return time.Duration(s.GetSipWaitS()) * time.Second
		}
		return answerWait
	case infoTimer:
		return infoWait
	case dispatcherTimer:
		if c.state.GetDispatcher() == voice {
			return c.duration(ctx, ccftTimer)
		}
		return answerWait
	case redialTimer:
		return c.redialPause(ctx)
	case ccftTimer:
		return time.Duration(s.GetCcftMin()) * time.Minute
	case sendMsgTimer:
		return time.Duration(s.GetEcallSendMsgPeriodMs()) * time.Millisecond
	case alAckTimer:
		return time.Duration(s.GetEcallAlAckPeriodMs()) * time.Millisecond
	case transmissionTimer:
		return time.Duration(s.GetMsdMaxTransmissionTimeS()) * time.Second
	default:
		return holdOff
	}
}

func (c *core) hasRedialLimit() bool {
	return c.state.GetReached() && c.settings.GetEcallRedialDurationS() > 0
}

func (c *core) dialLimit() time.Duration {
	if c.hasRedialLimit() {
		return time.Duration(c.settings.GetEcallRedialDurationS()) * time.Second
	}
	return time.Duration(c.settings.GetEcallDialDurationMin()) * time.Minute
}

// redialPause doubles from two seconds, and then spreads the remaining attempts over the remaining time.
func (c *core) redialPause(ctx *actors.Context) time.Duration {
	made := c.state.GetDialAttempts()
	timeLeft := c.deadline(dialDurationTimer) - ctx.Now()
	return min(firstRedial<<min(max(made, 1)-1, 10), timeLeft/time.Duration(max(c.kind().attempts, made)-made+1))
}

func (c *manager) onTimer(ctx *actors.Context, name actors.Timer) {
	c.forget(name)
	switch name {
	case storeWaitTimer:
		ctx.Warnf("dialling before the MSD is stored: no answer in %v", storeWait)
		c.save(ctx, false)
		c.attempt(ctx, prepared)
	case redialTimer:
		c.attempt(ctx, pauseOver)
	case answerTimer:
		if c.bearer().isSIP {
			ctx.Warnf("no answer over SIP in %v", c.duration(ctx, name))
			c.onRefusedOverSIP(ctx, pb.SipAck_SIP_ACK_NONE)
			return
		}
		c.bearer().hangUp(ctx)
		c.onAttemptFailed(ctx)
	case soundTimer:
		ctx.Warnf("no sound over SIP for %v", c.duration(ctx, name))
		c.onCallDropped(ctx, true)
	case checkpointTimer:
		c.noteDialling(ctx, true)
		c.save(ctx, false)
		c.startTimer(ctx, checkpointTimer)
	case dialDurationTimer:
		c.end(ctx, pb.EmergencyEnded_REASON_UNREACHABLE)
	case ccftTimer:
		c.end(ctx, pb.EmergencyEnded_REASON_CALL_TOO_LONG)
	case dispatcherTimer:
		ctx.Hook("dispatcher", func() { c.dispatcher.end(ctx) })
	case checkTimer:
		if c.connected() {
			c.bearer().check(ctx)
		}
	default:
		c.conclude(ctx, c.transfer.onTimer(ctx, name))
	}
}

// Each running timer has its deadline in the kept state, so that a restart neither loses nor prolongs it.

func (c *core) startTimer(ctx *actors.Context, name actors.Timer) {
	d := c.duration(ctx, name)
	c.forget(name)
	c.state.Deadlines = append(c.state.Deadlines, &pb.Deadline{Timer: string(name), AtNs: ctx.After(d)})
	ctx.StartTimer(name, d)
}

func (c *core) stopTimers(ctx *actors.Context, names ...actors.Timer) {
	for _, name := range names {
		if c.running(name) {
			c.forget(name)
			ctx.StopTimer(name)
		}
	}
}

func (c *core) stopAllTimers(ctx *actors.Context) {
	for _, d := range c.state.GetDeadlines() {
		ctx.StopTimer(actors.Timer(d.GetTimer()))
	}
	c.state.Deadlines = nil
}

func (c *core) rearmTimers(ctx *actors.Context) {
	for _, d := range c.state.GetDeadlines() {
		ctx.StartTimerAt(actors.Timer(d.GetTimer()), d.GetAtNs())
	}
}

func (c *core) forget(name actors.Timer) {
	c.state.Deadlines = slices.DeleteFunc(c.state.Deadlines, isTimer(name))
}

func (c *core) running(name actors.Timer) bool {
	return slices.ContainsFunc(c.state.GetDeadlines(), isTimer(name))
}

func (c *core) deadline(name actors.Timer) time.Duration {
	if i := slices.IndexFunc(c.state.GetDeadlines(), isTimer(name)); i >= 0 {
		return time.Duration(c.state.GetDeadlines()[i].GetAtNs())
	}
	return 0
}

func isTimer(name actors.Timer) func(*pb.Deadline) bool {
	return func(d *pb.Deadline) bool { return d.GetTimer() == string(name) }
}
