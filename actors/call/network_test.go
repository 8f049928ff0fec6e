package call_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	pb "ivs/proto/ivspb"
)

func (r *rig) network(state pb.NetworkStatus_State) {
	r.Send(actors.Modem, &pb.NetworkStatus{State: state})
}

func TestDropsWithTheNetworkUseNoAttemptsButAreBounded(t *testing.T) {
	for flaps, wantRedials := range map[bool]int{false: 10, true: 20} {
		r, redials := connected(t), 0
		for ; redials < 100; redials++ {
			if flaps {
				r.network(pb.NetworkStatus_STATE_REGISTERED)
				r.network(pb.NetworkStatus_STATE_SEARCHING)
			}
			r.status(pb.CallStatus_STATE_DROPPED)
			dials := actortest.Take[*pb.Dial](r.Kit, actors.Modem)
			if len(dials) == 0 {
				break
			}
			r.callID = dials[0].GetCallId()
			r.status(pb.CallStatus_STATE_CONNECTED)
		}
		if redials != wantRedials {
			t.Errorf("flapping %v: %d redials, want %d", flaps, redials, wantRedials)
		}
	}
}

func TestARepeatedNetworkReportFreesNoAttempt(t *testing.T) {
	r := dialled(t)
	r.allowAttempts(1)
	r.network(pb.NetworkStatus_STATE_SEARCHING)
	r.status(pb.CallStatus_STATE_FAILED)
	r.wantEnd(pb.EmergencyEnded_REASON_UNREACHABLE)
}

func TestAFailedAttemptIsStored(t *testing.T) {
	r := dialled(t)
	r.Advance(3 * time.Second)
	r.Drain()
	r.status(pb.CallStatus_STATE_FAILED)
	e := actortest.One[*pb.SaveEmergency](t, r.Kit, actors.Outbox).GetEmergency()
	if e.GetFailedAttempts() != 1 || e.GetDialledForNs() != int64(3*time.Second) {
		t.Errorf("stored %v", e)
	}
}

func TestABearerThatDialsAnewTakesTheCabinOffTheLine(t *testing.T) {
	r := talking(t)
	r.status(pb.CallStatus_STATE_DIALLING)
	actortest.Expect(t, r.Kit, actors.Audio, &pb.RouteAudio{})
	actortest.None[*pb.Dial](t, r.Kit, actors.Modem)
}

func TestOnlyThisCallsBrokenSoundFailsTheTransfer(t *testing.T) {
	r := connected(t)
	r.Send(actors.Modem, &pb.AudioPath{CallId: r.callID, State: pb.AudioPath_STATE_FLOWING})
	r.Send(actors.Modem, &pb.AudioPath{CallId: r.callID + 1, State: pb.AudioPath_STATE_ABSENT})
	actortest.None[*pb.SendMsdBySms](t, r.Kit, actors.Outbox)
	r.Send(actors.Modem, &pb.AudioPath{CallId: r.callID, State: pb.AudioPath_STATE_ABSENT})
	actortest.One[*pb.SendMsdBySms](t, r.Kit, actors.Outbox)
}

func TestOnlyAConnectedCallIsChecked(t *testing.T) {
	r := dialled(t)
	r.bothTriggers()
	r.Advance(time.Second)
	actortest.None[*pb.CheckCall](t, r.Kit, actors.Modem)
}

func TestAnAttemptUnderWayIsNotStoredAsFailed(t *testing.T) {
	r := dialled(t)
	r.Send(actors.Mode, &pb.CancelEmergency{Id: id, Reason: pb.EmergencyEnded_REASON_POWER_OFF})
	if e := actortest.One[*pb.EmergencyEnded](t, r.Kit, actors.Mode).GetEmergency(); e.GetFailedAttempts() != 0 {
		t.Errorf("paused as %v", e)
	}
}

func TestABearersOwnDialIsOneAttempt(t *testing.T) {
	r := talking(t)
	r.network(pb.NetworkStatus_STATE_REGISTERED)
	r.status(pb.CallStatus_STATE_DIALLING)
	r.network(pb.NetworkStatus_STATE_SEARCHING)
	r.status(pb.CallStatus_STATE_FAILED)
	r.Advance(2 * time.Second)
	r.wantDial()
}
