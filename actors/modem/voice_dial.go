package modem

import (
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	pb "ivs/proto/ivspb"
)

const plainEmergencyDial = "ATD112;"

// placing is a Dial on its way to the network.
type placing struct {
	request     *pb.Dial // not yet placed
	plain       bool     // it goes to 112 without the eCall flag
	answers     bool     // the call is an incoming one
	prepared    bool     // the dialect's commands for it have been put in preparation
	preparation []*command
	placedAt    time.Duration
}

func (v *voice) onDial(ctx *actors.Context, d *pb.Dial) {
	if d.GetCallId() == v.status.GetCallId() {
		v.report(ctx)
		v.audio.reportAgain()
		return
	}
	v.request = d
	v.prepared, v.plain = false, false
	v.hangUpsLeft = maxHangUps
	v.line.known = v.line.known && !v.line.busy // Look again before hanging up or taking over.
	v.status.CallId, v.status.TakenOver = d.GetCallId(), false
	v.audio.beginCall()
	v.search.end(ctx, false)
	if _, err := dialText(d, false); err != nil {
		v.request = nil
		v.set(ctx, pb.CallStatus_STATE_FAILED, err.Error())
		return
	}
	v.answers = d.GetKind() == pb.Dial_KIND_ANSWER
	if v.answers {
		v.hangUpsLeft = 0
	} else {
		v.search.beginForCall(ctx)
	}
	v.set(ctx, pb.CallStatus_STATE_DIALLING, "")
}

// dropFlag makes the waiting Dial an ordinary call.
func (v *voice) dropFlag() { v.plain = true }

// unprepare is for a modem that has lost what it was given for the waiting Dial.
func (v *voice) unprepare() { v.prepared = false }

// nextDialStep finds the waiting Dial a network, and then places it.
func (v *voice) nextDialStep(ctx *actors.Context) *command {
	switch {
	case v.answers && v.ringing.call == nil:
		return v.refuse(ctx, "no call is ringing")
	case v.answers:
		return v.dialCommand()
	case v.profile.holdsDial(ctx):
		return nil
	case v.prepared: // The network has been chosen.
		return v.dialCommand()
	}
	step, route := v.search.routeCall(ctx)
	if route == routeUndecided && step == nil && !v.search.canCallHere() {
		return v.applet.next(ctx) // The port is idle until a network answers.
	}
	if route == routeUndecided {
		return step
	}
	v.search.end(ctx, true)
	switch {
	case !isEmergency(v.request): // A test number is never replaced by 112.
	case route == routeBlackListed:
		return v.refuse(ctx, "every network in sight is on ECALL_BLACK_LIST")
	case route == routeUnregistered:
		ctx.Warnf("not registered on any network; dialling 112 without registration")
		v.dropFlag() // 7.5.3.35, 7.5.3.22
	}
	return v.dialCommand()
}

func (v *voice) refuse(ctx *actors.Context, why string) *command {
	v.endRequest()
	v.set(ctx, pb.CallStatus_STATE_FAILED, why)
	return nil
}

func (v *voice) endRequest() { v.request, v.hangUpsLeft = nil, 0 }

func (v *voice) dialCommand() *command {
	request := v.request
	if !v.prepared {
		v.prepared = true
		v.preparation = append(v.inband.loadCommands(request), v.audio.prepareCommands()...)
	}
	if len(v.preparation) > 0 {
		next := v.preparation[0]
		v.preparation = v.preparation[1:]
		return next
	}
	v.endRequest()
	v.line.endReported = false
	v.line.busy = true
	text, _ := dialText(request, v.plain) // onDial has refused a bad number.
	if module := v.dialect.Inband; module != nil && request.GetKind() == pb.Dial_KIND_NUMBER && !v.plain {
		text = module.TestCall
	}
	return &command{text: text, limit: dialLimit, silent: v.dialect.DialsSilently, done: func(ctx *actors.Context, reply at.Reply) {
		v.placedAt = ctx.Now()
		v.line.known = false
		if request.GetCallId() != v.status.GetCallId() || !v.live() {
			return
		}
		switch final := reply.Final; {
		case !answered(reply) || final.Result == at.OK || final.Result == at.Connect:
			v.keep(ctx) // It is placed; the list will tell the rest.
		case strings.HasPrefix(text, "AT+CECALL") && refusesCommand(final):
			ctx.Warnf("the modem refused the eCall (%s); dialling without the eCall flag", final)
			v.request, v.hangUpsLeft = request, maxHangUps
			v.dropFlag()
		default:
			v.set(ctx, pb.CallStatus_STATE_FAILED, final.String())
		}
	}}
}

// onDialReport follows a dial that gets no result. Nothing is written meanwhile, since any character may abort it.
func (v *voice) onDialReport(ctx *actors.Context, kind at.CallEventKind) {
	if c := v.channel.pending; c == nil || !c.silent {
		return
	}
	switch kind {
	case at.EventDialling, at.EventAlerting:
		v.channel.allow(ctx, silentDialLimit)
	case at.EventConnected, at.EventEnded:
		v.channel.allow(ctx, drainPause) // A result may follow yet.
		if kind == at.EventConnected && v.dialling() && v.request == nil {
			v.set(ctx, pb.CallStatus_STATE_CONNECTED, "")
		}
	default:
	}
}

func isEmergency(d *pb.Dial) bool {
	return d.GetKind() == pb.Dial_KIND_AUTOMATIC || d.GetKind() == pb.Dial_KIND_MANUAL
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
