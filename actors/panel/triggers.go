package panel

import (
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// maxRepeats keeps a trigger that the supervisor cannot survive from failing it for ever.
const maxRepeats = 5

// onCrashSignal applies 7.5.2.1. A line that is active at start counts: the crash may be what restarted the unit.
func (p *panel) onCrashSignal(ctx *actors.Context, m *pb.InputChanged) {
	now := int64(ctx.Now())
	counts := m.GetActive() && !p.state.GetCrashSignal()
	if held := m.GetHeldNs(); held > 0 && held <= int64(longestMissedSignal) { // A failure may have taken its rising edge.
		counts = !p.state.GetCrashSignal() || endsALaterSignal(ctx, m, p.state.GetCrashSignalAtNs())
	}
	if counts {
		ctx.Send(actors.Mode, &pb.Crash{AtNs: now, External: true})
		p.state.CrashSignalAtNs = now
	}
	// A supervisor that has lost its state could not tell for how long the ignition had been off.
	if counts && (!p.state.GetVehicle().GetIgnitionOff() || ctx.Ahead(p.state.GetIgnitionOffAtNs()+int64(pb.IgnitionGrace))) {
		p.triggers().SignalAtNs, p.state.Repeats = new(now), 0
	}
	p.state.CrashSignal = m.GetActive()
}

// endsALaterSignal reports that a failure has taken the end of the signal that began at a time: this is the end of another.
func endsALaterSignal(ctx *actors.Context, m *pb.InputChanged, beganAtNs int64) bool {
	held := time.Duration(m.GetHeldNs())
	return held > 0 && held <= longestMissedSignal && int64(ctx.Now()-held-sameSignal) > beganAtNs
}

func (p *panel) notePress(ctx *actors.Context) {
	p.triggers().PressAtNs, p.state.Repeats = new(int64(ctx.Now())), 0
}

func (p *panel) triggers() *pb.RepeatTrigger {
	if p.state.Triggers == nil {
		p.state.Triggers = &pb.RepeatTrigger{}
	}
	return p.state.Triggers
}

func (p *panel) repeatTriggers(ctx *actors.Context) {
	recent := func(atNs *int64) *int64 {
		if atNs == nil || ctx.Now()-time.Duration(*atNs) > repeatTime {
			return nil
		}
		return new(*atNs)
	}
	if last := p.state.GetTriggers(); last != nil && p.state.GetRepeats() < maxRepeats {
		if repeat := (&pb.RepeatTrigger{PressAtNs: recent(last.PressAtNs), SignalAtNs: recent(last.SignalAtNs)}); proto.Size(repeat) > 0 {
			p.state.Repeats++
			ctx.Send(actors.Mode, repeat)
		}
	}
}
