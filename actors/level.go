package actors

import (
	"google.golang.org/protobuf/proto"

	"ivs/internal/base/text"
	pb "ivs/proto/ivspb"
)

// Level is published state: its listeners hear of each change, and hear it again when they have restarted. The zero
// Level has told nobody anything.
type Level[M Message] struct{ told M }

// Set is [Level.Change], or for the same value [Level.Repeat].
func (l *Level[M]) Set(ctx *Context, to Route[M], value M) {
	if !l.Change(ctx, to, value) {
		l.Repeat(ctx, to)
	}
}

// Change publishes a value that differs from the last, and reports whether it did.
func (l *Level[M]) Change(ctx *Context, to Route[M], value M) bool {
	if proto.Equal(value, l.told) {
		return false
	}
	l.told = value
	to.Publish(ctx, value)
	return true
}

// Repeat gives the last value, if there is one, to a listener that has just restarted.
func (l *Level[M]) Repeat(ctx *Context, to Route[M]) {
	if present(l.told) {
		to.Repeat(ctx, l.told)
	}
}

// Assume takes a value as one that the listeners have, without telling them.
func (l *Level[M]) Assume(value M) { l.told = value }

// Told is the last value, or nil.
func (l *Level[M]) Told() M { return l.told }

// Verdict is the [Level] of one check of the self-test.
type Verdict struct{ level Level[*pb.CheckResult] }

// Set gives the check's problem. None is a pass.
func (v *Verdict) Set(ctx *Context, check pb.Check, problem string) {
	if v.Known() && v.Problem() == problem { // Nearly always, so it builds no message.
		v.Repeat(ctx)
		return
	}
	v.level.Set(ctx, CheckRoute, &pb.CheckResult{Check: check, Failed: problem != "", Detail: text.Valid(problem)})
}

// Repeat gives the verdict to a health actor that has just restarted.
func (v *Verdict) Repeat(ctx *Context) { v.level.Repeat(ctx, CheckRoute) }

// Known reports whether there has been a verdict.
func (v *Verdict) Known() bool { return v.level.Told() != nil }

// Problem is the last one given.
func (v *Verdict) Problem() string { return v.level.Told().GetDetail() }

// Fault is a check that is not mentioned until it fails.
type Fault struct {
	verdict Verdict
	// inherited says that an earlier instance may have left the fault standing.
	inherited bool
}

// Follow looks at each message for the restarts that concern the fault.
func (f *Fault) Follow(ctx *Context) {
	f.inherited = f.inherited || ctx.TakesOver()
	if f.verdict.Problem() != "" {
		f.verdict.Repeat(ctx)
	}
}

// Set gives the fault, or with no text its end.
func (f *Fault) Set(ctx *Context, check pb.Check, problem string) {
	if f.inherited || problem != f.verdict.Problem() {
		f.inherited = false
		f.verdict.Set(ctx, check, problem)
	}
}

// A demand is published state that its listener takes to be off until it is told. The actor holds what was last told,
// since that is often a part of its kept state.
func demand[M Message](ctx *Context, to Route[M], told *bool, on bool, msg func() M) {
	if ctx.Restarted(to...) {
		*told = false
		if on {
			to.Repeat(ctx, msg())
		}
	} else if on != *told {
		to.Publish(ctx, msg())
	}
	*told = on
}

// DemandRadio tells the modem whether the actor needs the network: on a change, and when the modem has restarted.
func DemandRadio(ctx *Context, told *bool, on bool) {
	demand(ctx, RadioRoute, told, on, func() *pb.RadioDemand { return &pb.RadioDemand{On: on} })
}

// DemandLink is [DemandRadio] for the connection to the operator.
func DemandLink(ctx *Context, told *bool, on bool) {
	demand(ctx, LinkDemandRoute, told, on, func() *pb.LinkDemand { return &pb.LinkDemand{On: on} })
}

// DemandIndication is [DemandRadio] for a state of the indicator. The panel keeps those over its restart, so it is told
// of an end even then.
func DemandIndication(ctx *Context, told *bool, on bool, indication pb.Indication) {
	if on != *told || on && ctx.Restarted(IndicateRoute...) {
		*told = on
		IndicateRoute.Publish(ctx, &pb.Indicate{Indication: indication, On: on})
	}
}
