package call

import (
	"bytes"

	"ivs/actors"
	"ivs/internal/base/machine"
	pb "ivs/proto/ivspb"
)

// A call over SIP (RFC 8147) is only ever a first choice. Whenever it is refused, drops, or runs out answerTimer or
// soundTimer, the modem dials at once, and the two count as one attempt. Those timers are this actor's own, so they hold
// whatever becomes of the port.

// triesSIP leaves to the modem a call that it may have already, the test of it, and what its operator has asked for.
func (c *manager) triesSIP(cause machine.Cause) bool {
	e := c.state.GetEmergency()
	if c.kind().callBack {
		return e.GetRingsOverSip()
	}
	return c.settings.GetSipBearer() && e.GetOrigin() == pb.Origin_ORIGIN_VEHICLE && (!c.state.GetAdopt() || cause == pauseOver)
}

// turnTo clears the way for a dial. The modem reaches another operator, who needs the MSD whatever the peer has had.
func (c *manager) turnTo(ctx *actors.Context, b bearer) {
	switch {
	case b.isSIP && !c.kind().callBack:
		c.modem().hangUp(ctx)
	case c.bearer().isSIP:
		sip.hangUp(ctx)
	}
	c.state.OverSip = b.isSIP
	c.state.InfoAsked, c.state.InfoMessageId = false, 0
	if e := c.state.GetEmergency(); e.GetSettledOverSip() && !b.isSIP && !c.kind().callBack {
		e.MsdSettled, e.SettledOverSip = false, false
		c.save(ctx, c.hasMSD())
	}
}

// onRefusedOverSIP takes a busy operator's acknowledgement as it would a clear-down: they have the MSD, and will call
// back. That is not enough for occupants who have been cut off from somebody, or if the MSD has changed since.
func (c *manager) onRefusedOverSIP(ctx *actors.Context, ack pb.SipAck) {
	switch {
	case c.kind().callBack:
		c.onAttemptFailed(ctx)
	case ack == pb.SipAck_SIP_ACK_POSITIVE && c.inviteHadLatestMSD() && !c.state.GetReached() && !c.settings.GetSipModemAfterBusy():
		c.held.noteAttempt(ctx)
		c.transfer.onTakenOverSIP(ctx, c.msdKey())
		c.end(ctx, pb.EmergencyEnded_REASON_CLEARED_DOWN)
	default:
		c.state.DialAttempts--
		c.dial(ctx, pauseOver)
	}
}

func (c *core) inviteHadLatestMSD() bool {
	return c.hasMSD() && c.msdIsReady() && bytes.HasPrefix(c.state.GetDialledMsd(), c.state.GetEmergency().GetMsd())
}

// onAcknowledged gives the cabin the line at once. An MSD that the operator still lacks goes by SMS.
func (t transfer) onAcknowledged(ctx *actors.Context, ack pb.SipAck) {
	t.state.MsdOffered = true
	t.connectVoice(ctx, reconnected)
	switch {
	case !t.msdIsReady(): // It goes when it comes.
		return
	case ack == pb.SipAck_SIP_ACK_POSITIVE && t.inviteHadLatestMSD():
		t.held.noteDelivery()
		t.onTakenOverSIP(ctx, t.msdKey())
	default:
		t.sendBySMS(ctx)
	}
	t.settle(ctx)
}

// onTakenOverSIP ends the life of an MSD (8.9.4), unless it is to be signed: nothing over SIP waits for a seal.
func (t transfer) onTakenOverSIP(ctx *actors.Context, key *pb.MsdKey) {
	t.announce(ctx, pb.CallNews_KIND_MSD_DELIVERED)
	if t.settings.GetMsdSigningAid() != "" {
		ctx.Send(actors.Outbox, &pb.SendMsdBySms{Key: key})
		return
	}
	ctx.Send(actors.Outbox, &pb.RemoveMsd{Key: key, Reason: pb.Removal_REMOVAL_ACKNOWLEDGED})
}

// takeUpInfoRequest runs after every message, so that a request waits for any transfer before it. The voice goes on.
func (t transfer) takeUpInfoRequest(ctx *actors.Context) {
	if !t.state.GetInfoAsked() || !t.in(voice) || t.running(infoTimer) {
		return
	}
	t.state.InfoAsked = false
	t.startTimer(ctx, infoTimer)
	if t.state.GetBuilding() == nil { // Otherwise a fresh one is on its way.
		t.build(ctx, t.takeMessageID())
	}
}

func (t transfer) sendByInfo(ctx *actors.Context) {
	t.state.InfoMessageId = t.state.GetEmergency().GetMessageId()
	ctx.Send(sip.signalling, &pb.SipSendMsd{CallId: t.state.GetCallId(), MessageId: t.state.GetInfoMessageId(), Msd: t.sealedMSD()})
}

// endInfo takes the 200 for delivery, since an MSD in an INFO gets no other answer. No failure of it ends the call.
func (t transfer) endInfo(ctx *actors.Context, failure string) {
	key := t.msdKey()
	isLatest := key.GetMessageId() == t.state.GetInfoMessageId()
	key.MessageId, t.state.InfoMessageId = t.state.GetInfoMessageId(), 0
	t.stopTimers(ctx, infoTimer)
	switch {
	case key.GetMessageId() == 0: // It is yet to be built, and then goes by SMS.
	case failure != "":
		ctx.Warnf("the MSD was not taken over SIP: %s", failure)
		ctx.Send(actors.Outbox, &pb.SendMsdBySms{Key: key})
	default:
		t.onTakenOverSIP(ctx, key)
		if isLatest {
			t.settle(ctx)
		}
	}
}
