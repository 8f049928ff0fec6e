package call

import (
	"bytes"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	firstMessageID = 1 // 7.5.3.28
	// clearDownBit of an AL-ACK asks the unit to hang up and not redial.
	clearDownBit = 2
)

func (c *manager) hasMSD() bool { return len(c.state.GetEmergency().GetMsd()) > 0 }

func (c *manager) msdKey() *pb.MsdKey {
	e := c.emergency()
	return &pb.MsdKey{Emergency: e.GetId(), MessageId: e.GetMessageId()}
}

func (c *manager) buildMSD(ctx *actors.Context, messageID uint32) {
	e := c.emergency()
	if !c.state.GetMsdOffered() {
		e.Msd = nil // Nobody has seen it, so it is built from scratch.
	}
	c.state.Building = &pb.BuildMsd{Emergency: e, MessageId: messageID}
	ctx.Send(actors.MSD, c.state.GetBuilding())
}

// onFurtherCrash makes the MSD tell the worst of a chain of impacts, as long as it has not gone on the air.
func (c *manager) onFurtherCrash(ctx *actors.Context, crash *pb.Crash) {
	if c.in(idle) {
		ctx.Send(actors.Mode, crash) // The emergency ended while this was on its way; it begins a new one.
		return
	}
	if c.state.GetMsdOffered() || c.isCallBack() {
		// A detector that has restarted finds the same rollover again.
		known := !c.isCallBack() && c.state.GetEmergency().GetCrash().GetRollover() && crash.GetRollover() && crash.GetSide() == 0
		if !known {
			c.noteLateCrash(ctx, crash)
		}
		return
	}
	e := c.state.GetEmergency()
	worst := proto.CloneOf(crash)
	if earlier := e.GetCrash(); earlier != nil {
		if earlier.GetAsi15() >= crash.GetAsi15() {
			worst = proto.CloneOf(earlier)
		}
		worst.Severe, worst.Rollover = earlier.GetSevere() || crash.GetSevere(), earlier.GetRollover() || crash.GetRollover()
	}
	e.Crash, e.Automatic = worst, true
	c.noteJoinedCrash(ctx, crash)
	c.buildMSD(ctx, firstMessageID)
}

func (c *manager) onMSDBuilt(ctx *actors.Context, m *pb.MsdBuilt) {
	if c.state.GetBuilding() == nil || !proto.Equal(m.GetRequest(), c.state.GetBuilding()) {
		return
	}
	c.state.Building = nil
	e := c.state.GetEmergency()
	e.Msd, e.MessageId, e.MsdSettled = m.GetMsd(), m.GetRequest().GetMessageId(), false
	c.sealNewMSD(ctx)
	c.save(ctx, true)
	switch {
	case c.in(sendingMSD):
		c.routeAudio(ctx, c.running(sendMsgTimer))
	case c.in(voice): // It came too late for the in-band modem.
		c.sendBySMS(ctx)
	case c.in(preparing) && c.carriesTestResults():
		c.dial(ctx)
	}
}

func (c *manager) sendBySMS(ctx *actors.Context) {
	ctx.Send(actors.Outbox, &pb.SendMsdBySms{Key: c.msdKey()})
	c.announce(ctx, pb.CallNews_KIND_SENDING_SMS)
}

func (c *manager) takeMessageID() uint32 {
	e := c.state.GetEmergency()
	e.LastMessageId = e.NextMessageID()
	return e.GetLastMessageId()
}

// onSendFreshMSD answers a request by SMS (7.5.3.28), and leaves any in-band transfer alone.
func (c *manager) onSendFreshMSD(ctx *actors.Context) {
	if !c.in(idle) {
		id := c.takeMessageID()
		ctx.Send(actors.MSD, &pb.BuildMsd{Emergency: c.emergency(), MessageId: id, BySms: true})
		c.save(ctx, false)
	}
}

func (c *manager) offerMSD(ctx *actors.Context) {
	c.state.MsdOffered = true
	c.enter(ctx, sendingMSD)
	c.startTimer(ctx, sendMsgTimer)
	c.startTimer(ctx, transmissionTimer)
	c.routeAudio(ctx, true)
}

func (c *manager) onInbandEvent(ctx *actors.Context, m *pb.InbandEvent) {
	switch kind := m.GetKind(); {
	case c.in(voice) && kind == pb.InbandEvent_KIND_REQUESTED:
		c.onPull(ctx)
	case c.in(voice) && kind == pb.InbandEvent_KIND_AL_ACK && c.settings.ModuleHasInband() && m.GetValue()&clearDownBit != 0:
		c.end(ctx, pb.EmergencyEnded_REASON_CLEARED_DOWN)
	case !c.in(sendingMSD):
	case kind == pb.InbandEvent_KIND_GAVE_UP:
		c.onTransferFailed(ctx, "the module gave up")
	case kind == pb.InbandEvent_KIND_REQUESTED || kind == pb.InbandEvent_KIND_ATTEMPT_STARTED:
		c.stopTimers(ctx, sendMsgTimer, alAckTimer)
	case kind == pb.InbandEvent_KIND_LINK_ACK:
		c.startTimer(ctx, alAckTimer)
		c.announce(ctx, pb.CallNews_KIND_VOICE_NEXT) // 7.5.3.7
	case kind == pb.InbandEvent_KIND_AL_ACK && c.state.GetBuilding() == nil && !c.running(sealTimer):
		c.onAcknowledged(ctx, m.GetValue()&clearDownBit != 0)
	}
}

// onAudioPath does not wait for a request that cannot be heard.
func (c *manager) onAudioPath(ctx *actors.Context, m *pb.AudioPath) {
	if m.GetCallId() == c.state.GetCallId() && c.in(sendingMSD) && m.GetState() != pb.AudioPath_STATE_FLOWING {
		c.onTransferFailed(ctx, m.GetCause())
	}
}

// onPull answers an operator who asks for the MSD again in mid-conversation (7.5.3.28).
func (c *manager) onPull(ctx *actors.Context) {
	if c.running(holdOffTimer) {
		// The same requests that just failed are still coming; following them would mute the cabin again and again.
		c.startTimer(ctx, holdOffTimer)
		c.routeAudio(ctx, false)
		return
	}
	if c.settings.ModuleHasInband() { // It is already repeating the MSD that it has, so the fresh one goes by SMS.
		c.startTimer(ctx, holdOffTimer)
		c.onSendFreshMSD(ctx)
		return
	}
	c.buildMSD(ctx, c.takeMessageID())
	c.enter(ctx, sendingMSD)
	c.startTimer(ctx, transmissionTimer)
	c.routeAudio(ctx, false)
}

func (c *manager) onAcknowledged(ctx *actors.Context, clearDown bool) {
	if c.carriesTestResults() {
		c.end(ctx, pb.EmergencyEnded_REASON_RESULTS_DELIVERED) // 7.6.11
		return
	}
	c.stopTimers(ctx, transmissionTimer)
	c.announce(ctx, pb.CallNews_KIND_MSD_DELIVERED)
	if !clearDown {
		c.connectVoice(ctx)
	}
	if c.settings.ModuleHasInband() && !bytes.Equal(c.state.GetDialledMsd(), c.sealedMSD()) {
		c.sendBySMS(ctx) // A further impact, or its seal, changed the MSD after the module had been given it.
	} else {
		ctx.Send(actors.Outbox, &pb.RemoveMsd{Key: c.msdKey(), Reason: pb.Removal_REMOVAL_ACKNOWLEDGED}) // 8.9.4
	}
	if clearDown {
		c.end(ctx, pb.EmergencyEnded_REASON_CLEARED_DOWN)
		return
	}
	c.settle(ctx)
}

// onTransferFailed sends the MSD by SMS at once, while the voice goes on (7.5.3.27, 9.6).
func (c *manager) onTransferFailed(ctx *actors.Context, why string) {
	ctx.Warnf("in-band transfer failed: %s", why)
	if c.carriesTestResults() {
		c.end(ctx, pb.EmergencyEnded_REASON_UNREACHABLE)
		return
	}
	if c.hasMSD() {
		c.sendBySMS(ctx)
	}
	c.connectVoice(ctx)
}

func (c *manager) settle(ctx *actors.Context) {
	c.state.Emergency.MsdSettled = true
	c.save(ctx, false)
}

func (c *manager) connectVoice(ctx *actors.Context) {
	c.stopTimers(ctx, sendMsgTimer, alAckTimer)
	c.enter(ctx, voice)
	c.noteListed(ctx, 0)
	c.routeAudio(ctx, false)
}

// routeAudio sets the audio path that the phase calls for.
func (c *manager) routeAudio(ctx *actors.Context, push bool) {
	route := &pb.RouteAudio{}
	switch {
	case c.in(voice) || c.state.GetDispatcher() == voice:
		route.Route = pb.RouteAudio_ROUTE_VOICE
	case c.in(sendingMSD):
		route.Route = pb.RouteAudio_ROUTE_MODEM
		if c.state.GetBuilding() == nil && !c.running(sealTimer) {
			route.Msd, route.Push = c.sealedMSD(), push
		}
	}
	ctx.Send(actors.Audio, route)
}
