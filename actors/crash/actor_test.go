package crash_test

import (
	"math"
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/crash"
	pb "ivs/proto/ivspb"
)

// feedBlocks sends a steady sideways acceleration at 1 kHz, in blocks of 20 ms.
func feedBlocks(k *actortest.Kit, yMps2 float32, length time.Duration) {
	for end := k.Now() + length; k.Now() < end; {
		block := &pb.AccelSamples{}
		for i := range 20 {
			block.AtNs = append(block.AtNs, int64(k.Now()+time.Duration(i)*time.Millisecond))
			block.XMps2, block.YMps2, block.ZMps2 = append(block.XMps2, 0), append(block.YMps2, yMps2), append(block.ZMps2, 9.80665)
		}
		k.Advance(20 * time.Millisecond)
		k.Send(actors.AccelPort, block)
	}
}

func TestActorReportsThePeakOnce(t *testing.T) {
	k := actortest.Start(crash.New, nil)
	feedBlocks(k, 0, time.Second)
	feedBlocks(k, -144, 100*time.Millisecond)
	feedBlocks(k, 0, time.Second)
	c := actortest.One[*pb.Crash](t, k, actors.Mode)
	if math.Abs(c.GetAsi15()-1.6) > 0.01 || !c.GetSevere() || c.GetSide() != pb.Side_SIDE_LEFT || len(k.Timers()) > 0 {
		t.Errorf("%v, timers %v", c, k.Timers())
	}
}

func TestActorReportsWhenTheSensorIsTornOff(t *testing.T) {
	k := actortest.Start(crash.New, nil)
	feedBlocks(k, 200, 40*time.Millisecond)
	actortest.None[*pb.Crash](t, k, actors.Mode)
	k.Advance(250 * time.Millisecond)
	if c := actortest.One[*pb.Crash](t, k, actors.Mode); c.GetSide() != pb.Side_SIDE_RIGHT {
		t.Errorf("%v", c)
	}
}

func TestActorTakesItsThresholdAndSurvivesRaggedBlocks(t *testing.T) {
	k := actortest.Start(crash.New, &pb.Settings{Asi15Threshold: 1.8})
	k.Send(actors.AccelPort, &pb.AccelSamples{AtNs: []int64{1, 2}, XMps2: []float32{0}})
	actortest.One[*pb.Warning](t, k, actors.Log)
	feedBlocks(k, -144, 100*time.Millisecond)
	k.Advance(time.Second)
	actortest.None[*pb.Crash](t, k, actors.Mode)
}

func TestWreckFoundAtStartWaitsBrieflyForTheRecord(t *testing.T) {
	known, err := anypb.New(&pb.CrashState{Overturned: true})
	if err != nil {
		t.Fatal(err)
	}
	for name, c := range map[string]struct {
		answer actors.Message
		calls  int
	}{
		"already called in": {&pb.RecordLoaded{Name: "overturned", Value: known}, 0},
		"new":               {&pb.RecordLoaded{Name: "overturned"}, 1},
		"silent store":      {&pb.Warning{}, 1},
	} {
		k, backlog := actortest.Start(crash.New, nil), &pb.AccelSamples{}
		for i := range 500 {
			backlog.AtNs = append(backlog.AtNs, int64(i)*int64(10*time.Millisecond))
			backlog.XMps2, backlog.YMps2, backlog.ZMps2 = append(backlog.XMps2, 0), append(backlog.YMps2, 0), append(backlog.ZMps2, -9.8)
		}
		k.Send(actors.AccelPort, backlog)
		k.Send(actors.Store, c.answer)
		if k.Advance(250 * time.Millisecond); len(actortest.Take[*pb.Crash](k, actors.Mode)) != c.calls {
			t.Errorf("%s: want %d calls", name, c.calls)
		}
	}
}
