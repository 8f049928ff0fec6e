package mode

import (
	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// noteTaken remembers the panel's triggers, so that a repeat of one counts for nothing.
func (s *supervisor) noteTaken(ctx *actors.Context, msg actors.Message) {
	if ctx.From() != actors.Panel {
		return
	}
	switch m := msg.(type) {
	case *pb.ButtonPressed:
		if m.GetButton() == pb.Button_BUTTON_SOS && !m.GetLong() {
			s.taken().PressAtNs = new(int64(ctx.Now()))
		}
	case *pb.Crash:
		s.taken().SignalAtNs = new(int64(ctx.Now()))
	}
}

func (s *supervisor) taken() *pb.RepeatTrigger {
	if s.state.Taken == nil {
		s.state.Taken = &pb.RepeatTrigger{}
	}
	return s.state.Taken
}

// onRepeat acts on those triggers whose first message never got through.
func (s *supervisor) onRepeat(ctx *actors.Context, m *pb.RepeatTrigger) {
	lost := func(at, taken *int64) bool { return at != nil && (taken == nil || *taken < *at) }
	if lost(m.SignalAtNs, s.taken().SignalAtNs) {
		s.handle(ctx, &pb.Crash{AtNs: m.GetSignalAtNs(), External: true})
	}
	if lost(m.PressAtNs, s.taken().PressAtNs) {
		s.handle(ctx, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
	}
}
