// Package call is the call manager: it takes an emergency from its trigger to its end (7.5). Its phases are the table
// in machine.go.
//
// It takes StartEmergency from the mode supervisor, has the MSD built and stored, and makes the call over a bearer. It
// publishes CallProgress, tells the panel CallNews, and sends EmergencyEnded to the supervisor and the outbox. A
// call-back and the call of Test mode take the same path. With no emergency, CallDispatcher begins or ends an ordinary
// voice call.
//
// With sip_bearer, an attempt goes over SIP first: see sip.go.
//
// If the bearer cannot deliver the MSD, that goes by SMS at once and the call stays up. It waits 250 ms at most for the
// MSD and the store, and for nothing else but the bearer. It has the MSD signed after the dial; only a pulled MSD waits
// for that, a second at most.
//
// A crash or a press of SOS that the operator may have missed goes back to the supervisor after EmergencyEnded.
// A new accident in an emergency also gets an MSD of its own at once.
//
// All its state, timers included, survives its own restart. The Emergency alone survives a restart of the
// process, and with it the attempts and the time that its dialling has used.
package call

import (
	"cmp"
	"math"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// New returns a call manager.
func New() actors.Actor {
	c := &core{state: &pb.CallState{}}
	return &manager{core: c, held: held{c}, transfer: transfer{c, held{c}}, dispatcher: dispatcherCall{c}}
}

// manager begins, dials and ends an emergency, and gives its parts what is theirs.
type manager struct {
	*core
	held       held
	transfer   transfer
	dispatcher dispatcherCall
	kept       actors.Kept[*pb.CallState]
	registered bool
}

func (c *manager) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		c.onStarted(ctx, m)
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
	case *pb.SendDtmf:
		if c.in(voice) { // A tone would spoil an MSD.
			c.bearer().sendTone(ctx, m.GetDigit())
		}
	case *pb.Crash:
		c.onFurtherCrash(ctx, m)
	case *pb.SendFreshMsd:
		c.transfer.onRequest(ctx, m.GetInband())
	case *pb.SoundLost:
		c.soundFromNs = math.MaxInt64
	case *pb.FixFound:
		c.transfer.onFixFound(ctx)
	case *pb.MsdRemoved:
		c.transfer.onRemoved(ctx, m)
	case *pb.MsdLoaded:
		c.transfer.onStandbyLoaded(m)
	case *pb.MsdBuilt:
		c.transfer.onStandbyBuilt(ctx, m)
		if c.transfer.onBuilt(ctx, m) && c.in(preparing) && c.kind().resultsOnly {
			c.dial(ctx, prepared)
		}
	case *pb.MsdSigned:
		ctx.Hook("seal", func() { c.transfer.onSigned(ctx, m) })
	case *pb.MsdStored:
		if c.in(preparing) && proto.Equal(m.GetKey(), c.msdKey()) {
			c.attempt(ctx, prepared) // 8.9.3: store, then dial.
		}
	case *pb.NetworkStatus:
		c.onNetwork(ctx, m.GetState() == pb.NetworkStatus_STATE_REGISTERED)
	case *pb.CallDispatcher:
		ctx.Hook("dispatcher", func() { c.dispatcher.toggle(ctx) })
	case *pb.TimerFired:
		c.onTimer(ctx, actors.Timer(m.GetName()))
	default:
		c.onBearer(ctx, c.bearer().read(msg, c.state.GetCallId()))
	}
	c.transfer.reportAccident(ctx)
	c.transfer.keepStandby(ctx)
	c.transfer.takeUpInfoRequest(ctx)
	c.kept.Keep(ctx, c.state)
}

func (c *manager) onStarted(ctx *actors.Context, m *pb.Started) {
	c.settings = m.GetSettings()
	if actors.Restore(m, c.state) {
		c.rearmTimers(ctx)
		for _, peer := range []actors.Address{actors.Mode, actors.MSD, actors.Outbox, c.bearer().signalling} {
			c.remind(ctx, peer)
		}
		if c.in(voice) { // A transfer that has lost its sound ends by its timers.
			c.remind(ctx, c.bearer().sound)
		}
		actors.ProgressRoute.Publish(ctx, c.progress())
	}
	if ctx.TakesOver() && c.settings.GetSipBearer() && !c.state.GetOverSip() { // Its call may have been lost with the state.
		sip.hangUp(ctx)
	}
	c.tellAssistanceWindow(ctx)
}

// remind repeats to a peer what it needs to know now. Each of these messages is harmless if the peer knew.
func (c *manager) remind(ctx *actors.Context, peer actors.Address) {
	actors.ProgressRoute.Repeat(ctx, c.progress())
	actors.SatelliteProgressRoute.Repeat(ctx, c.progress())
	switch s := c.state; {
	case peer == c.bearer().signalling:
		c.remindBearer(ctx)
	case peer == actors.Modem: // The call is over SIP.
		c.holdProfile(ctx)
		c.modem().hangUp(ctx)
		c.askForSeal(ctx)
	case peer == c.bearer().sound:
		c.soundFromNs = int64(ctx.Now())
		c.routeAudio(ctx, c.in(sendingMSD))
	case ctx.Restarted(actors.AssistanceWindowRoute...):
		c.tellAssistanceWindow(ctx)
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
	if last := c.state.GetLastEnded(); proto.Equal(e.GetId(), last.GetId()) && e.GetPauses() == last.GetEmergency().GetPauses() {
		ctx.Send(actors.Mode, c.state.GetLastEnded())
		return
	}
	if proto.Equal(e.GetId(), c.state.GetEmergency().GetId()) {
		return
	}
	adopt := m.GetResumed() || c.connected() && !c.kind().resultsOnly && c.state.GetEmergency().GetTest() == e.GetTest()
	ctx.Hook("dispatcher", func() { c.dispatcher.end(ctx) })
	if c.state.GetOverSip() {
		sip.hangUp(ctx)
	}
	c.stopAllTimers(ctx)
	lastBlowAtNs := c.state.BlowAtNs
	c.state = &pb.CallState{
		Emergency:  proto.CloneOf(e),
		CallId:     c.state.GetCallId(),
		Adopt:      adopt,
		MsdOffered: len(e.GetMsd()) > 0,
		Reached:    e.GetMsdSettled(),

		DialAttempts: e.GetFailedAttempts(),
		Reconnecting: m.GetResumed() && e.GetMsdSettled(),
	}
	if !m.GetResumed() && !c.kind().callBack {
		c.state.BeganAtNs = new(int64(ctx.Now()))
	}
	switch {
	case e.GetOrigin() != pb.Origin_ORIGIN_VEHICLE || e.GetCrash() == nil:
	case m.GetResumed():
		c.state.BlowAtNs = lastBlowAtNs
	default:
		c.state.BlowAtNs = cmp.Or(lastBlowAtNs, new(int64(ctx.Now())))
	}
	c.startTimer(ctx, dialDurationTimer)
	if c.hasMSD() || c.kind().callBack {
		c.save(ctx, false)
		c.attempt(ctx, begunWithMSD)
		if m.GetResumed() {
			c.onResumed(ctx)
		}
		return
	}
	c.enter(ctx, preparing, begun)
	c.routeAudio(ctx, false) // A test call that this replaces may have had the line.
	c.startTimer(ctx, storeWaitTimer)
	c.transfer.build(ctx, firstMessageID)
}

// onResumed takes up what the last process, or the pause, left undone.
func (c *manager) onResumed(ctx *actors.Context) {
	c.startTimer(ctx, checkpointTimer)
	if c.state.GetEmergency().OwesPosition() {
		ctx.Send(actors.MSD, &pb.AwaitFix{})
	}
}

func (c *manager) onCancel(ctx *actors.Context, m *pb.CancelEmergency) {
	e := c.state.GetEmergency()
	switch {
	case c.in(idle) || !proto.Equal(m.GetId(), e.GetId()):
	case m.GetReason() == pb.EmergencyEnded_REASON_EXPIRED && c.connected():
		c.state.Expired = true
	case m.GetReason() != pb.EmergencyEnded_REASON_CANCELLED:
		c.end(ctx, m.GetReason())
	// 7.5.3.25: only the user's own call, and only until the operator is reached.
	case !c.settings.GetEcallManualCanCancel():
	case e.GetAutomatic() || e.GetLateCrash() != nil || e.GetOrigin() != pb.Origin_ORIGIN_VEHICLE || c.state.GetReached():
		c.held.forgetPress(ctx) // This call goes on, but the one that a press has asked for since is withdrawn.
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
	c.held.notePress(ctx, b)
	if n := c.state.GetPresses(); c.in(voice) && !b.GetNoTone() && int(n) < len(digits) {
		c.state.Presses++
		c.bearer().sendTone(ctx, digits[n:n+1])
	}
}

// onFurtherCrash makes the MSD tell the worst of a chain of impacts, as long as it has not gone on the air. After that, a
// new accident gets a new MSD.
func (c *manager) onFurtherCrash(ctx *actors.Context, crash *pb.Crash) {
	e := c.state.GetEmergency()
	sameAccident := c.state.BlowAtNs != nil && ctx.Ahead(c.state.GetBlowAtNs()+int64(pb.SameAccident))
	switch {
	case c.in(idle):
		ctx.Send(actors.Mode, crash) // The emergency ended while this was on its way; it begins a new one.
		return
	case !c.state.GetMsdOffered() && !c.kind().callBack:
		e.Crash = worst(e.GetCrash(), crash)
		e.Automatic = true
		c.held.noteJoinedCrash(ctx, crash)
		c.transfer.build(ctx, firstMessageID)
	case !c.kind().callBack && e.GetCrash().GetRollover() && crash.GetRollover() && crash.GetSide() == 0:
		return // A detector that has restarted finds the same rollover again.
	case sameAccident:
		c.held.noteLateCrash(ctx, crash)
	default:
		e.Crash = proto.CloneOf(crash)
		e.Automatic, e.MsdOutdated = true, true
		c.held.noteLateCrash(ctx, crash)
	}
	c.state.BlowAtNs = new(int64(ctx.Now()))
}

func worst(earlier, later *pb.Crash) *pb.Crash {
	both := proto.CloneOf(later)
	if earlier != nil && earlier.GetAsi15() >= later.GetAsi15() {
		both = proto.CloneOf(earlier)
	}
	both.Severe = earlier.GetSevere() || later.GetSevere()
	both.Rollover = earlier.GetRollover() || later.GetRollover()
	return both
}

// goesOn is the reason of an emergency that does not end.
const goesOn = pb.EmergencyEnded_REASON_UNSPECIFIED

// conclude ends the emergency if a part has found a reason to.
func (c *manager) conclude(ctx *actors.Context, reason pb.EmergencyEnded_Reason) {
	if reason != goesOn {
		c.end(ctx, reason)
	}
}

// end closes the emergency. Whatever MSD is left in the outbox then goes by SMS.
func (c *manager) end(ctx *actors.Context, reason pb.EmergencyEnded_Reason) {
	c.bearer().hangUp(ctx)
	paused := reason == pb.EmergencyEnded_REASON_POWER_OFF
	c.noteDialling(ctx, paused)
	msdIsAskedFor := c.running(infoTimer)
	c.stopAllTimers(ctx)
	crash, pressed := c.held.take(reason)
	if c.hasMSD() && c.state.GetBuilding().GetMessageId() == firstMessageID { // A crash or a fix never got into it.
		c.state.Emergency.MsdOutdated = true
	}
	if crash != nil { // The next emergency tells of it.
		c.state.Emergency.MsdOutdated = false
	}
	if !paused && reason != pb.EmergencyEnded_REASON_CANCELLED {
		c.transfer.leaveToOutbox(ctx, msdIsAskedFor)
	}
	ended := &pb.EmergencyEnded{Id: c.emergency().GetId(), Reason: reason, Emergency: c.emergency()}
	c.enter(ctx, idle, over)
	switch {
	case reason == pb.EmergencyEnded_REASON_CANCELLED:
		c.announce(ctx, pb.CallNews_KIND_CANCELLED)
	case reason == pb.EmergencyEnded_REASON_UNREACHABLE && !c.kind().callBack:
		c.announce(ctx, pb.CallNews_KIND_IMPOSSIBLE) // 7.5.3.17
	}
	blowAtNs := c.state.BlowAtNs
	c.state = &pb.CallState{CallId: c.state.GetCallId(), LastEnded: ended}
	c.routeAudio(ctx, false)
	ctx.Send(actors.Outbox, ended)
	ctx.Send(actors.Mode, ended)
	if crash != nil || paused {
		c.state.BlowAtNs = blowAtNs
	}
	if crash != nil { // The graver goes first; each counts towards its own limit.
		ctx.Send(actors.Mode, crash)
	}
	if pressed {
		ctx.Send(actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
	}
}
