package call

import (
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/base/machine"
	pb "ivs/proto/ivspb"
)

// attempt dials over SIP if that is to be tried, and otherwise by the modem.
func (c *manager) attempt(ctx *actors.Context, cause machine.Cause) {
	if c.triesSIP(cause) {
		c.dialOver(ctx, sip, cause)
	} else {
		c.dial(ctx, cause)
	}
}

// dial does not ask whether the modem is registered: any network may carry an emergency call.
func (c *manager) dial(ctx *actors.Context, cause machine.Cause) { c.dialOver(ctx, c.modem(), cause) }

func (c *manager) dialOver(ctx *actors.Context, b bearer, cause machine.Cause) {
	c.turnTo(ctx, b)
	c.stopTimers(ctx, storeWaitTimer, redialTimer)
	c.state.CallId = ctx.NextID(c.state.GetCallId())
	c.state.DialAttempts++
	c.state.AttemptIsFree = false
	c.state.DialledAtNs = int64(ctx.Now())
	c.state.DialledMsd = nil
	if b.takesMSDAtDial || b.isSIP {
		c.state.DialledMsd = c.sealedMSD()
	}
	c.enter(ctx, dialling, cause)
	c.place(ctx, c.state.GetAdopt())
	c.askForSeal(ctx)
	c.startTimer(ctx, answerTimer)
}

func (c *manager) place(ctx *actors.Context, adopt bool) {
	k := c.kind()
	c.bearer().dial(ctx, &pb.Dial{
		CallId: c.state.GetCallId(), Kind: k.dial, Number: k.number, Adopt: adopt,
		Msd: c.state.GetDialledMsd(), MsdSettled: c.bearer().takesMSDAtDial && c.state.GetEmergency().GetMsdSettled(),
	})
}

// onSettingsChanged begins an attempt again if its number has changed: a resumed emergency may be dialled before
// the stored settings have been read.
func (c *manager) onSettingsChanged(ctx *actors.Context, s *pb.Settings) {
	was := c.kind().number
	c.settings = s
	if c.in(dialling) && c.kind().number != was && !c.bearer().isSIP {
		c.state.DialAttempts--
		c.dial(ctx, pauseOver)
	}
}

// onNetwork does not let a network that comes and goes use up the attempts. The dial duration still bounds them.
func (c *manager) onNetwork(ctx *actors.Context, registered bool) {
	changed := registered != c.registered
	c.registered = registered
	if c.in(waiting) && registered {
		c.dial(ctx, pauseOver)
	}
	if changed && !c.in(idle) && !c.in(preparing) {
		c.state.NetworkLost = c.state.GetNetworkLost() || !registered
		c.state.AttemptIsFree = c.state.GetNetworkLost()
	}
}

// noteDialling writes into the emergency how much its dialling has used, or for one that is over, nothing.
func (c *manager) noteDialling(ctx *actors.Context, goesOn bool) {
	e := c.state.GetEmergency()
	e.FailedAttempts, e.DialledForNs = 0, 0
	if !goesOn || !c.running(dialDurationTimer) {
		return
	}
	e.FailedAttempts = c.state.GetDialAttempts()
	if c.in(dialling) {
		e.FailedAttempts = max(e.GetFailedAttempts(), 1) - 1
	}
	e.DialledForNs = int64(c.dialLimit() - (c.deadline(dialDurationTimer) - ctx.Now()))
}

func (c *manager) remindBearer(ctx *actors.Context) {
	c.holdProfile(ctx)
	switch {
	case c.in(preparing):
		return
	case c.in(dialling) || c.connected():
		c.place(ctx, c.state.GetAdopt() || c.connected())
	case c.state.GetCallId() != 0:
		c.bearer().hangUp(ctx)
	}
	c.askForSeal(ctx)
}

func (c *manager) onBearer(ctx *actors.Context, e event) {
	if e.mute {
		c.muteCallID = c.state.GetCallId()
	}
	switch {
	case e.msd != 0:
		c.conclude(ctx, c.transfer.onEvent(ctx, e))
	case e.line == 0:
	case c.in(idle):
		ctx.Hook("dispatcher", func() { c.dispatcher.onLine(ctx, e.line) })
	case c.in(dialling):
		c.onLineWhileDialling(ctx, e)
	case c.connected():
		c.onLineInCall(ctx, e)
	}
}

func (c *manager) onLineWhileDialling(ctx *actors.Context, e event) {
	switch {
	case e.line == placing || e.line == heard:
	case e.line == connected:
		c.held.noteConnection(ctx, e.takenOver)
		c.onConnected(ctx, e.takenOver, e.ack)
		c.held.noteSeen(ctx, e.seenAtNs)
	case c.bearer().isSIP:
		c.onRefusedOverSIP(ctx, e.ack)
	default:
		c.held.noteAttempt(ctx)
		c.onAttemptFailed(ctx)
	}
}

func (c *manager) onLineInCall(ctx *actors.Context, e event) {
	switch {
	case e.line == connected:
		c.held.noteSeen(ctx, e.seenAtNs)
	case e.line == heard:
		c.startTimer(ctx, soundTimer)
		c.held.noteSeen(ctx, e.seenAtNs)
	case e.line == placing: // A restarted bearer found no call to take over, and is dialling anew.
		c.state.DialAttempts++
		c.leaveCall(ctx)
		c.startTimer(ctx, answerTimer)
	case e.line == cleared && c.in(voice):
		c.held.noteSeen(ctx, e.seenAtNs)
		c.end(ctx, pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP) // 7.5.3.15
	default:
		c.onCallDropped(ctx, e.unsure)
	}
}

func (c *manager) onConnected(ctx *actors.Context, takenOver bool, ack pb.SipAck) {
	c.stopTimers(ctx, dialDurationTimer, answerTimer, checkpointTimer)
	e := c.state.GetEmergency()
	stored := c.emergency()
	c.noteDialling(ctx, false)
	if c.state.GetReconnecting() && !takenOver {
		e.Reconnections++
	}
	if !proto.Equal(e, stored) {
		c.save(ctx, false)
	}
	c.state.ConnectedAtNs, c.state.TakenOver = int64(ctx.Now()), takenOver
	if takenOver { // The bearer may have an earlier MSD, so its acknowledgement proves nothing of this one.
		c.state.DialledMsd = nil
	}
	c.state.DialAttempts, c.state.Presses = 0, 0
	c.state.Adopt = false
	c.state.Reached = true
	c.startTimer(ctx, ccftTimer)
	if c.bearer().isSIP {
		c.startTimer(ctx, soundTimer)
	}
	if e.GetMsdSettled() {
		c.transfer.connectVoice(ctx, reconnected) // 7.5.1.2: redial, but do not resend the MSD.
		return
	}
	if ack != pb.SipAck_SIP_ACK_NONE {
		c.transfer.onAcknowledged(ctx, ack)
	} else {
		c.transfer.offer(ctx) // 7.5.1.1
	}
}

func (c *manager) onAttemptFailed(ctx *actors.Context) {
	c.stopTimers(ctx, answerTimer)
	if c.state.GetAttemptIsFree() {
		c.state.DialAttempts--
	}
	if c.state.GetDialAttempts() >= c.kind().attempts {
		c.end(ctx, pb.EmergencyEnded_REASON_UNREACHABLE)
		return
	}
	c.enter(ctx, waiting, attemptFailed)
	c.startTimer(ctx, redialTimer)
	c.noteDialling(ctx, true)
	c.save(ctx, false)
}

// onCallDropped redials with a fresh allowance (7.5.3.29). Calls that carry no conversation count as attempts, and so do
// those that the operator may have ended: a line that drops every call at once would keep the MSD from going by SMS.
// One that went with the network does not; the emergency's own limit on connections bounds those.
func (c *manager) onCallDropped(ctx *actors.Context, unsure bool) {
	if !c.state.GetAttemptIsFree() {
		c.state.Reconnections++
	}
	if c.in(voice) && !unsure && !ctx.Ahead(c.state.GetConnectedAtNs()+int64(goodConnection)) {
		c.state.Reconnections = 0
	}
	switch {
	case c.state.GetExpired():
		c.end(ctx, pb.EmergencyEnded_REASON_EXPIRED)
	case c.state.GetReconnections() > c.kind().attempts || c.kind().callBack || c.state.GetEmergency().Exhausted():
		c.end(ctx, pb.EmergencyEnded_REASON_UNREACHABLE)
	default:
		c.leaveCall(ctx)
		c.dial(ctx, dropped)
	}
}

func (c *manager) leaveCall(ctx *actors.Context) {
	c.state.Reconnecting = true
	c.stopAllTimers(ctx)
	c.startTimer(ctx, dialDurationTimer)
	c.enter(ctx, dialling, dropped)
	c.routeAudio(ctx, false)
}
