package crash

import (
	"math"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	pb "ivs/proto/ivspb"
)

func profileKit() *actortest.Kit {
	return actortest.Start(New, &pb.Settings{
		CrashRecordTimeMs: 250, CrashRecordResolutionMs: 1, CrashPreRecordTimeMs: 3500, CrashPreRecordResolutionMs: 10,
		IgnitionOffFollowUpTime1Min: 1,
	})
}

// shake feeds 1 m/s² forward under a 100 Hz vibration, from a sensor whose clock is an hour ahead.
func shake(k *actortest.Kit, length time.Duration) {
	for end := k.Now() + length; k.Now() < end; {
		block := &pb.AccelSamples{}
		for at := k.Now() + time.Millisecond; at <= k.Now()+20*time.Millisecond; at += time.Millisecond {
			block.AtNs = append(block.AtNs, int64(at+time.Hour))
			block.XMps2 = append(block.XMps2, float32(1+3*math.Cos(2*math.Pi*100*at.Seconds())))
			block.YMps2, block.ZMps2 = append(block.YMps2, 0), append(block.ZMps2, gravityMps2)
		}
		k.Advance(20 * time.Millisecond)
		k.Send(actors.AccelPort, block)
	}
}

func signalledProfile(t *testing.T, k *actortest.Kit) *pb.AccelProfile {
	crash := &pb.Crash{AtNs: int64(k.Now()), External: true}
	shake(k, time.Second)
	k.Send(actors.Recorder, &pb.GetProfile{Crash: crash})
	return actortest.One[*pb.AccelProfile](t, k, actors.Recorder)
}

func TestProfileIsAveragedAndNotDecimated(t *testing.T) {
	k := profileKit()
	shake(k, 10*time.Second)
	p := signalledProfile(t, k)
	if at := p.GetOffsetMs(); len(at) != 600 || at[0] != -3500 || at[349] != -10 || at[350] != 0 || at[599] != 249 {
		t.Fatalf("offsets %v", at)
	}
	peak := int32(0)
	for i, x := range p.GetXDms2() {
		if peak = max(peak, x); i < 350 && x != 10 || p.GetZDms2()[i] != 98 {
			t.Fatalf("step %d is %d, %d", i, x, p.GetZDms2()[i])
		}
	}
	if peak < 35 {
		t.Errorf("the fine part peaks at %d", peak)
	}
}

func TestNothingIsRecordedLongAfterIgnitionOff(t *testing.T) {
	k := profileKit()
	k.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	k.Advance(55 * time.Second)
	if p := signalledProfile(t, k); len(p.GetOffsetMs()) == 0 {
		t.Error("nothing within the follow-up time")
	}
	k.Advance(5 * time.Second)
	if p := signalledProfile(t, k); len(p.GetOffsetMs()) != 0 {
		t.Errorf("%d steps after it", len(p.GetOffsetMs()))
	}
}

func TestHistoryAllocatesNothing(t *testing.T) {
	d, at := NewDetector(Config{}), time.Duration(0)
	d.history = new(history)
	d.history.resize(100 * time.Millisecond)
	allocs := testing.AllocsPerRun(1000, func() {
		at += time.Millisecond
		d.Add(Sample{At: at, ZMps2: gravityMps2})
	})
	if allocs != 0 || d.history.used != 100 {
		t.Errorf("%v allocations, %d ticks", allocs, d.history.used)
	}
}
