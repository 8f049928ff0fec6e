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

func TestACrashThatNeverGotIntoTheMSDGoesBySMS(t *testing.T) {
	r := dialled(t)
	r.Send(actors.Mode, secondCrash)
	r.status(pb.CallStatus_STATE_CONNECTED)
	r.inband(pb.InbandEvent_KIND_GAVE_UP)
	r.Drain()
	r.status(pb.CallStatus_STATE_CLEARED)
	if m := actortest.One[*pb.BuildMsd](t, r.Kit, actors.MSD); !m.GetBySms() || m.GetEmergency().GetCrash().GetAsi15() != 2 {
		t.Errorf("asked for %v", m)
	}
}

func TestACrashAfterTheEndGoesBack(t *testing.T) {
	r := talking(t)
	r.status(pb.CallStatus_STATE_CLEARED)
	r.Send(actors.Mode, secondCrash)
	actortest.Expect(t, r.Kit, actors.Mode, secondCrash)
}

func TestAFixAfterTheEndIsPassedOnUnlessTheCallWasCancelled(t *testing.T) {
	r := talking(t)
	r.status(pb.CallStatus_STATE_CLEARED)
	r.Send(actors.MSD, &pb.FixFound{})
	actortest.Expect(t, r.Kit, actors.FollowUp, &pb.FixFound{Ended: id})

	r.Send(actors.Mode, &pb.StartEmergency{Emergency: &pb.Emergency{Id: &pb.EmergencyId{BootId: 2}}})
	r.Send(actors.Mode, &pb.CancelEmergency{Id: &pb.EmergencyId{BootId: 2}, Reason: pb.EmergencyEnded_REASON_CANCELLED})
	r.Send(actors.MSD, &pb.FixFound{})
	actortest.None[*pb.FixFound](t, r.Kit, actors.FollowUp)
}

func TestARequestedMSDGoesInTheWayAskedFor(t *testing.T) {
	for _, inband := range []bool{false, true} {
		r := talking(t)
		r.Send(actors.FollowUp, &pb.SendFreshMsd{Inband: inband})
		if m := r.build("fresh"); m.GetBySms() == inband || m.GetMessageId() != 2 {
			t.Errorf("in-band %v: asked for %v", inband, m)
		}
	}
}

func TestAPullWaitsForTheMSDOfANewAccident(t *testing.T) {
	r := talking(t)
	r.Advance(time.Minute)
	r.Send(actors.Mode, secondCrash)
	r.inband(pb.InbandEvent_KIND_REQUESTED)
	if m := r.build("new"); !m.GetNewAccident() {
		t.Errorf("asked for %v", m)
	}
}
