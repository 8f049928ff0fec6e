package call

import (
	"bytes"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/base/machine"
	pb "ivs/proto/ivspb"
)

const firstMessageID = 1 // 7.5.3.28

// transfer gets the emergency's MSD built, and to the operator: over the bearer, or else by SMS. A method that returns a
// reason asks the manager to end the emergency, unless that is goesOn.
type transfer struct {
	*core
	held held
}

func (t transfer) build(ctx *actors.Context, messageID uint32) {
	e := t.emergency()
	if !t.state.GetMsdOffered() {
		e.Msd = nil // Nobody has seen it, so it is built from scratch.
	}
	t.state.Building = &pb.BuildMsd{Emergency: e, MessageId: messageID}
	ctx.Send(actors.MSD, t.state.GetBuilding())
}

// onBuilt reports whether this is the MSD that was last asked for.
func (t transfer) onBuilt(ctx *actors.Context, m *pb.MsdBuilt) bool {
	if t.state.GetBuilding() == nil || !proto.Equal(m.GetRequest(), t.state.GetBuilding()) {
		return false
	}
	t.state.Building = nil
	e := t.state.GetEmergency()
	e.Msd, e.MessageId = m.GetMsd(), m.GetRequest().GetMessageId()
	e.Seal = nil
	e.MsdSettled = false
	e.MsdOutdated = e.GetMsdOutdated() && !m.GetRequest().GetNewAccident()
	ctx.Hook("seal", func() { t.sealNewMSD(ctx) })
	t.save(ctx, true)
	switch {
	case t.in(sendingMSD):
		t.routeAudio(ctx, t.running(sendMsgTimer))
	case t.running(infoTimer) && t.state.GetInfoMessageId() == 0:
		t.sendByInfo(ctx)
	case t.in(voice): // It came too late for the bearer.
		t.sendBySMS(ctx)
	}
	return true
}

// leaveToOutbox has the builder give an MSD that the operator needs, and that is still to come, straight to the outbox.
func (t transfer) leaveToOutbox(ctx *actors.Context, isAskedFor bool) {
	request := proto.CloneOf(t.state.GetBuilding())
	switch {
	case t.state.GetEmergency().GetMsdOutdated():
		request = t.accidentRequest()
	case request == nil || t.hasMSD() && !isAskedFor || t.kind().resultsOnly:
		return
	}
	request.BySms = true
	ctx.Send(actors.MSD, request)
}

// reportAccident runs after every message. It waits for a transfer under way, whose ACK would pass for the new MSD's.
func (t transfer) reportAccident(ctx *actors.Context) {
	if t.state.GetEmergency().GetMsdOutdated() && t.state.GetBuilding() == nil && !t.in(sendingMSD) {
		t.state.Emergency.FixFollowed = false
		t.state.Building = t.accidentRequest()
		ctx.Send(actors.MSD, t.state.GetBuilding())
	}
}

func (t transfer) accidentRequest() *pb.BuildMsd {
	request := &pb.BuildMsd{MessageId: t.takeMessageID(), NewAccident: true}
	request.Emergency = t.emergency()
	request.Emergency.Msd = nil // It is built from scratch.
	return request
}

// onFixFound gets the position to the operator (6.4.3): in the first MSD if nobody has seen that, or else in the next.
func (t transfer) onFixFound(ctx *actors.Context) {
	switch last, e := t.state.GetLastEnded(), t.state.GetEmergency(); {
	case t.in(idle):
		if last != nil && last.GetReason() != pb.EmergencyEnded_REASON_CANCELLED {
			ctx.Send(actors.FollowUp, &pb.FixFound{Ended: last.GetId()})
		}
	case t.kind().resultsOnly || e.GetFixFollowed():
	case t.state.GetMsdOffered() || t.kind().callBack:
		e.FixFollowed = true
		t.sendFreshBySMS(ctx)
	default:
		t.build(ctx, firstMessageID)
	}
}

// onRequest answers the operator's request by SMS for an MSD (7.5.3.28), in the way that it asks for if it can.
func (t transfer) onRequest(ctx *actors.Context, inband bool) {
	if t.in(idle) {
		return
	}
	t.state.Emergency.FixFollowed = false
	switch {
	case !inband || t.bearer().takesMSDAtDial || t.state.GetBuilding() != nil:
		t.sendFreshBySMS(ctx)
	case t.in(voice):
		t.startTimer(ctx, sendMsgTimer) // The operator's modem is not listening yet.
		t.beginFresh(ctx)
	case t.state.GetMsdOffered() && !t.in(sendingMSD): // The next connection offers it. Otherwise one is on its way.
		t.build(ctx, t.takeMessageID())
	}
}

func (t transfer) onRemoved(ctx *actors.Context, m *pb.MsdRemoved) {
	if m.GetReason() == pb.Removal_REMOVAL_SENT_BY_SMS && !t.in(idle) && proto.Equal(m.GetKey().GetEmergency(), t.state.GetEmergency().GetId()) {
		t.announce(ctx, pb.CallNews_KIND_MSD_DELIVERED)
	}
}

func (t transfer) sendBySMS(ctx *actors.Context) {
	ctx.Send(actors.Outbox, &pb.SendMsdBySms{Key: t.msdKey()})
	t.announce(ctx, pb.CallNews_KIND_SENDING_SMS)
}

func (t transfer) takeMessageID() uint32 {
	e := t.state.GetEmergency()
	e.LastMessageId = e.NextMessageID()
	return e.GetLastMessageId()
}

// sendFreshBySMS leaves any in-band transfer alone.
func (t transfer) sendFreshBySMS(ctx *actors.Context) {
	id := t.takeMessageID()
	ctx.Send(actors.MSD, &pb.BuildMsd{Emergency: t.emergency(), MessageId: id, BySms: true})
	t.save(ctx, false)
}

func (t transfer) offer(ctx *actors.Context) {
	t.state.MsdOffered = true
	t.enter(ctx, sendingMSD, answered)
	t.startTimer(ctx, sendMsgTimer)
	t.startTimer(ctx, transmissionTimer)
	t.routeAudio(ctx, true)
}

func (t transfer) onEvent(ctx *actors.Context, e event) pb.EmergencyEnded_Reason {
	switch {
	case e.msd == askedByInfo:
		t.state.InfoAsked = t.connected()
	case e.msd == infoAnswered:
		if e.messageID == t.state.GetInfoMessageId() {
			t.endInfo(ctx, e.why)
		}
	case t.in(voice) && e.msd == asked:
		t.onPull(ctx)
	case t.in(voice) && e.msd == delivered && e.clearDown && t.bearer().takesMSDAtDial:
		if t.running(holdOffTimer) {
			t.held.noteNobodyListened()
		}
		return pb.EmergencyEnded_REASON_CLEARED_DOWN
	case !t.in(sendingMSD):
	case e.msd == undeliverable:
		return t.fail(ctx, e.why)
	case e.msd == asked || e.msd == sending:
		t.stopTimers(ctx, sendMsgTimer, alAckTimer)
	case e.msd == arrived:
		t.startTimer(ctx, alAckTimer)
		t.announce(ctx, pb.CallNews_KIND_VOICE_NEXT) // 7.5.3.7
	case e.msd == delivered && t.msdIsReady():
		return t.onDelivered(ctx, e.clearDown)
	}
	return goesOn
}

func (t transfer) onTimer(ctx *actors.Context, name actors.Timer) pb.EmergencyEnded_Reason {
	switch name {
	case sendMsgTimer:
		return t.fail(ctx, "the operator did not ask for the MSD")
	case alAckTimer:
		return t.fail(ctx, "no AL-ACK followed the link-layer ACK")
	case transmissionTimer:
		t.settle(ctx)
		if t.in(sendingMSD) {
			t.startTimer(ctx, holdOffTimer)
			return t.fail(ctx, "no acknowledgement in the time allowed")
		}
	case infoTimer:
		t.endInfo(ctx, "no answer in the time allowed")
	case sealTimer:
		t.routeAudio(ctx, false)
	}
	return goesOn
}

// onPull answers an operator who asks for the MSD again in mid-conversation (7.5.3.28).
func (t transfer) onPull(ctx *actors.Context) {
	if t.running(holdOffTimer) {
		// The same requests that just failed are still coming; following them would mute the cabin again and again.
		t.startTimer(ctx, holdOffTimer)
		t.routeAudio(ctx, false)
		return
	}
	if t.standbyIsNext() {
		t.standby.pulledID = t.standby.loadedID
	} else if t.bearer().takesMSDAtDial { // It is already repeating the MSD that it has, so the fresh one goes by SMS.
		t.startTimer(ctx, holdOffTimer)
		t.sendFreshBySMS(ctx)
		return
	}
	t.beginFresh(ctx)
}

func (t transfer) beginFresh(ctx *actors.Context) {
	if t.state.GetBuilding() == nil { // Otherwise that of a new accident is on its way.
		t.build(ctx, t.takeMessageID())
	}
	t.enter(ctx, sendingMSD, pulled)
	t.startTimer(ctx, transmissionTimer)
	t.routeAudio(ctx, false)
}

func (t transfer) onDelivered(ctx *actors.Context, clearDown bool) pb.EmergencyEnded_Reason {
	if t.kind().resultsOnly {
		return pb.EmergencyEnded_REASON_RESULTS_DELIVERED // 7.6.11
	}
	t.stopTimers(ctx, transmissionTimer)
	t.announce(ctx, pb.CallNews_KIND_MSD_DELIVERED)
	t.held.noteDelivery()
	if !clearDown {
		t.connectVoice(ctx, transferOver)
	}
	if t.bearer().takesMSDAtDial && !bytes.Equal(t.state.GetDialledMsd(), t.sealedMSD()) {
		t.sendBySMS(ctx) // A further impact, or its seal, changed the MSD after the bearer had been given it.
	} else {
		ctx.Send(actors.Outbox, &pb.RemoveMsd{Key: t.msdKey(), Reason: pb.Removal_REMOVAL_ACKNOWLEDGED}) // 8.9.4
	}
	if clearDown {
		return pb.EmergencyEnded_REASON_CLEARED_DOWN
	}
	t.settle(ctx)
	return goesOn
}

// fail sends the MSD by SMS at once, while the voice goes on (7.5.3.27, 9.6).
func (t transfer) fail(ctx *actors.Context, why string) pb.EmergencyEnded_Reason {
	ctx.Warnf("in-band transfer failed: %s", why)
	if t.kind().resultsOnly {
		return pb.EmergencyEnded_REASON_UNREACHABLE
	}
	if t.hasMSD() {
		t.sendBySMS(ctx)
	}
	t.connectVoice(ctx, transferOver)
	return goesOn
}

func (t transfer) settle(ctx *actors.Context) {
	t.state.Emergency.MsdSettled, t.state.Emergency.SettledOverSip = true, t.bearer().isSIP
	t.save(ctx, false)
}

func (t transfer) connectVoice(ctx *actors.Context, cause machine.Cause) {
	t.stopTimers(ctx, sendMsgTimer, alAckTimer)
	t.enter(ctx, voice, cause)
	t.held.noteSeen(ctx, 0)
	t.held.checkSoon(ctx)
	t.routeAudio(ctx, false)
}
