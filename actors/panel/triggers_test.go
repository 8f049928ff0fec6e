package panel_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	pb "ivs/proto/ivspb"
)

func (r *rig) repeatsAfterRestarts(n int) []*pb.RepeatTrigger {
	for range n {
		r.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(actors.Mode)})
	}
	return actortest.Take[*pb.RepeatTrigger](r.Kit, actors.Mode)
}

func TestTriggersAreRepeatedUntilTaken(t *testing.T) {
	r := start(t, nil)
	r.input(pb.InputChanged_LINE_CRASH_SIGNAL, true, 0)
	r.input(pb.InputChanged_LINE_SOS_BUTTON, true, time.Second)
	r.Restart()
	if all := r.repeatsAfterRestarts(1); len(all) != 1 || all[0].PressAtNs == nil || all[0].SignalAtNs == nil {
		t.Errorf("%v", all)
	}
	r.Send(actors.Mode, &pb.TriggerTaken{PressAtNs: new(int64(r.Now())), SignalAtNs: new(int64(time.Second))}) // An earlier signal.
	if all := r.repeatsAfterRestarts(9); len(all) != 2 || all[0].PressAtNs != nil || all[0].SignalAtNs == nil {
		t.Errorf("%v", all)
	}

	r = start(t, nil)
	r.input(pb.InputChanged_LINE_CRASH_SIGNAL, true, 0)
	r.Send(actors.Mode, &pb.TriggerTaken{SignalAtNs: new(int64(r.Now()))})
	if all := r.repeatsAfterRestarts(1); len(all) != 0 {
		t.Errorf("%v", all)
	}
}

func TestCrashSignalCountsOnceByEitherEdge(t *testing.T) {
	r := start(t, nil)
	end := &pb.InputChanged{Line: pb.InputChanged_LINE_CRASH_SIGNAL, HeldNs: int64(100 * time.Millisecond)}
	r.input(pb.InputChanged_LINE_CRASH_SIGNAL, true, 100*time.Millisecond)
	r.Send(actors.LinesPort, end)
	actortest.One[*pb.Crash](t, r.Kit, actors.Mode)
	r.Send(actors.LinesPort, end)
	actortest.One[*pb.Crash](t, r.Kit, actors.Mode)
}
