package modem

import (
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

// line is what the modem's list of calls has shown.
type line struct {
	known, busy bool
	pollDue     bool
	askedAt     time.Duration
	listedAt    time.Duration // when it last showed our call
	orphanSeen  bool          // it had a call, and nobody has asked for one
	// NO CARRIER or the like has come since.
	endReported   bool
	endReportedAt time.Duration
}

func (v *voice) poll() { v.line.pollDue = true }

// relist has the list read before anything else is done about a call.
func (v *voice) relist() { v.line.pollDue, v.line.known = true, false }

func (v *voice) listCommand(ctx *actors.Context) *command {
	v.line.pollDue = false
	v.line.askedAt = ctx.Now()
	return &command{text: "AT+CLCC", limit: quickLimit, done: v.onList}
}

func (v *voice) onEvent(ctx *actors.Context, e at.CallEvent) {
	v.onDialReport(ctx, e.Kind)
	v.poll()
	v.reached = v.reached || e.Kind == at.EventAlerting || e.Result == at.Busy || e.Result == at.NoAnswer
	switch e.Kind {
	case at.EventEnded:
		v.line.endReported, v.line.endReportedAt = true, ctx.Now()
	case at.EventCaller:
		v.ringing.onCaller(e.Number)
		v.relist()
	case at.EventRing, at.EventWaiting:
		v.relist()
	default:
	}
}

func (v *voice) onList(ctx *actors.Context, reply at.Reply) {
	if !answered(reply) {
		return
	}
	ours, ringing, busy := v.readList(reply)
	listed := reply.Final.Result == at.OK
	telling := listed || v.line.endReported // With no list, only a report can end the call.
	if telling {
		v.line.busy = busy
	}
	v.line.known = true
	if ours == nil && listed {
		v.grip = letsGo
	}
	if v.request.GetAdopt() && ours != nil && ours != ringing && v.standsFor(ours, v.request) {
		v.audio.onTakenOver()
		v.search.end(ctx, false)
		v.endRequest()
		v.status.TakenOver = true
	}
	if v.request == nil && v.live() && telling {
		v.follow(ctx, ours)
	}
	v.line.endReported = false
	v.followOrphan(ctx, ours)
	v.ringing.follow(ctx, ringing)
	switch {
	case v.dialling():
		ctx.StartTimer(pollTimer, diallingPollPeriod)
	case v.holdsLine():
		ctx.StartTimer(pollTimer, connectedPollPeriod)
	}
}

// readList finds our call and the one that rings, and whether there is any voice call. A data bearer is none.
func (v *voice) readList(reply at.Reply) (ours, ringing *at.Call, busy bool) {
	for _, line := range reply.Lines {
		call, err := at.ParseCall(line.Text)
		if err != nil || !call.Voice || call.State == at.CallReleased {
			continue
		}
		busy = true
		switch {
		case !call.Incoming:
			ours = &call
		case call.State == at.CallIncoming:
			ringing = &call
			if v.answers && v.dialling() {
				ours = ringing
			}
		case call.State != at.CallWaiting && (v.answers || v.request == nil): // An emergency adopts no caller.
			ours = &call
		}
	}
	return ours, ringing, busy
}

func (v *voice) follow(ctx *actors.Context, ours *at.Call) {
	l := &v.line
	switch {
	case ours != nil:
		v.ending = present
		v.reached = v.reached || ours.State == at.CallAlerting
		l.listedAt = min(ctx.Now(), l.askedAt+promptList)
		v.audio.confirmFault(ctx)
		switch {
		case v.audio.needsNewCall() && !ours.Incoming:
			v.set(ctx, pb.CallStatus_STATE_DROPPED, "the call has no sound")
		case v.dialling() && ours.State == at.CallActive:
			v.set(ctx, pb.CallStatus_STATE_CONNECTED, "")
		case v.checkFrom != 0 && l.askedAt >= v.checkFrom:
			v.checkFrom = 0
			v.status.LastListedAtNs = int64(l.listedAt)
			v.report(ctx)
		}
	case v.qmi.dialling():
	case v.dialling():
		if l.endReported || ctx.Now()-v.placedAt >= listingGrace {
			v.set(ctx, pb.CallStatus_STATE_FAILED, "no connection")
		}
	case !v.gone():
		v.ending = vanished
		from := ctx.Now()
		if l.endReported && ctx.Now()-l.endReportedAt > 2*promptList { // An SMS has held the list up.
			from = l.endReportedAt
		}
		ctx.StartTimerAt(causeTimer, int64(from+causeDelay))
	}
}

// followOrphan deals with a call that an earlier process left up, and that the store has not told of: the cabin would
// stay cut off from it. The store has until the next poll. An emergency call is then taken over, and any other ended.
func (v *voice) followOrphan(ctx *actors.Context, listed *at.Call) {
	seenBefore := v.line.orphanSeen
	v.line.orphanSeen = listed != nil && v.status.GetCallId() == 0
	if !v.line.orphanSeen || !seenBefore {
		return
	}
	emergency := &pb.Dial{Kind: pb.Dial_KIND_AUTOMATIC}
	if v.settings.GetCalls() != pb.Calls_CALLS_LIVE {
		emergency = &pb.Dial{Kind: pb.Dial_KIND_NUMBER, Number: v.settings.GetEcallTestNumber()}
	}
	switch {
	case listed.Incoming || !v.standsFor(listed, emergency):
		v.hangUpsLeft = maxHangUps
	default: // What began it is not known. An automatic call is the graver, and cannot be cancelled.
		e := &pb.Emergency{Automatic: !v.settings.GetEcallNoAutomaticTriggering()}
		ctx.Send(actors.Mode, &pb.RequestEmergency{Emergency: e, Adopt: true})
	}
}

// standsFor reports whether a listed call is the one that a Dial asks for. In doubt it is not, and is dialled anew.
func (v *voice) standsFor(call *at.Call, d *pb.Dial) bool {
	const longestEmergencyNumber = 3
	switch {
	case d.GetKind() == pb.Dial_KIND_ANSWER:
		return call.Incoming
	case !isEmergency(d):
		return sameNumber(call.Number, d.GetNumber())
	}
	// An emergency call has no number on the air, so a modem lists 112, a word, or nothing.
	return !sameNumber(call.Number, v.settings.GetEcallTestNumber()) &&
		(len(call.Number) <= longestEmergencyNumber || !strings.ContainsAny(call.Number, "0123456789"))
}

// sameNumber disregards the country or trunk prefix, which a network may rewrite.
func sameNumber(a, b string) bool {
	const nationalDigits = 10
	national := func(s string) string { return strings.TrimPrefix(s[max(len(s)-nationalDigits, 0):], "+") }
	return a != "" && national(a) == national(b)
}
