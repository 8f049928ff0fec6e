package modem

import (
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// maxHangUps bounds the tries at a call that will not go away; dialling over it beats not dialling.
const maxHangUps = 3

// ending is how far a connected call is from being known to be over.
type ending uint8

const (
	present  ending = iota
	vanished        // it is no longer listed
	causeDue        // and it is time to ask why
)

// grip is how a call has taken being hung up.
type grip uint8

const (
	letsGo       grip = iota
	stuck             // every hang-up has left it up
	stuckTooLong      // and that for stuckLimit
)

// voice follows the one voice call. The modem's list (AT+CLCC) is the authority; its reports only prompt a look.
type voice struct {
	*parts
	status *pb.CallStatus
	placing
	line line

	requestedAt time.Duration
	afterwards  []string // the commands that are due once the call is over
	causeAsked  bool
	ending      ending
	grip        grip
	hangUpsLeft int
	checkFrom   time.Duration // the call manager wants to hear of a list no older than this; or 0
}

func (v *voice) dialling() bool { return v.status.GetState() == pb.CallStatus_STATE_DIALLING }

func (v *voice) connected() bool { return v.status.GetState() == pb.CallStatus_STATE_CONNECTED }

func (v *voice) live() bool { return v.dialling() || v.connected() }

func (v *voice) gone() bool { return v.ending != present }

// wantsQuiet reports whether a call is about to connect or has just ended, which an SMS would hide. One that only rings
// on must not hold up the operator's request, or the MSD.
func (v *voice) wantsQuiet(ctx *actors.Context) bool {
	return v.gone() || v.dialling() && ctx.Now()-v.placedAt < usualSetUpTime
}

// holdsLine reports whether there is any call, ours or not.
func (v *voice) holdsLine() bool { return v.live() || v.line.busy }

// needsPort reports whether something about a call needs the port now.
func (v *voice) needsPort() bool {
	return v.request != nil || v.live() && (v.line.endReported || v.ending == causeDue) || v.hangUpsLeft > 0 && v.line.busy
}

func (v *voice) restore(ctx *actors.Context, kept *pb.CallStatus) {
	proto.Merge(v.status, kept)
	v.report(ctx)
}

func (v *voice) onHangUp(ctx *actors.Context) {
	if v.request != nil {
		v.search.end(ctx, false)
	}
	v.request = nil
	v.hangUpsLeft = maxHangUps
	if v.live() {
		v.set(ctx, pb.CallStatus_STATE_HUNG_UP, "")
	}
}

func (v *voice) onCheck(ctx *actors.Context) {
	if v.connected() {
		v.checkFrom = ctx.Now()
		v.poll()
	}
}

func (v *voice) next(ctx *actors.Context) *command {
	switch {
	case !v.line.known || v.line.pollDue && v.request == nil:
		return v.listCommand(ctx)
	case v.line.busy && v.hangUpsLeft > 0:
		return v.hangUpCommand(ctx)
	case v.request != nil:
		return v.nextDialStep(ctx)
	case v.ending == causeDue:
		v.ending = vanished
		return &command{text: "AT+CEER", limit: quickLimit, done: v.onReleaseCause}
	}
	v.hangUpsLeft = 0
	return nil
}

// hangUpCommand does not count a try for which the modem is busy.
func (v *voice) hangUpCommand(ctx *actors.Context) *command {
	if v.again.waits(ctx) {
		return nil
	}
	v.hangUpsLeft--
	if v.hangUpsLeft == 0 && v.grip == letsGo {
		v.grip = stuck // The next list will tell.
		ctx.StartTimer(stuckTimer, stuckLimit)
	}
	v.line.known = false
	v.unprepare() // What the modem was told during that call may not hold for the next.
	return &command{text: v.profile.Commands.HangUp, limit: hangUpLimit, patience: v.profile.Limits.HangUp, done: func(ctx *actors.Context, reply at.Reply) {
		if reply.Final.Busy() && v.again.tries < maxBusyDials {
			v.hangUpsLeft, v.grip = maxHangUps, letsGo
			v.again.putOff(ctx)
		}
	}}
}

func (v *voice) nextAfterCall(*actors.Context) *command {
	if len(v.afterwards) == 0 || v.holdsLine() {
		return nil
	}
	text := v.afterwards[0]
	v.afterwards = v.afterwards[1:]
	return &command{text: text, limit: quickLimit}
}

func (v *voice) onTimer(name actors.Timer) {
	switch {
	case name == pollTimer:
		v.poll()
	case name == causeTimer && v.gone():
		v.ending = causeDue
	case name == stuckTimer:
		v.line.known = false
		if v.grip == stuck {
			v.grip = stuckTooLong
		}
	}
}

func (v *voice) onReset() { v.grip = letsGo }

// onReleaseCause takes every doubt for a drop: a redial too many costs less than one too few.
func (v *voice) onReleaseCause(ctx *actors.Context, reply at.Reply) {
	if !v.gone() {
		return
	}
	causes := v.profile.Causes
	text, known := pb.CauseUnknown, false
	for _, line := range reply.Lines {
		switch cause, err := at.ParseReleaseCause(line.Text); {
		case err != nil || at.Matches(causes.Unknown, line.Text):
		case cause.Normal || at.Matches(causes.HungUp, line.Text):
			v.set(ctx, pb.CallStatus_STATE_CLEARED, cause.Text)
			return
		default:
			text, known = cause.Text, known || cause.Code != at.Absent
		}
	}
	if !v.causeAsked && (reply.Final.Busy() || causes.AskTwice && answered(reply) && !known) {
		v.causeAsked = true
		ctx.StartTimer(causeTimer, retryPause)
		return
	}
	v.set(ctx, pb.CallStatus_STATE_DROPPED, text)
}

// lose ends a call that the modem cannot still have. One that is yet to be placed stays wanted.
func (v *voice) lose(ctx *actors.Context, cause string) {
	v.placed = false // The network is not to blame.
	switch {
	case v.connected():
		v.set(ctx, pb.CallStatus_STATE_DROPPED, cause)
	case v.dialling() && v.request == nil:
		v.set(ctx, pb.CallStatus_STATE_FAILED, cause)
	}
}

func (v *voice) set(ctx *actors.Context, state pb.CallStatus_State, cause string) {
	v.noteOutcome(ctx, state)
	v.status.State, v.status.Cause = state, text.Valid(cause)
	v.status.LastListedAtNs = 0
	if state == pb.CallStatus_STATE_CLEARED {
		v.status.LastListedAtNs = int64(v.line.listedAt)
	}
	v.ending, v.causeAsked = present, false
	v.checkFrom = 0
	if v.connected() {
		v.grip = letsGo
	}
	v.tones.clear()
	v.keep(ctx)
	v.report(ctx)
}

func (v *voice) report(ctx *actors.Context) { ctx.Send(actors.Call, proto.CloneOf(v.status)) }
