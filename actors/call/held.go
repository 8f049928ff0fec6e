package call

import (
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// held is the triggers that come during an emergency.
//
// The end of a call is learnt seconds late, and dialling may be at its last attempt. So a press of SOS or a crash
// during an emergency is held until something has served it, and otherwise begins a new emergency at the end.
// A conversation that went on after it serves any. A press, or a crash that went into the MSD, is also served by a
// later connection or a later attempt at one.
type held struct{ *core }

func (h held) notePress(ctx *actors.Context, b *pb.ButtonPressed) {
	if b.GetIgnitionOff() || h.partOfFirstTrigger(ctx) {
		return
	}
	h.state.LatePressAtNs = int64(ctx.Now())
	h.startTimer(ctx, checkTimer)
	if e := h.state.GetEmergency(); !e.GetLatePress() {
		e.LatePress = true
		h.saveLater(ctx)
	}
}

func (h held) noteLateCrash(ctx *actors.Context, crash *pb.Crash) {
	if !crash.GetIgnitionOff() {
		h.state.Emergency.LateCrash, h.state.LateCrashAtNs = proto.CloneOf(crash), int64(ctx.Now())
		h.startTimer(ctx, checkTimer)
		h.save(ctx, false)
	}
}

func (h held) noteJoinedCrash(ctx *actors.Context, crash *pb.Crash) {
	if !crash.GetIgnitionOff() && !h.partOfFirstTrigger(ctx) {
		h.state.JoinedCrash = proto.CloneOf(h.state.GetEmergency().GetCrash())
		h.state.JoinedCrash.IgnitionOff, h.state.LateCrashAtNs = false, int64(ctx.Now())
	}
}

func (h held) partOfFirstTrigger(ctx *actors.Context) bool {
	return h.state.BeganAtNs != nil && !h.connected() && int64(ctx.Now()-sameEvent) < h.state.GetBeganAtNs()
}

func (h held) forgetPress(ctx *actors.Context) {
	if e := h.state.GetEmergency(); e.GetLatePress() {
		e.LatePress = false
		h.saveLater(ctx)
	}
}

// saveLater leaves the first commit of an emergency to its MSD (8.9.3).
func (h held) saveLater(ctx *actors.Context) {
	if !h.in(preparing) {
		h.save(ctx, false)
	}
}

// noteAttempt follows an attempt that the bearer made in vain. Answering a call-back is none, and a redial with a
// limit of its own does not give a trigger its dial duration.
func (h held) noteAttempt(ctx *actors.Context) {
	if h.kind().callBack || h.hasRedialLimit() {
		return
	}
	if h.state.GetLatePressAtNs() <= h.state.GetDialledAtNs() {
		h.forgetPress(ctx)
	}
	if h.state.GetLateCrashAtNs() <= h.state.GetDialledAtNs() {
		h.state.JoinedCrash = nil
	}
}

// noteConnection leaves a press to the conversation if that comes next, or if the call may be older than the press.
func (h held) noteConnection(ctx *actors.Context, takenOver bool) {
	h.state.JoinedCrash, h.state.ListedAtNs = nil, 0
	if !takenOver && !h.state.GetEmergency().GetMsdSettled() {
		h.forgetPress(ctx)
	}
}

// checkSoon asks whether a conversation that has just begun goes on, if a trigger waits for one.
func (h held) checkSoon(ctx *actors.Context) {
	if e := h.state.GetEmergency(); e.GetLatePress() || e.GetLateCrash() != nil {
		h.startTimer(ctx, checkTimer)
	}
}

// noteDelivery serves a crash that this transfer has told of: by its own MSD, or if it came before the connection, by
// that of its accident.
func (h held) noteDelivery() {
	e := h.state.GetEmergency()
	if e.GetMsdOutdated() || !h.bearerHasLatestMSD() {
		return
	}
	beforeConnection := !h.state.GetTakenOver() && h.state.GetLateCrashAtNs() <= h.state.GetConnectedAtNs()
	if beforeConnection || proto.Equal(e.GetLateCrash(), e.GetCrash()) {
		e.LateCrash = nil
	}
}

// noteSeen takes a time at which the call was there. It counts once the cabin can be heard.
func (h held) noteSeen(ctx *actors.Context, atNs int64) {
	h.state.ListedAtNs = max(h.state.GetListedAtNs(), atNs)
	if !h.in(voice) {
		return
	}
	if h.state.GetListedAtNs()-int64(releaseDelay) >= h.soundFromNs && h.muteCallID != h.state.GetCallId() {
		h.state.TalkedUntilNs = max(h.state.GetTalkedUntilNs(), h.state.GetListedAtNs())
	}
	if h.talkedAfter(h.state.GetLatePressAtNs()) {
		h.forgetPress(ctx)
	}
	e, crashAt := h.state.GetEmergency(), h.state.GetLateCrashAtNs()
	if e.GetLateCrash() != nil && crashAt <= h.state.GetDialledAtNs() && h.talkedAfter(crashAt) { // The call was made for it too.
		e.LateCrash = nil
		h.save(ctx, false)
	}
}

// noteNobodyListened takes back a conversation during which the operator's modem was still taking the MSD.
func (h held) noteNobodyListened() {
	h.state.TalkedUntilNs = 0
	if h.state.GetLatePressAtNs() > h.state.GetConnectedAtNs() {
		h.state.Emergency.LatePress = true
	}
}

func (h held) talkedAfter(atNs int64) bool {
	return h.state.GetTalkedUntilNs() >= atNs+int64(releaseDelay)
}

// take returns the triggers that begin a new emergency.
func (h held) take(reason pb.EmergencyEnded_Reason) (crash *pb.Crash, pressed bool) {
	e := h.state.GetEmergency()
	if reason == pb.EmergencyEnded_REASON_POWER_OFF { // They stay with the paused emergency.
		return nil, false
	}
	crash, pressed = e.GetLateCrash(), e.GetLatePress()
	if reason == pb.EmergencyEnded_REASON_EXPIRED { // What came before it was resumed is as old.
		pressed = pressed && h.state.GetLatePressAtNs() != 0
		if h.state.GetLateCrashAtNs() == 0 {
			crash = nil
		}
	}
	e.LateCrash, e.LatePress = nil, false
	switch {
	case reason == pb.EmergencyEnded_REASON_CANCELLED:
		return nil, false
	case crash == nil:
		crash = h.state.GetJoinedCrash()
	case reason != pb.EmergencyEnded_REASON_UNREACHABLE && reason != pb.EmergencyEnded_REASON_EXPIRED && h.talkedAfter(h.state.GetLateCrashAtNs()):
		crash = nil // If the line failed instead, nobody may have had the time to speak of it.
	}
	return crash, pressed
}
