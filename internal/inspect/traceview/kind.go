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
	if e.IsCopy() {
		return Routine
	}
	if isTrouble(e.Message) {
		return Story
	}
	switch e.Message.(type) {
	case *pb.StartTimer, *pb.StopTimer, *pb.TimerFired:
		return Timer
	case *pb.Keep, *pb.ActorSnapshot:
		return State
	case *pb.Position, *pb.SystemClock, *pb.Health, *pb.Vehicle, *pb.CheckResult, *pb.RunChecks, *pb.SensorDemand,
		*pb.RadioDemand, *pb.ModemIdentity, *pb.AudioPath, *pb.OutputChanged, *pb.BatteryChanged, *pb.PromptFinished,
		*pb.SaveRecord, *pb.RecordSaved, *pb.LoadRecord, *pb.RecordLoaded, *pb.LoadStore, *pb.StoreLoaded,
		*pb.WriteStore, *pb.StoreWritten, *pb.GetProfile, *pb.AccelProfile, *pb.SocketRead, *pb.Started,
		*pb.PeerRestarted:
		return Routine
	// What goes to many actors is told once, by the copy to the actor that the call depends on.
	case *pb.ModeChanged, *pb.SettingsChanged:
		return storyIf(e.To == actors.Panel)
	case *pb.NetworkStatus, *pb.MsdStored:
		return storyIf(e.To == actors.Call)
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

func storyIf(told bool) Kind {
	if told {
		return Story
	}
	return Routine
}

// isTrouble picks out the messages that would be routine had all gone well.
func isTrouble(msg actors.Message) bool {
	switch m := msg.(type) {
	case *pb.Started:
		return m.GetRestarts() > 0
	case *pb.CheckResult:
		return m.GetFailed()
	case interface{ GetError() string }:
		return m.GetError() != ""
	}
	return false
}
