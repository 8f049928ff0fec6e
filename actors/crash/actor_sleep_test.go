package crash_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/crash"
	pb "ivs/proto/ivspb"
)

func TestSensorSleepsOnlyPastTheFollowUpTime(t *testing.T) {
	k := actortest.Start(crash.New, &pb.Settings{IgnitionOffFollowUpTime2Min: 10})
	demands := func(asleep bool) {
		t.Helper()
		actortest.Expect(t, k, actors.AccelPort, &pb.SensorDemand{Asleep: asleep})
	}
	demands(false)
	k.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	k.Advance(10 * time.Minute)
	k.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true, PowerOff: true})
	actortest.None[*pb.SensorDemand](t, k, actors.AccelPort)
	k.Advance(time.Minute)
	demands(true)
	k.ChangeSettings(&pb.Settings{IgnitionOffFollowUpTime2Min: 20})
	demands(false)
	k.Advance(10 * time.Minute)
	demands(true)
	k.Send(actors.Panel, &pb.Vehicle{})
	demands(false)
	k.Advance(time.Hour)
	k.Restart()
	demands(false)
}
