package call

import (
	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const testCallAttempts = 3

// dial makes one attempt. It does not ask whether the modem is registered: any network may carry an emergency call.
func (c *manager) dial(ctx *actors.Context) {
	c.stopTimers(ctx, storeWaitTimer, redialTimer)
	c.state.CallId = ctx.NextID(c.state.GetCallId())
	c.state.DialAttempts++
	c.state.DialledAtNs = int64(ctx.Now())
	if c.settings.ModuleHasInband() {
		c.state.DialledMsd = c.sealedMSD()
	}
	c.enter(ctx, dialling)
	ctx.Send(actors.Modem, c.dialRequest(c.state.GetAdopt()))
	c.askForSeal(ctx)
	c.startTimer(ctx, answerTimer)
}

// onSettingsChanged begins an attempt again if its number has changed: a resumed emergency may be dialled before
// the stored settings have been read.
func (c *manager) onSettingsChanged(ctx *actors.Context, s *pb.Settings) {
	was := c.dialRequest(false).GetNumber()
	if c.settings = s; c.in(dialling) && c.dialRequest(false).GetNumber() != was {
		c.state.DialAttempts--
		c.dial(ctx)
	}
}

func (c *manager) dialRequest(adopt bool) *pb.Dial {
	d := &pb.Dial{CallId: c.state.GetCallId(), Kind: pb.Dial_KIND_MANUAL, Adopt: adopt, Msd: c.state.GetDialledMsd()}
	switch e := c.state.GetEmergency(); {
	case c.isCallBack():
		d.Kind = pb.Dial_KIND_ANSWER
	case e.GetTest():
		d.Kind, d.Number = pb.Dial_KIND_NUMBER, c.settings.GetEcallTestNumber()
	case e.GetAutomatic():
		d.Kind = pb.Dial_KIND_AUTOMATIC // 7.5.3.22
	}
	return d
}

// maxAttempts is the limit of 7.5.3.24.
func (c *manager) maxAttempts() uint32 {
	switch {
	case c.isCallBack(): // If it fails, it is the operator who calls again.
		return 0
	case c.carriesTestResults():
		return testCallAttempts
	case c.state.GetEmergency().GetAutomatic():
		return c.settings.GetEcallAutoDialAttempts()
	}
	return c.settings.GetEcallManualDialAttempts()
}

func (c *manager) onCallStatus(ctx *actors.Context, m *pb.CallStatus) {
	if m.GetCallId() != c.state.GetCallId() || !c.in(dialling) && !c.connected() {
		return
	}
	switch state := m.GetState(); {
	case state == pb.CallStatus_STATE_CONNECTED:
		if c.in(dialling) {
			c.noteConnection(ctx, m.GetTakenOver())
			c.onConnected(ctx)
		}
		c.noteListed(ctx, m.GetLastListedAtNs())
	case state == pb.CallStatus_STATE_DIALLING:
		if c.connected() { // A restarted modem actor found no call to take over, and is dialling anew.
			c.leaveCall(ctx)
			c.startTimer(ctx, answerTimer)
		}
	case c.in(dialling):
		c.noteAttempt(ctx)
		c.onAttemptFailed(ctx)
	case state == pb.CallStatus_STATE_CLEARED && c.in(voice):
		c.noteListed(ctx, m.GetLastListedAtNs())
		c.end(ctx, pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP) // 7.5.3.15
	default:
		c.onCallDropped(ctx)
	}
}

func (c *manager) onConnected(ctx *actors.Context) {
	c.stopTimers(ctx, dialDurationTimer, answerTimer)
	if c.state.GetAdopt() { // The module may have an earlier MSD, so its acknowledgement proves nothing of this one.
		c.state.DialledMsd = nil
	}
	c.state.DialAttempts, c.state.Presses, c.state.Adopt, c.state.Reached = 0, 0, false, true
	c.startTimer(ctx, ccftTimer)
	if c.state.GetEmergency().GetMsdSettled() {
		c.connectVoice(ctx) // 7.5.1.2: redial, but do not resend the MSD.
	} else {
		c.offerMSD(ctx) // 7.5.1.1
	}
}

func (c *manager) onAttemptFailed(ctx *actors.Context) {
	c.stopTimers(ctx, answerTimer)
	if c.state.GetDialAttempts() >= c.maxAttempts() {
		c.end(ctx, pb.EmergencyEnded_REASON_UNREACHABLE)
		return
	}
	c.enter(ctx, waiting)
	c.startTimer(ctx, redialTimer)
}

// onCallDropped redials with a fresh allowance (7.5.3.29), but not for ever: a line that drops every call at once
// would keep the MSD from going by SMS.
func (c *manager) onCallDropped(ctx *actors.Context) {
	if c.state.Reconnections++; c.state.GetReconnections() > c.maxAttempts() {
		c.end(ctx, pb.EmergencyEnded_REASON_UNREACHABLE)
		return
	}
	c.leaveCall(ctx)
	c.dial(ctx)
}

func (c *manager) leaveCall(ctx *actors.Context) {
	c.stopAllTimers(ctx)
	c.startTimer(ctx, dialDurationTimer)
	c.enter(ctx, dialling)
	c.routeAudio(ctx, false)
}
