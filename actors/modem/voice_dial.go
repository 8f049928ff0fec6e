package modem

import (
	"slices"
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/at"
	"ivs/internal/codecs/profile"
	pb "ivs/proto/ivspb"
)

const (
	emergencyNumber = "112"
	// searchEvery is how often, among attempts that keep failing on an idle module, one looks for a network itself.
	searchEvery = 3
)

// placing is a Dial on its way to the network.
type placing struct {
	request *pb.Dial // not yet placed
	answers bool     // the call is an incoming one
	// routes are the ways that are left to place it, from the one in hand. There are none until the network is chosen.
	routes []profile.Route
	// The dial goes to a module that is on no network; and one such has been refused.
	fromIdle, idleRefused bool

	prepared, categoryStored bool // the commands for each have been put in preparation
	preparation              []*command
	again                    retry

	placedAt time.Duration
	// placed is set from the dial until its outcome is known, and reached once the far end has rung, or was busy.
	placed, reached bool
}

func (v *voice) route() profile.Route { return v.routes[0] }

func (v *voice) waitsFor(r profile.Route) bool {
	return v.request != nil && len(v.routes) > 0 && v.route() == r
}

// ordinary reports whether the call is one in which a module's own in-band modem stays silent.
func (v *voice) ordinary() bool { return len(v.routes) > 0 && v.route() != profile.ByCommand }

func (v *voice) onDial(ctx *actors.Context, d *pb.Dial) {
	if d.GetCallId() == v.status.GetCallId() {
		v.report(ctx)
		v.audio.reportAgain()
		return
	}
	v.noteOutcome(ctx, pb.CallStatus_STATE_HUNG_UP)
	v.requestedAt = ctx.Now()
	v.placing = placing{request: d, answers: d.GetKind() == pb.Dial_KIND_ANSWER, placedAt: v.placedAt}
	v.hangUpsLeft = maxHangUps
	v.line.known = v.line.known && !v.line.busy // Look again before hanging up or taking over.
	v.status.CallId, v.status.TakenOver = d.GetCallId(), false
	v.setUp.hasten()
	v.audio.beginCall()
	v.inband.beginCall()
	v.search.end(ctx, false)
	if err := at.CheckNumber(d.GetNumber()); err != nil && !v.answers && !isEmergency(d) {
		v.request = nil
		v.set(ctx, pb.CallStatus_STATE_FAILED, err.Error())
		return
	}
	if v.answers {
		v.hangUpsLeft = 0
	} else {
		v.search.beginForCall(ctx)
	}
	v.set(ctx, pb.CallStatus_STATE_DIALLING, "")
}

// dropFlag makes the waiting Dial an ordinary call.
func (v *voice) dropFlag() { v.routes = []profile.Route{profile.Unflagged} }

// unprepare is for a modem that has lost what it was given for the waiting Dial.
func (v *voice) unprepare() { v.prepared, v.categoryStored = false, false }

// mayDialIdle reports whether the waiting Dial can be left to a module that is on no network and seeks none. In
// eCall-only mode it registers only once it has an eCall to make.
func (v *voice) mayDialIdle() bool {
	return !v.idleRefused && v.trouble.idleFailures%searchEvery != searchEvery-1 && v.flag.routesFor(v.request)[0] != profile.Unflagged
}

// nextDialStep finds the waiting Dial a network, and then places it.
func (v *voice) nextDialStep(ctx *actors.Context) *command {
	switch {
	case v.answers && v.ringing.call == nil:
		return v.refuse(ctx, "no call is ringing")
	case v.answers && v.routes == nil:
		v.routes = v.flag.routesFor(v.request)
	case !v.answers && v.euicc.holdsDial(ctx):
		return nil
	case v.routes == nil:
		return v.chooseNetwork(ctx)
	}
	return v.dialCommand(ctx)
}

func (v *voice) chooseNetwork(ctx *actors.Context) *command {
	step, route := v.search.routeCall(ctx)
	if route == routeUndecided && step == nil && !v.search.canCallHere() {
		return v.applet.next(ctx) // The port is idle until a network answers.
	}
	if route == routeUndecided {
		return step
	}
	v.search.end(ctx, true)
	v.trouble.beforeDial(ctx)
	v.routes, v.fromIdle = v.flag.routesFor(v.request), route == routeIdle
	switch {
	case !isEmergency(v.request): // A test number is never replaced by 112.
	case route == routeBlackListed:
		return v.refuse(ctx, "every network in sight is on ECALL_BLACK_LIST")
	case route == routeUnregistered:
		ctx.Warnf("not registered on any network; dialling 112 without registration")
		v.dropFlag() // 7.5.3.35, 7.5.3.22
	}
	return v.dialCommand(ctx)
}

func (v *voice) refuse(ctx *actors.Context, why string) *command {
	v.endRequest()
	v.set(ctx, pb.CallStatus_STATE_FAILED, why)
	return nil
}

func (v *voice) endRequest() { v.request, v.hangUpsLeft = nil, 0 }

// renew makes a Dial that the modem did not place wait again.
func (v *voice) renew(d *pb.Dial) {
	v.request, v.hangUpsLeft = d, maxHangUps
	v.placed = false
}

func (v *voice) prepare() {
	var own []*command
	if !v.answers {
		for _, text := range v.profile.Commands.BeforeDial {
			own = append(own, &command{text: text, limit: quickLimit})
		}
	}
	v.prepared = true
	v.preparation = slices.Concat(own, v.inband.loadCommands(v.request), v.audio.prepareCommands())
}

func (v *voice) dialCommand(ctx *actors.Context) *command {
	request := v.request
	if !v.prepared {
		v.prepare()
	}
	if len(v.preparation) == 0 && v.route() == profile.ByStoredCategory && !v.categoryStored {
		v.categoryStored = true
		v.preparation = v.flag.storeCommands(request)
	}
	switch {
	case v.again.waits(ctx):
		return nil
	case len(v.preparation) > 0:
		return v.preparationStep()
	case v.route() == profile.ByQMI && !v.qmi.ready():
		v.qmi.allocate(ctx)
		return nil
	}
	v.endRequest()
	v.placed = true
	v.line.endReported, v.line.busy = false, true
	v.afterwards = v.profile.Commands.AfterCall
	if v.route() == profile.ByQMI {
		v.placedAt = ctx.Now()
		v.qmi.dial(ctx, request)
		return v.listCommand(ctx)
	}
	limit := v.profile.Limits.Dial
	if !v.channel.justAnswered(ctx) {
		limit = min(limit, dialLimit)
	}
	return &command{
		text: v.dialText(request), limit: limit, dials: true, silent: v.profile.Quirks.DialsSilently,
		done: func(ctx *actors.Context, reply at.Reply) { v.onDialReply(ctx, request, reply.Final) },
	}
}

// preparationStep repeats a command that the modem was busy for, and once one that it did not hear: a call that goes out
// without it may have no sound.
func (v *voice) preparationStep() *command {
	step, request := v.preparation[0], v.request
	v.preparation = v.preparation[1:]
	c := *step
	c.done = func(ctx *actors.Context, reply at.Reply) {
		failed := reply.Final.Result != at.OK
		switch {
		case v.request != request:
		case reply.Final.Busy() && v.again.tries < maxBusyDials, failed && !step.repeated && (step.fickle || !answered(reply)):
			step.repeated = true
			v.preparation = slices.Insert(v.preparation, 0, step)
			v.again.putOff(ctx)
			return
		}
		if step.done != nil {
			step.done(ctx, reply)
		}
	}
	return &c
}

func (v *voice) dialText(d *pb.Dial) string {
	switch byCommand := v.route() == profile.ByCommand; {
	case v.answers:
		return "ATA"
	case !isEmergency(d) && byCommand:
		return strings.ReplaceAll(v.profile.MSD.TestCall, profile.Number, d.GetNumber())
	case !isEmergency(d):
		text, _ := at.Dial(d.GetNumber()) // onDial has refused a bad number.
		return text
	case !byCommand:
		return "ATD" + emergencyNumber + ";"
	case d.GetKind() == pb.Dial_KIND_AUTOMATIC:
		return v.profile.Flag.Automatic
	}
	return v.profile.Flag.Manual
}

// stillWanted follows the answer to a dial, and has the list read.
func (v *voice) stillWanted(ctx *actors.Context, d *pb.Dial) bool {
	v.placedAt = ctx.Now()
	v.line.known = false
	return d.GetCallId() == v.status.GetCallId() && v.live()
}

func (v *voice) onDialReply(ctx *actors.Context, d *pb.Dial, final at.Final) {
	wanted := v.stillWanted(ctx, d)
	switch {
	case !wanted:
	case final.Result == 0 && !v.connected():
		v.keep(ctx) // It may be placed; the list will tell.
	case final.Result == 0 || final.Result == at.OK || final.Result == at.Connect:
		v.onAccepted(ctx, d)
	case final.Busy() && v.again.tries < maxBusyDials:
		v.renew(d)
		v.again.putOff(ctx)
	case v.route() == profile.ByCommand && !v.answers && (refusesCommand(final) || v.fromIdle && final.Result == at.CMEError):
		v.onRouteRefused(ctx, d, "the modem refused the eCall ("+final.String()+")")
	default:
		v.reached = v.reached || final.Result == at.Busy || final.Result == at.NoAnswer
		v.set(ctx, pb.CallStatus_STATE_FAILED, final.String())
	}
}

func (v *voice) onDialledByQMI(ctx *actors.Context, d *pb.Dial, refusal string) {
	listed := v.line.listedAt > v.placedAt
	wanted := v.stillWanted(ctx, d)
	switch {
	case !wanted:
		v.hangUpsLeft = maxHangUps // It may have come up after the hang-up.
	case refusal == "" || listed:
		v.onAccepted(ctx, d)
	default:
		v.onRouteRefused(ctx, d, refusal)
	}
}

func (v *voice) onAccepted(ctx *actors.Context, d *pb.Dial) {
	v.keep(ctx)
	if isEmergency(d) && v.route() != profile.Unflagged {
		v.flag.onDialled(ctx, v.route(), "")
	}
}

// onRouteRefused goes on to the next route. An idle module that refuses all may only want a network first.
func (v *voice) onRouteRefused(ctx *actors.Context, d *pb.Dial, why string) {
	if isEmergency(d) && !v.fromIdle {
		v.flag.onDialled(ctx, v.route(), why)
	}
	v.renew(d)
	v.routes, v.preparation = v.routes[1:], nil
	switch {
	case v.route() != profile.Unflagged:
		ctx.Warnf("%s; trying %s", why, v.profile.Means(v.route()))
	case v.fromIdle:
		v.routes, v.idleRefused = nil, true
		v.unprepare()
		v.search.beginForCall(ctx)
	default:
		ctx.Warnf("%s; dialling without the eCall flag", why)
	}
}

// noteOutcome tells whether the network carried a dial, once that is known.
func (v *voice) noteOutcome(ctx *actors.Context, state pb.CallStatus_State) {
	if !v.placed || v.answers {
		return
	}
	v.placed = false
	switch {
	case v.reached || state == pb.CallStatus_STATE_CONNECTED:
		v.trouble.onReached()
	case state == pb.CallStatus_STATE_FAILED || ctx.Now()-v.requestedAt > callSearchLimit:
		v.trouble.onFailed(ctx)
	}
}

// onDialReport follows a dial that gets no result. Nothing is written meanwhile, since any character may abort it.
func (v *voice) onDialReport(ctx *actors.Context, kind at.CallEventKind) {
	if c := v.channel.pending; c == nil || !c.silent {
		return
	}
	switch kind {
	case at.EventDialling:
		v.channel.allow(ctx, v.profile.Limits.Dial)
	case at.EventAlerting:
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
