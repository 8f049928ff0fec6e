package cabin

import (
	"testing"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

func TestEachCallBeginsAtNominalVolumeAndHasAFloor(t *testing.T) {
	const rest, call = pb.Mode_MODE_ERA, pb.Mode_MODE_EMERGENCY_CALL
	d := New()
	for i, step := range []struct {
		mode      pb.Mode
		set, want uint32
	}{{rest, 0, 0}, {call, 0, 6}, {call, 9, 9}, {call, 0, 2}, {rest, 0, 0}, {rest, 10, 10}, {call, 10, 6}} {
		d.Observe(actors.Event{To: actors.Panel, Message: &pb.ModeChanged{Mode: step.mode}})
		if got := d.volume.level(&pb.Settings{UnitSpkLevel: step.set, CallSpkNominalLevel: 6, CallSpkMinLevel: 2}); got != step.want {
			t.Errorf("step %d: level %d, want %d", i, got, step.want)
		}
	}
}

func TestTheLowestLevelDoesNotMuteTheMicrophone(t *testing.T) {
	f := frame{10000}
	if mix(f[:], nil, gain(0, plainMicrophoneLevel)); f[0] < 1500 {
		t.Errorf("10000 becomes %d", f[0])
	}
}
