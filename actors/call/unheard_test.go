package call_test

import (
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/call"
	"ivs/actors/unit"
	pb "ivs/proto/ivspb"
)

var (
	press       = &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS}
	secondCrash = &pb.Crash{Asi15: 2, Side: pb.Side_SIDE_REAR}
)

func (r *rig) wantUnheard(crash *pb.Crash, pressed bool) {
	r.t.Helper()
	ended := actortest.One[*pb.EmergencyEnded](r.t, r.Kit, actors.Mode)
	crashes, presses := actortest.Take[*pb.Crash](r.Kit, actors.Mode), actortest.Take[*pb.ButtonPressed](r.Kit, actors.Mode)
	if (len(crashes) == 1) != (crash != nil) || crash != nil && !proto.Equal(crashes[0], crash) || (len(presses) == 1) != pressed {
		r.t.Errorf("unheard: crashes %v, presses %v; want %v, %v", crashes, presses, crash, pressed)
	}
	if e := ended.GetEmergency(); e.GetLatePress() || e.GetLateCrash() != nil { // A call-back would inherit them.
		r.t.Errorf("left in %v", e)
	}
}

// bothTriggers comes later than could be taken for part of the first trigger.
func (r *rig) bothTriggers() {
	r.Advance(2 * time.Second)
	r.Send(actors.Mode, secondCrash)
	r.Send(actors.Mode, press)
}

func (r *rig) listedNow(state pb.CallStatus_State) {
	r.Send(actors.Modem, &pb.CallStatus{CallId: r.callID, State: state, LastListedAtNs: int64(r.Now())})
}

func (r *rig) clearDown() {
	r.Send(actors.Audio, &pb.InbandEvent{Kind: pb.InbandEvent_KIND_AL_ACK, Value: 2})
}

func (r *rig) allowAttempts(n uint32) {
	s := unit.DefaultSettings()
	s.EcallAutoDialAttempts = n
	r.ChangeSettings(s)
}

func TestTriggersAreHeardOnlyIfTheCallOutlastsThem(t *testing.T) {
	r := talking(t)
	r.bothTriggers()
	r.Advance(299 * time.Millisecond)
	r.listedNow(pb.CallStatus_STATE_CLEARED)
	r.wantUnheard(secondCrash, true)

	r = talking(t)
	r.bothTriggers()
	r.Advance(300 * time.Millisecond)
	actortest.One[*pb.CheckCall](t, r.Kit, actors.Modem)
	r.listedNow(pb.CallStatus_STATE_CONNECTED)
	r.status(pb.CallStatus_STATE_CLEARED)
	r.wantUnheard(nil, false)
}

func TestClearDownHearsNothingOfTheCabin(t *testing.T) {
	r := connected(t)
	r.bothTriggers()
	r.Advance(time.Second)
	r.listedNow(pb.CallStatus_STATE_CONNECTED)
	r.clearDown()
	r.wantUnheard(secondCrash, true)
}

func TestConnectionServesWhatCameInDialling(t *testing.T) {
	r := dialled(t)
	r.bothTriggers()
	r.build("worse")
	r.status(pb.CallStatus_STATE_CONNECTED)
	r.clearDown()
	r.wantUnheard(nil, false)
}

func TestALaterConnectionServesAFurtherBlow(t *testing.T) {
	r := connected(t)
	r.Advance(time.Second)
	r.Send(actors.Mode, secondCrash)
	r.status(pb.CallStatus_STATE_DROPPED)
	r.wantDial()
	r.Advance(time.Second)
	r.status(pb.CallStatus_STATE_CONNECTED)
	r.clearDown()
	r.wantUnheard(nil, false)
}

func TestAPauseDoesNotSplitAnAccident(t *testing.T) {
	r := connected(t)
	r.Send(actors.Mode, &pb.CancelEmergency{Id: id, Reason: pb.EmergencyEnded_REASON_POWER_OFF})
	e := actortest.One[*pb.EmergencyEnded](t, r.Kit, actors.Mode).GetEmergency()
	e.Pauses++
	r.Send(actors.Mode, &pb.StartEmergency{Emergency: e, Resumed: true})
	r.Send(actors.Mode, secondCrash)
	actortest.None[*pb.BuildMsd](t, r.Kit, actors.MSD)
}

func TestTriggersNeedAnAttemptOfTheirOwn(t *testing.T) {
	r := dialled(t)
	r.allowAttempts(1)
	r.bothTriggers()
	r.status(pb.CallStatus_STATE_FAILED)
	r.wantUnheard(secondCrash, true)

	r = dialled(t)
	r.allowAttempts(2)
	r.bothTriggers()
	r.Advance(time.Second)
	r.status(pb.CallStatus_STATE_FAILED)
	r.Advance(2 * time.Second)
	r.wantDial()
	r.status(pb.CallStatus_STATE_FAILED)
	r.wantUnheard(nil, false)

	r = dialled(t) // A dead modem makes no attempt.
	r.bothTriggers()
	r.Advance(5 * time.Minute)
	r.wantUnheard(secondCrash, true)
}

func TestSecondReportOfOneEventIsNoNewTrigger(t *testing.T) {
	r := dialled(t)
	r.Advance(time.Second)
	r.Send(actors.Mode, secondCrash)
	r.Send(actors.Mode, press)
	r.Advance(5 * time.Minute)
	r.wantUnheard(nil, false)
}

func TestIgnitionOffBeginsNoCall(t *testing.T) {
	r := talking(t)
	r.Send(actors.Mode, &pb.Crash{Asi15: 2, IgnitionOff: true})
	r.Send(actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS, IgnitionOff: true})
	actortest.One[*pb.SendDtmf](t, r.Kit, actors.Modem)
	r.status(pb.CallStatus_STATE_CLEARED)
	r.wantUnheard(nil, false)
}

func TestPressAfterTheEndGoesBack(t *testing.T) {
	r := talking(t)
	r.status(pb.CallStatus_STATE_CLEARED)
	r.Send(actors.Mode, press)
	actortest.Expect(t, r.Kit, actors.Mode, press)
}

func TestCancellingWithdrawsAPressButNoCrash(t *testing.T) {
	cancel := &pb.CancelEmergency{Id: id, Reason: pb.EmergencyEnded_REASON_CANCELLED}
	r := talking(t)
	r.bothTriggers()
	r.Send(actors.Mode, cancel)
	r.status(pb.CallStatus_STATE_CLEARED)
	r.wantUnheard(secondCrash, false)

	r = begun(t, &pb.Emergency{Msd: []byte("MSD")}) // A manual call, resumed with its MSD.
	r.bothTriggers()
	r.Send(actors.Mode, cancel)
	actortest.None[*pb.EmergencyEnded](t, r.Kit, actors.Mode)
}

func TestUnheardTriggersSurviveTheProcessAndTheTakingOver(t *testing.T) {
	r := connected(t)
	r.bothTriggers()
	saves := actortest.Take[*pb.SaveEmergency](r.Kit, actors.Outbox)

	r = &rig{Kit: actortest.Start(call.New, unit.DefaultSettings()), t: t}
	r.Send(actors.Mode, &pb.StartEmergency{Emergency: saves[len(saves)-1].GetEmergency(), Resumed: true})
	r.wantDial()
	r.Send(actors.Modem, &pb.CallStatus{CallId: r.callID, State: pb.CallStatus_STATE_CONNECTED, TakenOver: true})
	r.clearDown()
	r.wantUnheard(secondCrash, true)
}
