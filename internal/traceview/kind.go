package traceview

import (
	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// Kind sorts deliveries for the diagram's switches.
type Kind string

// The diagram begins with only Story shown.
const (
	Story   Kind = "story"
	AT      Kind = "at"
	Routine Kind = "routine"
	Timer   Kind = "timer"
	State   Kind = "state"
	Bulk    Kind = "bulk"
)

func kindOf(e actors.Event) Kind {
	switch e.Message.(type) {
	case *pb.StartTimer, *pb.StopTimer, *pb.TimerFired:
		return Timer
	case *pb.Keep:
		return State
	case *pb.Started, *pb.Position:
		return Routine
	case *pb.PortData:
		if e.From == actors.ATPort || e.To == actors.ATPort {
			return AT
		}
	}
	if actors.IsDeviceData(e.Message) {
		return Bulk
	}
	return Story
}
