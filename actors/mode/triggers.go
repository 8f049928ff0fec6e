package mode

import (
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// confirmTrigger tells the panel that a press of SOS or a crash signal need not be repeated.
func (s *supervisor) confirmTrigger(ctx *actors.Context, msg actors.Message) {
	if ctx.From() != actors.Panel {
		return
	}
	switch m := msg.(type) {
	case *pb.ButtonPressed:
		if m.GetButton() != pb.Button_BUTTON_SOS || m.GetLong() {
			return
		}
		s.taken().PressAtNs = new(int64(ctx.Now()))
	case *pb.Crash:
		s.taken().SignalAtNs = new(int64(ctx.Now()))
	case *pb.RepeatTrigger:
	default:
		return
	}
	ctx.Send(actors.Panel, proto.CloneOf(s.taken()))
}

func (s *supervisor) taken() *pb.TriggerTaken {
	if s.state.Taken == nil {
		s.state.Taken = &pb.TriggerTaken{}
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
