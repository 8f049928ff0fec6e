package modem

import (
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/base/text"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

const (
	plainEmergencyDial = "ATD112;"
	// maxHangUps bounds the tries at a call that will not go away; dialling over it beats not dialling.
	maxHangUps = 3
)

// callState follows the one voice call. The modem's list (AT+CLCC) is the authority; its reports only prompt a look.
type callState struct {
	status      *pb.CallStatus
	request     *pb.Dial // not yet placed
	plain       bool     // this request goes to 112 without the eCall flag
	answering   bool     // the call is an incoming one
	incoming    incomingState
	tones       toneState
	placedAt    time.Duration
	askedAt     time.Duration // when the list was last asked for
	listedAt    time.Duration // when it last showed our call
	checkFrom   time.Duration // the call manager wants to hear of a list no older than this; or 0
	orphanSeen  bool          // the last list had a call, and nobody has asked for one
	prepared    bool          // the dialect's commands for this request have been put in preparation
	preparation []*command

	lineKnown, lineBusy bool // from the last list
	pollDue             bool
	endReported         bool // NO CARRIER or the like has come since the last list
	endReportedAt       time.Duration
	vanished            bool // the connected call is no longer listed
	causeDue            bool
	hangUpsLeft         int
	stuck, stuckTooLong bool // every hang-up has left the call up; and that for stuckLimit
}

func (c *callState) is(state pb.CallStatus_State) bool { return c.status.GetState() == state }

func (c *callState) live() bool {
	return c.is(pb.CallStatus_STATE_DIALLING) || c.is(pb.CallStatus_STATE_CONNECTED)
}

// callIsWaiting reports whether something about a call needs the port now.
func (m *modem) callIsWaiting() bool {
	c := &m.call
	return c.request != nil || c.live() && (c.endReported || c.causeDue) || c.hangUpsLeft > 0 && c.lineBusy
}

func (m *modem) onDial(ctx *actors.Context, d *pb.Dial) {
	c := &m.call
	if d.GetCallId() == c.status.GetCallId() {
		m.reportCall(ctx)
		m.audio.reported = ""
		return
	}
	c.prepared, m.audio.callAudio = false, callAudio{}
	c.request, c.plain, c.hangUpsLeft = d, false, maxHangUps
	c.lineKnown = c.lineKnown && !c.lineBusy // Look again before hanging up or taking over.
	c.status.CallId, c.status.TakenOver = d.GetCallId(), false
	m.endSearch(ctx, false)
	if _, err := dialText(d, false); err != nil {
		c.request = nil
		m.setCall(ctx, pb.CallStatus_STATE_FAILED, err.Error())
		return
	}
	if c.answering = d.GetKind() == pb.Dial_KIND_ANSWER; c.answering {
		c.hangUpsLeft = 0
	} else {
		m.beginCallSearch(ctx)
	}
	m.setCall(ctx, pb.CallStatus_STATE_DIALLING, "")
}

func (m *modem) onHangUp(ctx *actors.Context) {
	c := &m.call
	if c.request != nil {
		m.endSearch(ctx, false)
	}
	c.request, c.hangUpsLeft = nil, maxHangUps
	if c.live() {
		m.setCall(ctx, pb.CallStatus_STATE_HUNG_UP, "")
	}
}

func (m *modem) onCheckCall(ctx *actors.Context) {
	if c := &m.call; c.is(pb.CallStatus_STATE_CONNECTED) {
		c.pollDue, c.checkFrom = true, ctx.Now()
	}
}

func (m *modem) nextCallCommand(ctx *actors.Context) *command {
	c := &m.call
	switch {
	case !c.lineKnown || c.pollDue && c.request == nil:
		c.pollDue, c.askedAt = false, ctx.Now()
		return &command{text: "AT+CLCC", limit: quickLimit, done: m.onCallList}
	case c.lineBusy && c.hangUpsLeft > 0:
		if c.hangUpsLeft--; c.hangUpsLeft == 0 && !c.stuck {
			c.stuck = true // The next list will tell.
			ctx.StartTimer(stuckTimer, stuckLimit)
		}
		c.lineKnown = false
		return &command{text: "AT+CHUP", limit: hangUpLimit}
	case c.request != nil:
		return m.nextDialCommand(ctx)
	case c.causeDue:
		c.causeDue = false
		return &command{text: "AT+CEER", limit: quickLimit, done: m.onReleaseCause}
	}
	c.hangUpsLeft = 0
	return nil
}

// nextDialCommand finds the waiting Dial a network, and then places it.
func (m *modem) nextDialCommand(ctx *actors.Context) *command {
	c := &m.call
	if c.answering {
		if c.incoming.ringing == nil {
			return m.refuseDial(ctx, "no call is ringing")
		}
		return m.dialCommand()
	}
	if m.awaitsProfile(ctx) {
		return nil
	}
	if c.prepared { // The network has been chosen.
		return m.dialCommand()
	}
	step, route := m.routeCall(ctx)
	if route == routeUndecided && step == nil && !m.canCallHere() {
		return m.nextAppletCommand() // The port is idle until a network answers.
	}
	if route == routeUndecided {
		return step
	}
	m.endSearch(ctx, true)
	switch {
	case !isEmergency(c.request): // A test number is never replaced by 112.
	case route == routeBlackListed:
		return m.refuseDial(ctx, "every network in sight is on ECALL_BLACK_LIST")
	case route == routeUnregistered:
		ctx.Warnf("not registered on any network; dialling 112 without registration")
		c.plain = true // 7.5.3.35, 7.5.3.22
	}
	return m.dialCommand()
}

func (m *modem) refuseDial(ctx *actors.Context, why string) *command {
	m.call.request, m.call.hangUpsLeft = nil, 0
	m.setCall(ctx, pb.CallStatus_STATE_FAILED, why)
	return nil
}

func isEmergency(d *pb.Dial) bool {
	return d.GetKind() == pb.Dial_KIND_AUTOMATIC || d.GetKind() == pb.Dial_KIND_MANUAL
}

func (m *modem) dialCommand() *command {
	c := &m.call
	request := c.request
	if !c.prepared {
		c.prepared, c.preparation = true, m.prepareCommands(request)
	}
	if len(c.preparation) > 0 {
		next := c.preparation[0]
		c.preparation = c.preparation[1:]
		return next
	}
	c.request, c.hangUpsLeft, c.endReported, c.lineBusy = nil, 0, false, true
	text, _ := dialText(request, c.plain) // onDial has refused a bad number.
	if request.GetKind() == pb.Dial_KIND_NUMBER && m.settings.ModuleHasInband() && !c.plain {
		text = telitTestCall
	}
	return &command{text: text, limit: dialLimit, silent: m.dialect.dialsSilently, done: func(ctx *actors.Context, reply at.Reply) {
		c.placedAt, c.lineKnown = ctx.Now(), false
		if request.GetCallId() != c.status.GetCallId() || !c.live() {
			return
		}
		switch final := reply.Final; {
		case !answered(reply) || final.Result == at.OK || final.Result == at.Connect:
			m.keep(ctx) // It is placed; the list will tell the rest.
		case strings.HasPrefix(text, "AT+CECALL") && refusesCommand(final):
			ctx.Warnf("the modem refused the eCall (%s); dialling without the eCall flag", final)
			c.request, c.plain, c.hangUpsLeft = request, true, maxHangUps
		default:
			m.setCall(ctx, pb.CallStatus_STATE_FAILED, final.String())
		}
	}}
}

// refusesCommand tells a modem that will not do it from a network that cannot.
func refusesCommand(f at.Final) bool {
	return f.Result == at.Error || f.Result == at.CMEError && f.Code != at.CMENoService && f.Code != at.CMENetworkTimeout
}

func dialText(d *pb.Dial, plain bool) (string, error) {
	switch kind := d.GetKind(); {
	case kind == pb.Dial_KIND_ANSWER:
		return "ATA", nil
	case !isEmergency(d):
		return at.Dial(d.GetNumber())
	case plain:
		return plainEmergencyDial, nil
	case kind == pb.Dial_KIND_AUTOMATIC: // 9.2: the modem sets the service category.
		return "AT+CECALL=3", nil
	}
	return "AT+CECALL=2", nil
}

func (m *modem) onCallEvent(ctx *actors.Context, e at.CallEvent) {
	c := &m.call
	m.onDialReport(ctx, e.Kind)
	c.pollDue = true
	switch e.Kind {
	case at.EventEnded:
		c.endReported, c.endReportedAt = true, ctx.Now()
	case at.EventCaller:
		c.incoming.caller, c.lineKnown = e.Number, false
	case at.EventRing, at.EventWaiting:
		c.lineKnown = false
	default:
	}
}

func (m *modem) onCallList(ctx *actors.Context, reply at.Reply) {
	c := &m.call
	if !answered(reply) {
		return
	}
	ours, ringing, busy := c.readList(reply)
	unlisted := reply.Final.Result != at.OK // Then only a report can end the call.
	if !unlisted || c.endReported {
		c.lineBusy = busy
	}
	c.lineKnown = true
	if ours == nil && !unlisted {
		c.stuck, c.stuckTooLong = false, false
	}
	if c.request.GetAdopt() && ours != nil && ours != ringing && m.standsFor(ours, c.request) {
		m.audio.offDue = m.hostHasAudio() && m.dialect.audioOff != ""
		m.endSearch(ctx, false)
		c.request, c.hangUpsLeft, c.status.TakenOver = nil, 0, true
	}
	if c.request == nil && c.live() && (!unlisted || c.endReported) {
		m.followCall(ctx, ours)
	}
	c.endReported = false
	m.followOrphan(ctx, ours)
	m.followRinging(ctx, ringing)
	switch {
	case c.is(pb.CallStatus_STATE_DIALLING):
		ctx.StartTimer(pollTimer, diallingPollPeriod)
	case c.live() || c.lineBusy:
		ctx.StartTimer(pollTimer, connectedPollPeriod)
	}
}

// standsFor reports whether a listed call is the one that a Dial asks for. In doubt it is not, and is dialled anew.
func (m *modem) standsFor(call *at.Call, d *pb.Dial) bool {
	const longestEmergencyNumber = 3
	switch {
	case d.GetKind() == pb.Dial_KIND_ANSWER:
		return call.Incoming
	case !isEmergency(d):
		return sameNumber(call.Number, d.GetNumber())
	}
	// An emergency call has no number on the air, so a modem lists 112, a word, or nothing.
	return !sameNumber(call.Number, m.settings.GetEcallTestNumber()) &&
		(len(call.Number) <= longestEmergencyNumber || !strings.ContainsAny(call.Number, "0123456789"))
}

// sameNumber disregards the country or trunk prefix, which a network may rewrite.
func sameNumber(a, b string) bool {
	const nationalDigits = 10
	national := func(s string) string { return strings.TrimPrefix(s[max(len(s)-nationalDigits, 0):], "+") }
	return a != "" && national(a) == national(b)
}

// readList finds our call and the one that rings, and whether there is any voice call. A data bearer is none.
func (c *callState) readList(reply at.Reply) (ours, ringing *at.Call, busy bool) {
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
			if ringing = &call; c.answering && c.is(pb.CallStatus_STATE_DIALLING) {
				ours = ringing
			}
		case call.State != at.CallWaiting && (c.answering || c.request == nil): // An emergency adopts no caller.
			ours = &call
		}
	}
	return ours, ringing, busy
}

func (m *modem) followCall(ctx *actors.Context, ours *at.Call) {
	c := &m.call
	dialling := c.is(pb.CallStatus_STATE_DIALLING)
	switch {
	case ours != nil:
		c.vanished, c.causeDue, c.listedAt = false, false, min(ctx.Now(), c.askedAt+promptList)
		m.confirmStall(ctx)
		if dialling && ours.State == at.CallActive {
			m.setCall(ctx, pb.CallStatus_STATE_CONNECTED, "")
		} else if c.checkFrom != 0 && c.askedAt >= c.checkFrom {
			c.checkFrom, c.status.LastListedAtNs = 0, int64(c.listedAt)
			m.reportCall(ctx)
		}
	case dialling:
		if c.endReported || ctx.Now()-c.placedAt >= listingGrace {
			m.setCall(ctx, pb.CallStatus_STATE_FAILED, "no connection")
		}
	case !c.vanished:
		c.vanished = true
		wait := causeDelay
		if c.endReported && ctx.Now()-c.endReportedAt > 2*promptList { // An SMS has held the list up.
			wait = max(c.endReportedAt+causeDelay-ctx.Now(), 0)
		}
		ctx.StartTimer(causeTimer, wait)
	}
}

// onReleaseCause takes every doubt for a drop: a redial too many costs less than one too few.
func (m *modem) onReleaseCause(ctx *actors.Context, reply at.Reply) {
	if !m.call.vanished {
		return
	}
	state, text := pb.CallStatus_STATE_DROPPED, "cause unknown"
	for _, line := range reply.Lines {
		if cause, err := at.ParseReleaseCause(line.Text); err == nil {
			if text = cause.Text; cause.Normal {
				state = pb.CallStatus_STATE_CLEARED
				break
			}
		}
	}
	m.setCall(ctx, state, text)
}

// loseCall ends a call that the modem cannot still have. One that is yet to be placed stays wanted.
func (m *modem) loseCall(ctx *actors.Context, cause string) {
	switch c := &m.call; {
	case c.is(pb.CallStatus_STATE_CONNECTED):
		m.setCall(ctx, pb.CallStatus_STATE_DROPPED, cause)
	case c.is(pb.CallStatus_STATE_DIALLING) && c.request == nil:
		m.setCall(ctx, pb.CallStatus_STATE_FAILED, cause)
	}
}

func (m *modem) setCall(ctx *actors.Context, state pb.CallStatus_State, cause string) {
	c := &m.call
	c.status.State, c.status.Cause, c.status.LastListedAtNs = state, text.Valid(cause), 0
	if state == pb.CallStatus_STATE_CLEARED {
		c.status.LastListedAtNs = int64(c.listedAt)
	}
	c.vanished, c.causeDue, c.checkFrom, c.tones = false, false, 0, toneState{}
	if state == pb.CallStatus_STATE_CONNECTED {
		c.stuck, c.stuckTooLong = false, false
	}
	m.keep(ctx)
	m.reportCall(ctx)
}

func (m *modem) keep(ctx *actors.Context) {
	if m.call.request == nil { // A request that is yet to be placed must be made again to the next instance.
		ctx.Keep(&pb.ModemState{Call: m.call.status, AudioStalled: m.audio.needsReset})
	}
}

func (m *modem) reportCall(ctx *actors.Context) {
	ctx.Send(actors.Call, proto.CloneOf(m.call.status))
}
