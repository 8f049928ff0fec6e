package bench

import (
	"slices"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const checksTime = 100 * time.Millisecond

// Board stands in for the checks of the drivers.
type Board struct {
	world *World
	// Faults are the checks that fail from the next self-test on.
	Faults map[pb.Check]bool
	// Runs counts the self-tests asked for.
	Runs int
}

// boardChecks are those that a packaged unit with sound, buttons and a lamp passes once its devices open. Any other is
// reported only once it has been entered in Faults.
var boardChecks = []pb.Check{
	pb.Check_CHECK_MIC_CONNECTION, pb.Check_CHECK_SPEAKERS, pb.Check_CHECK_PANEL, pb.Check_CHECK_INDICATOR, pb.Check_CHECK_FIRMWARE_IMAGE,
}

func (b *Board) take(from actors.Address, msg actors.Message) {
	if _, ok := msg.(*pb.RunChecks); !ok {
		return
	}
	b.Runs++
	for check := range pb.Check(len(pb.Check_name)) {
		failed, entered := b.Faults[check]
		if !entered && !slices.Contains(boardChecks, check) {
			continue
		}
		result := &pb.CheckResult{Check: check, Failed: failed}
		if failed {
			result.Detail = "a fault set on the bench"
		}
		b.world.answer(checksTime, actors.ChecksPort, from, result)
	}
}
