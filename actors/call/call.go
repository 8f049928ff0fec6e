// Package call is the call manager: it takes an emergency from its trigger to its end (7.5).
//
//	PREPARING → DIALLING → SENDING_MSD ⇄ VOICE
//	              ↑ ↓  ↖________/__________/  the call drops
//	            WAITING
//
// It takes StartEmergency from the mode supervisor, has the MSD built and stored, dials through the modem actor,
// and steers the call's audio. It tells the panel CallProgress and CallNews, and sends EmergencyEnded to the
// supervisor and the outbox. A call-back and the call of Test mode take the same path.
// With no emergency, CallDispatcher begins or ends an ordinary voice call.
// If the modem reports that the call has no AudioPath, the MSD goes by SMS at once and the call stays up.
// It waits 250 ms at most for the MSD and the store, and for nothing else but the modem.
// It has the MSD signed after the dial (SignMsd, MsdSigned); only a pulled MSD waits for that, a second at most.
//
// A crash or a press of SOS that the operator may have missed goes back to the supervisor after EmergencyEnded.
// To tell, it sends the modem CheckCall soon after each.
//
// All its state, timers included, survives its own restart. The Emergency alone survives a restart of the
// process; the dial attempts then begin anew.
package call

import (
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	idle       = pb.CallPhase_CALL_PHASE_IDLE
	preparing  = pb.CallPhase_CALL_PHASE_PREPARING
	dialling   = pb.CallPhase_CALL_PHASE_DIALLING
	waiting    = pb.CallPhase_CALL_PHASE_WAITING
	sendingMSD = pb.CallPhase_CALL_PHASE_SENDING_MSD
	voice      = pb.CallPhase_CALL_PHASE_VOICE
)

// New returns a call manager.
func New() actors.Actor { return &manager{state: &pb.CallState{}} }

type manager struct {
	settings *pb.Settings
	state    *pb.CallState
}

func (c *manager) Receive(ctx *actors.Context, msg actors.Message) {
	before := proto.CloneOf(c.state)
	switch m := msg.(type) {
	case *pb.Started:
		c.onStarted(ctx, m)
		c.tellAssistanceWindow(ctx)
	case *pb.SettingsChanged:
		c.onSettingsChanged(ctx, m.GetSettings())
		c.tellAssistanceWindow(ctx)
	case *pb.PeerRestarted:
		c.remind(ctx, actors.Address(m.GetAddress()))
	case *pb.StartEmergency:
		c.onStartEmergency(ctx, m)
	case *pb.CancelEmergency:
		c.onCancel(ctx, m)
	case *pb.ButtonPressed:
		c.onButton(ctx, m)
	case *pb.SendFreshMsd:
		c.onSendFreshMSD(ctx)
	case *pb.FixFound:
		c.onFixFound(ctx)
	case *pb.MsdRemoved:
		if m.GetReason() == pb.Removal_REMOVAL_SENT_BY_SMS && !c.in(idle) && proto.Equal(m.GetKey(), c.msdKey()) {
			c.announce(ctx, pb.CallNews_KIND_MSD_DELIVERED)
		}
	case *pb.Crash:
		c.onFurtherCrash(ctx, m)
	case *pb.MsdBuilt:
		c.onMSDBuilt(ctx, m)
	case *pb.MsdSigned:
		c.onMSDSigned(ctx, m)
	case *pb.MsdStored:
		if c.in(preparing) && proto.Equal(m.GetKey(), c.msdKey()) {
			c.dial(ctx) // 8.9.3: store, then dial.
		}
	case *pb.NetworkStatus:
		if c.in(waiting) && m.GetState() == pb.NetworkStatus_STATE_REGISTERED {
			c.dial(ctx)
		}
	case *pb.CallStatus:
		c.onDispatcherStatus(ctx, m)
		c.onCallStatus(ctx, m)
	case *pb.CallDispatcher:
		c.onCallDispatcher(ctx)
	case *pb.AudioPath:
		c.onAudioPath(ctx, m)
	case *pb.InbandEvent:
		c.onInbandEvent(ctx, m)
	case *pb.TimerFired:
		c.onTimer(ctx, actors.Timer(m.GetName()))
	}
	if !proto.Equal(before, c.state) {
		ctx.Keep(c.state)
	}
}

func (c *manager) onStarted(ctx *actors.Context, m *pb.Started) {
	c.settings = m.GetSettings()
	if actors.Restore(m, c.state) {
		c.rearmTimers(ctx)
		for _, peer := range []actors.Address{actors.Mode, actors.MSD, actors.Outbox, actors.Modem, actors.Panel} {
			c.remind(ctx, peer)
		}
	}
}

// remind repeats to a peer what it needs to know now. Each of these messages is harmless if the peer knew.
func (c *manager) remind(ctx *actors.Context, peer actors.Address) {
	if peer == actors.Modem {
		c.holdProfile(ctx)
		if !c.in(preparing) {
			defer c.askForSeal(ctx) // After the dial.
		}
	}
	s := c.state
	switch {
	case peer == actors.Modem && (c.in(dialling) || c.connected()):
		ctx.Send(peer, c.dialRequest(s.GetAdopt() || c.connected()))
	case peer == actors.Modem && s.GetCallId() != 0 && !c.in(preparing):
		ctx.Send(peer, &pb.HangUp{})
	case peer == actors.Panel || peer == actors.Satellite:
		ctx.Send(peer, &pb.CallProgress{Phase: s.GetPhase()})
	case peer == actors.Receiver:
		c.tellAssistanceWindow(ctx)
	case peer == actors.Audio:
		c.routeAudio(ctx, c.in(sendingMSD))
	case peer == actors.MSD && s.GetBuilding() != nil:
		ctx.Send(peer, s.GetBuilding())
	case c.in(idle):
		if s.GetLastEnded() != nil && (peer == actors.Mode || peer == actors.Outbox) {
			ctx.Send(peer, s.GetLastEnded())
		}
	case peer == actors.Mode:
		ctx.Send(peer, &pb.ResumeEmergency{Emergency: c.emergency()})
	case peer == actors.Outbox:
		c.save(ctx, c.hasMSD() && !s.GetEmergency().GetMsdSettled())
	}
}

func (c *manager) onStartEmergency(ctx *actors.Context, m *pb.StartEmergency) {
	e := m.GetEmergency()
	if proto.Equal(e.GetId(), c.state.GetLastEnded().GetId()) {
		ctx.Send(actors.Mode, c.state.GetLastEnded())
		return
	}
	if proto.Equal(e.GetId(), c.state.GetEmergency().GetId()) {
		return
	}
	adopt := m.GetResumed() || c.connected() && !c.carriesTestResults() && c.state.GetEmergency().GetTest() == e.GetTest()
	if c.state.GetDispatcher() != idle {
		c.endDispatcherCall(ctx)
	}
	c.stopAllTimers(ctx)
	c.state = &pb.CallState{
		Emergency:  proto.CloneOf(e),
		CallId:     c.state.GetCallId(),
		Adopt:      adopt,
		MsdOffered: len(e.GetMsd()) > 0,
		Reached:    e.GetMsdSettled(),
	}
	if !m.GetResumed() && !c.isCallBack() {
		c.state.BeganAtNs = new(int64(ctx.Now()))
	}
	c.startTimer(ctx, dialDurationTimer)
	if c.hasMSD() || c.isCallBack() {
		c.save(ctx, false)
		c.dial(ctx)
		return
	}
	c.enter(ctx, preparing)
	c.routeAudio(ctx, false) // A test call that this replaces may have had the line.
	c.startTimer(ctx, storeWaitTimer)
	c.buildMSD(ctx, firstMessageID)
}

func (c *manager) onCancel(ctx *actors.Context, m *pb.CancelEmergency) {
	e := c.state.GetEmergency()
	switch {
	case c.in(idle) || !proto.Equal(m.GetId(), e.GetId()):
	case m.GetReason() != pb.EmergencyEnded_REASON_CANCELLED:
		c.end(ctx, m.GetReason())
	// 7.5.3.25: only the user's own call, and only until the operator is reached.
	case !c.settings.GetEcallManualCanCancel():
	case e.GetAutomatic() || e.GetLateCrash() != nil || e.GetOrigin() != pb.Origin_ORIGIN_VEHICLE || c.state.GetReached():
		c.forgetPress(ctx) // This call goes on, but the one that a press has asked for since is withdrawn.
	default:
		if c.hasMSD() {
			ctx.Send(actors.Outbox, &pb.RemoveMsd{Key: c.msdKey(), Reason: pb.Removal_REMOVAL_CANCELLED}) // 8.9.4
		}
		c.end(ctx, pb.EmergencyEnded_REASON_CANCELLED)
	}
}

// onButton sends 0, 1 and 2 for the first three presses (7.5.3.30).
func (c *manager) onButton(ctx *actors.Context, b *pb.ButtonPressed) {
	const digits = "012"
	if c.in(idle) {
		ctx.Send(actors.Mode, b) // The emergency ended while this was on its way; it begins a new one.
		return
	}
	c.notePress(ctx, b)
	if n := c.state.GetPresses(); c.in(voice) && !b.GetNoTone() && int(n) < len(digits) {
		c.state.Presses++
		ctx.Send(actors.Modem, &pb.SendDtmf{Digit: digits[n : n+1]})
	}
}

// end closes the emergency. Whatever MSD is left in the outbox then goes by SMS.
func (c *manager) end(ctx *actors.Context, reason pb.EmergencyEnded_Reason) {
	ctx.Send(actors.Modem, &pb.HangUp{})
	c.stopAllTimers(ctx)
	crash, pressed := c.takeUnheard(reason)
	// A builder that was down for the whole call gives its MSD straight to the outbox.
	if request := c.state.GetBuilding(); request != nil && !c.hasMSD() && !c.carriesTestResults() && reason != pb.EmergencyEnded_REASON_CANCELLED {
		ctx.Send(actors.MSD, &pb.BuildMsd{Emergency: request.GetEmergency(), MessageId: request.GetMessageId(), BySms: true})
	}
	ended := &pb.EmergencyEnded{Id: c.emergency().GetId(), Reason: reason, Emergency: c.emergency()}
	c.enter(ctx, idle)
	switch {
	case reason == pb.EmergencyEnded_REASON_CANCELLED:
		c.announce(ctx, pb.CallNews_KIND_CANCELLED)
	case reason == pb.EmergencyEnded_REASON_UNREACHABLE && !c.isCallBack():
		c.announce(ctx, pb.CallNews_KIND_IMPOSSIBLE) // 7.5.3.17
	}
	c.state = &pb.CallState{CallId: c.state.GetCallId(), LastEnded: ended}
	c.routeAudio(ctx, false)
	ctx.Send(actors.Outbox, ended)
	ctx.Send(actors.Mode, ended)
	if crash != nil { // The graver goes first; each counts towards its own limit.
		ctx.Send(actors.Mode, crash)
	}
	if pressed {
		ctx.Send(actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
	}
}

func (c *manager) enter(ctx *actors.Context, phase pb.CallPhase) {
	if !c.in(phase) {
		c.state.Phase = phase
		ctx.Send(actors.Panel, &pb.CallProgress{Phase: phase})
		c.tellAssistanceWindow(ctx)
		c.holdProfile(ctx)
		if c.settings.GetSatelliteFallback() {
			ctx.Send(actors.Satellite, &pb.CallProgress{Phase: phase})
		}
	}
}

func (c *manager) in(phase pb.CallPhase) bool { return c.state.GetPhase() == phase }

func (c *manager) connected() bool { return c.in(sendingMSD) || c.in(voice) }

// emergency returns a copy that may be sent.
func (c *manager) emergency() *pb.Emergency { return proto.CloneOf(c.state.GetEmergency()) }

// carriesTestResults is true of the call of Test mode, which is not stored and has no voice and no SMS (7.6.4).
func (c *manager) carriesTestResults() bool {
	return c.state.GetEmergency().GetOrigin() == pb.Origin_ORIGIN_TEST_RESULTS
}

func (c *manager) isCallBack() bool {
	return c.state.GetEmergency().GetOrigin() == pb.Origin_ORIGIN_CALL_BACK
}

func (c *manager) announce(ctx *actors.Context, kind pb.CallNews_Kind) {
	if !c.carriesTestResults() {
		ctx.Send(actors.Panel, &pb.CallNews{Kind: kind})
	}
}

func (c *manager) save(ctx *actors.Context, withMSD bool) {
	if !c.carriesTestResults() {
		ctx.Send(actors.Outbox, &pb.SaveEmergency{Emergency: c.emergency(), WithMsd: withMSD})
	}
}
