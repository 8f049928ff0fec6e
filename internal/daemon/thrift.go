package daemon

import (
	"os"
	"runtime/debug"

	"ivs/actors"
	"ivs/internal/daemon/cores"
	pb "ivs/proto/ivspb"
)

// gcPercent trades a few more collections for a smaller heap. The unit allocates little.
const gcPercent = 40

// tuneRuntime suits Go's runtime to a process that is nearly always idle. It leaves alone what GOGC or GOMAXPROCS sets.
func tuneRuntime() (undo func()) {
	if os.Getenv("GOGC") == "" {
		debug.SetGCPercent(gcPercent)
	}
	if os.Getenv("GOMAXPROCS") != "" {
		return func() {}
	}
	return cores.Rest()
}

// callCores gives a connected call all cores, so that its sound waits for nothing else. Before that, one is quicker.
type callCores struct{ giveBack func() }

func (c *callCores) Observe(e actors.Event) {
	progress, ok := e.Message.(*pb.CallProgress)
	if !ok || e.To != actors.Panel {
		return
	}
	switch connected := progress.GetPhase() == pb.CallPhase_CALL_PHASE_SENDING_MSD || progress.GetPhase() == pb.CallPhase_CALL_PHASE_VOICE; {
	case connected && c.giveBack == nil:
		c.giveBack = cores.Borrow()
	case !connected && c.giveBack != nil:
		c.giveBack()
		c.giveBack = nil
	}
}
