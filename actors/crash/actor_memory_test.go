package crash

import (
	"testing"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

func TestAnImpactBeingMeasuredSurvivesARestart(t *testing.T) {
	block := &pb.AccelSamples{}
	for at := time.Duration(0); at < 60*time.Millisecond; at += time.Millisecond {
		block.AtNs, block.XMps2 = append(block.AtNs, int64(at)), append(block.XMps2, -200)
		block.YMps2, block.ZMps2 = append(block.YMps2, 0), append(block.ZMps2, gravityMps2)
	}
	first, again := New(), &pb.Started{Restarts: 1}
	actors.Step(first, 0, actors.Supervisor, &pb.Started{})
	for _, out := range actors.Step(first, 0, actors.AccelPort, block) {
		if keep, ok := out.Message.(*pb.Keep); ok {
			again.Kept = keep.GetState()
		} else if out.To == actors.Mode {
			t.Fatalf("reported too soon: %v", out.Message)
		}
	}
	for _, out := range actors.Step(New(), time.Second, actors.Supervisor, again) {
		if crash, ok := out.Message.(*pb.Crash); ok && crash.GetSevere() && crash.GetSide() == pb.Side_SIDE_FRONT {
			return
		}
	}
	t.Error("the new instance did not report the impact")
}
