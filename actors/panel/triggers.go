package panel

import (
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// maxRepeats keeps a trigger that the supervisor cannot survive from failing it for ever.
const maxRepeats = 3

// onCrashSignal applies 7.5.2.1. A line that is active at start counts: the crash may be what restarted the unit.
func (p *panel) onCrashSignal(ctx *actors.Context, m *pb.InputChanged) {
	missed := m.GetHeldNs() > 0 && m.GetHeldNs() <= int64(longestMissedSignal) // A failure has taken the rising edge.
	if !p.state.GetCrashSignal() && (m.GetActive() || missed) {
		ctx.Send(actors.Mode, &pb.Crash{AtNs: int64(ctx.Now()), External: true})
		p.untaken().SignalAtNs, p.state.Repeats = new(int64(ctx.Now())), 0
	}
	p.state.CrashSignal = m.GetActive()
}

func (p *panel) awaitPressTaken(ctx *actors.Context) {
	p.untaken().PressAtNs, p.state.Repeats = new(int64(ctx.Now())), 0
}

func (p *panel) untaken() *pb.RepeatTrigger {
	if p.state.Untaken == nil {
		p.state.Untaken = &pb.RepeatTrigger{}
	}
	return p.state.Untaken
}

func (p *panel) onTriggerTaken(m *pb.TriggerTaken) {
	u := p.untaken()
	if m.PressAtNs != nil && m.GetPressAtNs() >= u.GetPressAtNs() {
		u.PressAtNs = nil
	}
	if m.SignalAtNs != nil && m.GetSignalAtNs() >= u.GetSignalAtNs() {
		u.SignalAtNs = nil
	}
}

func (p *panel) repeatTriggers(ctx *actors.Context) {
	if u := p.state.GetUntaken(); proto.Size(u) > 0 && p.state.GetRepeats() < maxRepeats {
		p.state.Repeats++
		ctx.Send(actors.Mode, proto.CloneOf(u))
	}
}
