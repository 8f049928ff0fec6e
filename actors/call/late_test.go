package call_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/call"
	"ivs/actors/unit"
	pb "ivs/proto/ivspb"
)

func TestMSDThatMissedTheWholeCallGoesBySMS(t *testing.T) {
	r := triggered(t)
	r.Advance(250 * time.Millisecond)
	r.wantDial()
	r.status(pb.CallStatus_STATE_CONNECTED)
	r.Advance(10 * time.Second)
	r.Drain()
	r.status(pb.CallStatus_STATE_CLEARED)
	if request := actortest.One[*pb.BuildMsd](t, r.Kit, actors.MSD); !request.GetBySms() || request.GetMessageId() != 1 {
		t.Errorf("%v", request)
	}
}

func TestCrashThatNobodyHeardSurvivesTheProcess(t *testing.T) {
	r, second := talking(t), &pb.Crash{Asi15: 2}
	r.status(pb.CallStatus_STATE_DROPPED)
	r.Send(actors.Mode, second)
	stored := actortest.One[*pb.SaveEmergency](t, r.Kit, actors.Outbox).GetEmergency()

	k := actortest.Start(call.New, unit.DefaultSettings())
	k.Send(actors.Mode, &pb.StartEmergency{Emergency: stored, Resumed: true})
	k.Advance(5 * time.Minute)
	actortest.Expect(t, k, actors.Mode, second)
}
