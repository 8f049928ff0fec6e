package call

import (
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// The end of a call is learnt seconds late, and dialling may be at its last attempt. So a press of SOS or a crash
// during an emergency is held until something has served it, and otherwise begins a new emergency at the end.
// A conversation that went on after it serves any. A press, or a crash that went into the MSD, is also served by a
// later connection or a later attempt at one.

func (c *manager) notePress(ctx *actors.Context, b *pb.ButtonPressed) {
	if b.GetIgnitionOff() || c.partOfFirstTrigger(ctx) {
		return
	}
	c.state.LatePressAtNs = int64(ctx.Now())
	c.startTimer(ctx, checkTimer)
	if e := c.state.GetEmergency(); !e.GetLatePress() {
		e.LatePress = true
		c.saveUnheard(ctx)
	}
}

func (c *manager) noteLateCrash(ctx *actors.Context, crash *pb.Crash) {
	if !crash.GetIgnitionOff() {
		c.state.Emergency.LateCrash, c.state.LateCrashAtNs = proto.CloneOf(crash), int64(ctx.Now())
		c.startTimer(ctx, checkTimer)
		c.save(ctx, false)
	}
}

func (c *manager) noteJoinedCrash(ctx *actors.Context, crash *pb.Crash) {
	if !crash.GetIgnitionOff() && !c.partOfFirstTrigger(ctx) {
		c.state.JoinedCrash = proto.CloneOf(c.state.GetEmergency().GetCrash())
		c.state.JoinedCrash.IgnitionOff, c.state.LateCrashAtNs = false, int64(ctx.Now())
	}
}

func (c *manager) partOfFirstTrigger(ctx *actors.Context) bool {
	return c.state.BeganAtNs != nil && !c.connected() && int64(ctx.Now()-sameEvent) < c.state.GetBeganAtNs()
}

func (c *manager) forgetPress(ctx *actors.Context) {
	if e := c.state.GetEmergency(); e.GetLatePress() {
		e.LatePress = false
		c.saveUnheard(ctx)
	}
}

// saveUnheard leaves the first commit of an emergency to its MSD (8.9.3).
func (c *manager) saveUnheard(ctx *actors.Context) {
	if !c.in(preparing) {
		c.save(ctx, false)
	}
}

// noteAttempt follows an attempt that the modem made in vain. Answering a call-back is none.
func (c *manager) noteAttempt(ctx *actors.Context) {
	if c.isCallBack() {
		return
	}
	if c.state.GetLatePressAtNs() <= c.state.GetDialledAtNs() {
		c.forgetPress(ctx)
	}
	if c.state.GetLateCrashAtNs() <= c.state.GetDialledAtNs() {
		c.state.JoinedCrash = nil
	}
}

// noteConnection leaves a press to the conversation if that comes next, or if the call may be older than the press.
func (c *manager) noteConnection(ctx *actors.Context, takenOver bool) {
	c.state.JoinedCrash, c.state.ListedAtNs = nil, 0
	if !takenOver && !c.state.GetEmergency().GetMsdSettled() {
		c.forgetPress(ctx)
	}
}

// noteListed takes a time at which the call was there. It counts once the cabin can be heard.
func (c *manager) noteListed(ctx *actors.Context, atNs int64) {
	c.state.ListedAtNs = max(c.state.GetListedAtNs(), atNs)
	if !c.in(voice) {
		return
	}
	c.state.TalkedUntilNs = max(c.state.GetTalkedUntilNs(), c.state.GetListedAtNs())
	if c.talkedAfter(c.state.GetLatePressAtNs()) {
		c.forgetPress(ctx)
	}
	e, crashAt := c.state.GetEmergency(), c.state.GetLateCrashAtNs()
	if e.GetLateCrash() != nil && crashAt <= c.state.GetDialledAtNs() && c.talkedAfter(crashAt) { // The call was made for it too.
		e.LateCrash = nil
		c.save(ctx, false)
	}
}

func (c *manager) talkedAfter(atNs int64) bool {
	return c.state.GetTalkedUntilNs() >= atNs+int64(releaseDelay)
}

// takeUnheard returns the triggers that begin a new emergency.
func (c *manager) takeUnheard(reason pb.EmergencyEnded_Reason) (crash *pb.Crash, pressed bool) {
	e := c.state.GetEmergency()
	crash, pressed = e.GetLateCrash(), e.GetLatePress()
	e.LateCrash, e.LatePress = nil, false
	switch {
	case reason == pb.EmergencyEnded_REASON_CANCELLED:
		return nil, false
	case crash == nil:
		crash = c.state.GetJoinedCrash()
	case reason != pb.EmergencyEnded_REASON_UNREACHABLE && c.talkedAfter(c.state.GetLateCrashAtNs()):
		crash = nil // If the line failed instead, nobody may have had the time to speak of it.
	}
	return crash, pressed
}
