package guide

import (
	"slices"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// What a test has measured, or the tester has found, stays a fault until a later test sees it mended (8.8.2).

const faultsVersion = 1

// measure adds a result to the test, and tells health if it begins or ends a fault.
func (g *guide) measure(ctx *actors.Context, check pb.Check, failed bool, detail string) {
	g.note(check, failed, detail)
	s, known := g.state, len(g.state.GetFaults())
	if !slices.Contains(s.GetJudged(), check) {
		s.Judged = append(s.Judged, check)
	}
	s.Faults = slices.DeleteFunc(s.Faults, func(r *pb.CheckResult) bool { return r.GetCheck() == check })
	result := &pb.CheckResult{Check: check}
	switch {
	case failed:
		result.Failed, result.Detail = true, "in Test mode, "+detail
		s.Faults = append(s.Faults, result)
	case len(s.GetFaults()) == known:
		return
	}
	actors.CheckRoute.Publish(ctx, result)
	g.stored.Save(ctx, &pb.TestFaults{Version: faultsVersion, Faults: s.GetFaults()})
}

// recallFaults runs before every message.
func (g *guide) recallFaults(ctx *actors.Context, msg actors.Message) {
	if stored := new(pb.TestFaults); g.stored.Handle(ctx, msg, stored) {
		for _, r := range stored.GetFaults() {
			if !slices.Contains(g.state.GetJudged(), r.GetCheck()) {
				g.state.Faults, g.state.Judged = append(g.state.Faults, r), append(g.state.Judged, r.GetCheck())
				actors.CheckRoute.Publish(ctx, r)
			}
		}
		ctx.Keep(g.state)
	}
	for _, r := range g.state.GetFaults() {
		actors.CheckRoute.Repeat(ctx, r)
	}
}
