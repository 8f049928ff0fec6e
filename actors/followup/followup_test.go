package followup_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/followup"
	"ivs/actors/unit"
	pb "ivs/proto/ivspb"
)

func start() *actortest.Kit {
	s := unit.DefaultSettings()
	s.Calls = pb.Calls_CALLS_LIVE
	k := actortest.Start(followup.New, s)
	k.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_ERA})
	return k
}

func end(k *actortest.Kit, origin pb.Origin) {
	k.Send(actors.Mode, &pb.EmergencyEnded{Emergency: &pb.Emergency{Origin: origin, Msd: []byte("MSD"), MessageId: 1}})
}

func answers(k *actortest.Kit) bool {
	k.Send(actors.Modem, &pb.IncomingCall{})
	return len(actortest.Take[*pb.RequestEmergency](k, actors.Mode)) == 1
}

func obeys(t *testing.T, k *actortest.Kit, kind pb.OperatorRequest_Kind) bool {
	t.Helper()
	k.Send(actors.Commands, &pb.OperatorRequest{Kind: kind})
	return actortest.One[*pb.RequestAnswered](t, k, actors.Commands).GetRefusal() == ""
}

func TestWindowsOpenWithACallAndCannotBeProlonged(t *testing.T) {
	k := start()
	if answers(k) || obeys(t, k, pb.OperatorRequest_KIND_MANUAL_CALL) {
		t.Fatal("open before any call")
	}
	end(k, pb.Origin_ORIGIN_VEHICLE)
	actortest.Expect(t, k, actors.Modem, &pb.RadioDemand{On: true})
	k.Advance(20*time.Minute - 1)
	if !answers(k) || !obeys(t, k, pb.OperatorRequest_KIND_AUTOMATIC_CALL) {
		t.Fatal("closed too soon")
	}
	actortest.Expect(t, k, actors.Mode, &pb.RequestEmergency{Emergency: &pb.Emergency{Origin: pb.Origin_ORIGIN_OPERATOR_REQUEST, Automatic: true}})
	end(k, pb.Origin_ORIGIN_CALL_BACK)
	k.Advance(1)
	if answers(k) || obeys(t, k, pb.OperatorRequest_KIND_MSD) {
		t.Fatal("still open")
	}
	k.Advance(100*time.Minute - 1)
	actortest.None[*pb.RadioDemand](t, k, actors.Modem)
	k.Advance(1)
	actortest.Expect(t, k, actors.Modem, &pb.RadioDemand{})
}

func TestFreshMSDsCountOnThroughARestart(t *testing.T) {
	k := start()
	end(k, pb.Origin_ORIGIN_VEHICLE)
	for _, want := range []uint32{2, 3} {
		obeys(t, k, pb.OperatorRequest_KIND_MSD)
		if b := actortest.One[*pb.BuildMsd](t, k, actors.MSD); b.GetMessageId() != want || !b.GetBySms() || string(b.GetEmergency().GetMsd()) != "MSD" {
			t.Errorf("%v", b)
		}
		k.Restart()
		k.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_ERA})
	}
	k.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_EMERGENCY_CALL})
	if !obeys(t, k, pb.OperatorRequest_KIND_MSD) || obeys(t, k, pb.OperatorRequest_KIND_MANUAL_CALL) {
		t.Error("in a call, only an MSD may be asked for")
	}
	actortest.One[*pb.SendFreshMsd](t, k, actors.Call)
}

func TestTheTimeLeftSurvivesTheProcess(t *testing.T) {
	k := start()
	end(k, pb.Origin_ORIGIN_VEHICLE)
	k.Send(actors.Store, &pb.RecordSaved{Id: actortest.One[*pb.SaveRecord](t, k, actors.Store).GetId(), Name: "follow-up"})
	k.Advance(7 * time.Minute)
	saved := actortest.One[*pb.SaveRecord](t, k, actors.Store)

	k = start()
	k.Send(actors.Store, &pb.RecordLoaded{Name: saved.GetName(), Value: saved.GetValue()})
	k.Advance(15*time.Minute - 1)
	before := answers(k)
	if k.Advance(1); !before || answers(k) {
		t.Errorf("answers before 15 min: %v", before)
	}
}
