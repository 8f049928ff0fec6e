package daemon

import (
	"runtime"
	"runtime/debug"
	"testing"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

func TestAConnectedCallHasAllCores(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(100))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	t.Setenv("GOMAXPROCS", "3")
	if tuneRuntime(); runtime.GOMAXPROCS(0) != 3 {
		t.Error("GOMAXPROCS is overruled")
	}
	t.Setenv("GOMAXPROCS", "")
	defer tuneRuntime()()
	var c callCores
	for _, step := range []struct {
		phase pb.CallPhase
		cores int
	}{
		{pb.CallPhase_CALL_PHASE_DIALLING, 1}, {pb.CallPhase_CALL_PHASE_SENDING_MSD, 3}, {pb.CallPhase_CALL_PHASE_VOICE, 3},
		{pb.CallPhase_CALL_PHASE_WAITING, 1}, {pb.CallPhase_CALL_PHASE_VOICE, 3}, {pb.CallPhase_CALL_PHASE_IDLE, 1},
	} {
		if c.Observe(actors.Event{To: actors.Panel, Message: &pb.CallProgress{Phase: step.phase}}); runtime.GOMAXPROCS(0) != step.cores {
			t.Errorf("%v: %d cores, want %d", step.phase, runtime.GOMAXPROCS(0), step.cores)
		}
	}
}
