package crash_test

import (
	"math"
	"testing"
	"time"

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
