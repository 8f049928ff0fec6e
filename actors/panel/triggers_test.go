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

func TestTriggersAreRepeatedWhileRecent(t *testing.T) {
	r := start(t, nil)
	r.input(pb.InputChanged_LINE_CRASH_SIGNAL, true, 2*time.Second)
	r.input(pb.InputChanged_LINE_SOS_BUTTON, true, time.Second)
	r.Restart()
	if all := r.repeatsAfterRestarts(1); len(all) != 1 || all[0].PressAtNs == nil || all[0].SignalAtNs == nil {
		t.Errorf("%v", all)
	}
	r.Advance(6500 * time.Millisecond)
	if all := r.repeatsAfterRestarts(9); len(all) != 4 || all[0].PressAtNs == nil || all[0].SignalAtNs != nil {
		t.Errorf("%v", all)
	}

	r = start(t, nil)
	r.input(pb.InputChanged_LINE_CRASH_SIGNAL, true, 9*time.Second)
	if all := r.repeatsAfterRestarts(1); len(all) != 0 {
		t.Errorf("%v", all)
	}
}

func TestASignalIsRepeatedOnlyIfItMayHaveCutTheIgnition(t *testing.T) {
	for offFor, repeats := range map[time.Duration]int{time.Second: 1, 3 * time.Second: 0} {
		r := start(t, nil)
		r.input(pb.InputChanged_LINE_IGNITION, false, offFor)
		r.input(pb.InputChanged_LINE_CRASH_SIGNAL, true, time.Second)
		if all := r.repeatsAfterRestarts(1); len(all) != repeats {
			t.Errorf("off for %v: %v", offFor, all)
		}
	}
}

func TestATriggerThatHasItsCallIsNotRepeated(t *testing.T) {
	r := start(t, nil)
	r.input(pb.InputChanged_LINE_SOS_BUTTON, true, time.Second)
	r.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_EMERGENCY_CALL})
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

func TestALostEndHidesNoLaterCrashSignal(t *testing.T) {
	r := start(t, nil)
	r.input(pb.InputChanged_LINE_CRASH_SIGNAL, true, 10*time.Second)
	actortest.One[*pb.Crash](t, r.Kit, actors.Mode)
	r.input(pb.InputChanged_LINE_CRASH_SIGNAL, true, 100*time.Millisecond)
	r.Send(actors.LinesPort, &pb.InputChanged{Line: pb.InputChanged_LINE_CRASH_SIGNAL, HeldNs: int64(100 * time.Millisecond)})
	actortest.One[*pb.Crash](t, r.Kit, actors.Mode)
}

func TestALostReleaseHidesNoLaterPress(t *testing.T) {
	r := start(t, nil)
	r.input(pb.InputChanged_LINE_SOS_BUTTON, true, 20*time.Second)
	r.input(pb.InputChanged_LINE_SOS_BUTTON, true, time.Second)
	r.Drain()
	r.Send(actors.LinesPort, &pb.InputChanged{Line: pb.InputChanged_LINE_SOS_BUTTON, HeldNs: int64(time.Second)})
	actortest.Expect(t, r.Kit, actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
}
