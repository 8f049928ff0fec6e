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

var (
	id       = &pb.EmergencyId{BootId: 1, AtNs: 5}
	firstKey = &pb.MsdKey{Emergency: id, MessageId: 1}
	offer    = &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_MODEM, Msd: []byte("MSD"), Push: true}
	voice    = &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_VOICE}
)

// rig plays the call manager's peers.
type rig struct {
	*actortest.Kit
	t      *testing.T
	callID uint64
}

func triggered(t *testing.T) *rig {
	r := &rig{Kit: actortest.Start(call.New, unit.DefaultSettings()), t: t}
	r.Send(actors.Mode, &pb.StartEmergency{Emergency: &pb.Emergency{Id: id, Automatic: true, Crash: &pb.Crash{Asi15: 1, Side: pb.Side_SIDE_LEFT}}})
	return r
}

func dialled(t *testing.T) *rig {
	r := triggered(t)
	r.build("MSD")
	r.Send(actors.Outbox, &pb.MsdStored{Key: firstKey})
	r.wantDial()
	r.Drain()
	return r
}

func connected(t *testing.T) *rig {
	r := dialled(t)
	r.status(pb.CallStatus_STATE_CONNECTED)
	actortest.Expect(t, r.Kit, actors.Audio, offer)
	r.Drain()
	return r
}

func talking(t *testing.T) *rig {
	r := connected(t)
	r.inband(pb.InbandEvent_KIND_AL_ACK)
	r.Drain()
	return r
}

func (r *rig) build(msd string) *pb.BuildMsd {
	r.t.Helper()
	request := actortest.One[*pb.BuildMsd](r.t, r.Kit, actors.MSD)
	r.Send(actors.MSD, &pb.MsdBuilt{Request: request, Msd: []byte(msd)})
	return request
}

func (r *rig) wantDial() *pb.Dial {
	r.t.Helper()
	d := actortest.One[*pb.Dial](r.t, r.Kit, actors.Modem)
	r.callID = d.GetCallId()
	return d
}

func (r *rig) status(state pb.CallStatus_State) {
	r.Send(actors.Modem, &pb.CallStatus{CallId: r.callID, State: state})
}

func (r *rig) inband(kind pb.InbandEvent_Kind) { r.Send(actors.Audio, &pb.InbandEvent{Kind: kind}) }

func (r *rig) wantEnd(reason pb.EmergencyEnded_Reason) {
	r.t.Helper()
	for _, to := range []actors.Address{actors.Mode, actors.Outbox} {
		if ended := actortest.One[*pb.EmergencyEnded](r.t, r.Kit, to); ended.GetReason() != reason || ended.GetId().GetAtNs() != id.GetAtNs() {
			r.t.Errorf("to %s: %v, want %v", to, ended, reason)
		}
	}
	if timers := r.Timers(); len(timers) > 0 {
		r.t.Errorf("timers left: %v", timers)
	}
}

func TestStoresThenDials(t *testing.T) {
	r := triggered(t)
	r.build("MSD")
	if save := actortest.One[*pb.SaveEmergency](t, r.Kit, actors.Outbox); !save.GetWithMsd() || string(save.GetEmergency().GetMsd()) != "MSD" {
		t.Errorf("saved %v", save)
	}
	r.Advance(249 * time.Millisecond)
	actortest.None[*pb.Dial](t, r.Kit, actors.Modem)
	r.Send(actors.Outbox, &pb.MsdStored{Key: firstKey})
	if d := r.wantDial(); d.GetKind() != pb.Dial_KIND_AUTOMATIC || d.GetAdopt() {
		t.Errorf("dialled %v", d)
	}
	r.Advance(time.Second)
	actortest.None[*pb.Dial](t, r.Kit, actors.Modem)
}

func TestLateMSDStillGoes(t *testing.T) {
	r := triggered(t)
	r.Advance(250 * time.Millisecond)
	r.wantDial()
	actortest.Expect(t, r.Kit, actors.Audio, &pb.RouteAudio{})
	r.status(pb.CallStatus_STATE_CONNECTED)
	actortest.Expect(t, r.Kit, actors.Audio, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_MODEM})
	r.Advance(5 * time.Second)
	actortest.Expect(t, r.Kit, actors.Audio, voice)
	r.build("MSD")
	actortest.Expect(t, r.Kit, actors.Outbox, &pb.SendMsdBySms{Key: firstKey})
}

func TestTestEmergencyDialsTheTestNumber(t *testing.T) {
	settings := unit.DefaultSettings()
	settings.EcallTestNumber = "+99900"
	r := &rig{Kit: actortest.Start(call.New, settings), t: t}
	r.Send(actors.Mode, &pb.StartEmergency{Emergency: &pb.Emergency{Id: id, Automatic: true, Test: true, Msd: []byte("MSD")}, Resumed: true})
	actortest.Expect(t, r.Kit, actors.Modem, &pb.Dial{CallId: 1, Kind: pb.Dial_KIND_NUMBER, Number: "+99900", Adopt: true})
}

func TestAcknowledgementConnectsVoiceAndRemovesTheMSD(t *testing.T) {
	r := connected(t)
	r.inband(pb.InbandEvent_KIND_REQUESTED)
	r.inband(pb.InbandEvent_KIND_LINK_ACK)
	actortest.None[*pb.RemoveMsd](t, r.Kit, actors.Outbox)
	r.inband(pb.InbandEvent_KIND_AL_ACK)
	actortest.Expect(t, r.Kit, actors.Audio, voice)
	actortest.Expect(t, r.Kit, actors.Outbox, &pb.RemoveMsd{Key: firstKey, Reason: pb.Removal_REMOVAL_ACKNOWLEDGED})
	r.Advance(time.Minute)
	actortest.None[*pb.SendMsdBySms](t, r.Kit, actors.Outbox)
	r.status(pb.CallStatus_STATE_CLEARED)
	r.wantEnd(pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP)
}

func TestFailedTransferFallsBackToSMSOnce(t *testing.T) {
	for name, c := range map[string]struct {
		heard []pb.InbandEvent_Kind
		after time.Duration
	}{
		"T5": {nil, 5 * time.Second},
		"T6": {[]pb.InbandEvent_Kind{pb.InbandEvent_KIND_REQUESTED, pb.InbandEvent_KIND_LINK_ACK}, 5 * time.Second},
		"T7": {[]pb.InbandEvent_Kind{pb.InbandEvent_KIND_REQUESTED}, 20 * time.Second},
	} {
		t.Run(name, func(t *testing.T) {
			r := connected(t)
			for _, kind := range c.heard {
				r.inband(kind)
			}
			r.Advance(c.after - time.Millisecond)
			actortest.None[*pb.SendMsdBySms](t, r.Kit, actors.Outbox)
			r.Advance(time.Millisecond)
			actortest.Expect(t, r.Kit, actors.Outbox, &pb.SendMsdBySms{Key: firstKey})
			actortest.Expect(t, r.Kit, actors.Audio, voice)
			r.Advance(time.Minute)
			actortest.None[*pb.SendMsdBySms](t, r.Kit, actors.Outbox)
		})
	}
}

func TestRedialWithOrWithoutTheMSD(t *testing.T) {
	for name, c := range map[string]struct {
		before func(*rig)
		want   *pb.RouteAudio
	}{
		"7.5.1.1 in mid-transfer":       {func(r *rig) { r.Advance(3 * time.Second) }, offer},
		"7.5.1.1 after T5, within 20 s": {func(r *rig) { r.Advance(19 * time.Second) }, offer},
		"7.5.1.2 after the AL-ACK":      {func(r *rig) { r.inband(pb.InbandEvent_KIND_AL_ACK) }, voice},
		"7.5.1.2 after 20 s":            {func(r *rig) { r.Advance(20 * time.Second) }, voice},
	} {
		t.Run(name, func(t *testing.T) {
			r := connected(t)
			c.before(r)
			r.status(pb.CallStatus_STATE_DROPPED)
			r.wantDial()
			r.Drain()
			r.status(pb.CallStatus_STATE_CONNECTED)
			actortest.Expect(t, r.Kit, actors.Audio, c.want)
		})
	}
}

func TestClearDownEndsForGood(t *testing.T) {
	r := connected(t)
	r.Send(actors.Audio, &pb.InbandEvent{Kind: pb.InbandEvent_KIND_AL_ACK, Value: 2})
	actortest.One[*pb.HangUp](t, r.Kit, actors.Modem)
	actortest.One[*pb.RemoveMsd](t, r.Kit, actors.Outbox)
	r.wantEnd(pb.EmergencyEnded_REASON_CLEARED_DOWN)
	r.status(pb.CallStatus_STATE_DROPPED)
	r.Send(actors.Mode, &pb.StartEmergency{Emergency: &pb.Emergency{Id: id}, Resumed: true})
	r.Advance(time.Hour)
	actortest.None[*pb.Dial](t, r.Kit, actors.Modem)
}

func TestTenAttemptsSpreadOverTheDialDuration(t *testing.T) {
	r := dialled(t)
	for range 9 {
		r.status(pb.CallStatus_STATE_FAILED)
		for ; ; r.Advance(time.Second) {
			if dials := actortest.Take[*pb.Dial](r.Kit, actors.Modem); len(dials) > 0 || r.Now() > time.Hour {
				r.callID = dials[0].GetCallId()
				break
			}
		}
	}
	if r.Now() < 4*time.Minute || r.Now() > 5*time.Minute {
		t.Errorf("the tenth attempt came at %v", r.Now())
	}
	r.status(pb.CallStatus_STATE_FAILED)
	r.wantEnd(pb.EmergencyEnded_REASON_UNREACHABLE)
}

func TestSilentModemEndsAtTheDialDuration(t *testing.T) {
	r := dialled(t)
	r.Advance(5*time.Minute - time.Millisecond)
	actortest.None[*pb.EmergencyEnded](t, r.Kit, actors.Mode)
	r.Advance(time.Millisecond)
	r.wantEnd(pb.EmergencyEnded_REASON_UNREACHABLE)
}

func TestRedialsAtOnceWhenTheNetworkIsBack(t *testing.T) {
	r := dialled(t)
	r.status(pb.CallStatus_STATE_FAILED)
	r.Send(actors.Modem, &pb.NetworkStatus{State: pb.NetworkStatus_STATE_REGISTERED})
	r.wantDial()
}

func TestPullGetsAFreshMSD(t *testing.T) {
	r := talking(t)
	r.inband(pb.InbandEvent_KIND_REQUESTED)
	actortest.Expect(t, r.Kit, actors.Audio, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_MODEM})
	if request := r.build("fresh"); request.GetMessageId() != 2 || string(request.GetEmergency().GetMsd()) != "MSD" {
		t.Errorf("asked for %v", request)
	}
	actortest.Expect(t, r.Kit, actors.Audio, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_MODEM, Msd: []byte("fresh")})
}

func TestEndlessRequestsDoNotMuteTheCabin(t *testing.T) {
	r := connected(t)
	r.inband(pb.InbandEvent_KIND_REQUESTED)
	r.Advance(20 * time.Second)
	for range 30 {
		actortest.Expect(t, r.Kit, actors.Audio, voice)
		r.Advance(1200 * time.Millisecond)
		r.inband(pb.InbandEvent_KIND_REQUESTED)
	}
	actortest.None[*pb.BuildMsd](t, r.Kit, actors.MSD)
}

func TestFurtherCrashUpdatesOnlyAnUnsentMSD(t *testing.T) {
	r := dialled(t)
	r.Send(actors.Mode, &pb.Crash{Asi15: 0.2, Rollover: true, Severe: true})
	actortest.Expect(t, r.Kit, actors.MSD, &pb.BuildMsd{MessageId: 1, Emergency: &pb.Emergency{
		Id: id, Automatic: true, MessageId: 1, Crash: &pb.Crash{Asi15: 1, Side: pb.Side_SIDE_LEFT, Rollover: true, Severe: true},
	}})
	r = connected(t)
	r.Send(actors.Mode, &pb.Crash{Asi15: 2})
	actortest.None[*pb.BuildMsd](t, r.Kit, actors.MSD)
}

func TestRestartKeepsTheCallAndItsDeadline(t *testing.T) {
	r := talking(t)
	r.Advance(59 * time.Minute)
	before := r.callID
	r.Restart()
	if d := r.wantDial(); d.GetCallId() != before || !d.GetAdopt() {
		t.Errorf("dialled %v", d)
	}
	r.Advance(time.Minute)
	r.wantEnd(pb.EmergencyEnded_REASON_CALL_TOO_LONG)
}

// begun starts an emergency of any kind, and takes it as far as the dial.
func begun(t *testing.T, e *pb.Emergency) *rig {
	r := &rig{Kit: actortest.Start(call.New, unit.DefaultSettings()), t: t}
	e.Id = id
	r.Send(actors.Mode, &pb.StartEmergency{Emergency: e})
	if e.GetMsd() == nil {
		r.build("MSD")
		r.Advance(250 * time.Millisecond)
	}
	return r
}

func TestOnlyAnUnansweredManualCallCanBeCancelled(t *testing.T) {
	cancel := &pb.CancelEmergency{Id: id, Reason: pb.EmergencyEnded_REASON_CANCELLED}
	r := begun(t, &pb.Emergency{})
	r.Send(actors.Mode, cancel)
	actortest.Expect(t, r.Kit, actors.Outbox, &pb.RemoveMsd{Key: firstKey, Reason: pb.Removal_REMOVAL_CANCELLED})
	r.wantEnd(pb.EmergencyEnded_REASON_CANCELLED)

	redialling := begun(t, &pb.Emergency{})
	redialling.wantDial()
	redialling.status(pb.CallStatus_STATE_CONNECTED)
	redialling.status(pb.CallStatus_STATE_DROPPED)
	for _, r := range []*rig{dialled(t), redialling} {
		r.Send(actors.Mode, cancel)
		actortest.None[*pb.EmergencyEnded](t, r.Kit, actors.Mode)
	}
}

func TestThreePressesAreDTMF(t *testing.T) {
	r, digits := talking(t), ""
	for range 5 {
		r.Send(actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
	}
	for _, m := range actortest.Take[*pb.SendDtmf](r.Kit, actors.Modem) {
		digits += m.GetDigit()
	}
	if digits != "012" {
		t.Errorf("sent %q", digits)
	}
}

func TestFreshMSDsShareOneCount(t *testing.T) {
	r := talking(t)
	r.Send(actors.FollowUp, &pb.SendFreshMsd{})
	bySMS := actortest.One[*pb.BuildMsd](t, r.Kit, actors.MSD)
	r.inband(pb.InbandEvent_KIND_REQUESTED)
	if pulled := r.build("fresh"); !bySMS.GetBySms() || bySMS.GetMessageId() != 2 || pulled.GetMessageId() != 3 {
		t.Errorf("%v, then %v", bySMS, pulled)
	}
}

func TestCallBackIsAnsweredAndNotRedialled(t *testing.T) {
	r := begun(t, &pb.Emergency{Origin: pb.Origin_ORIGIN_CALL_BACK, Msd: []byte("MSD"), MsdSettled: true})
	if d := r.wantDial(); d.GetKind() != pb.Dial_KIND_ANSWER {
		t.Errorf("%v", d)
	}
	r.status(pb.CallStatus_STATE_CONNECTED)
	actortest.Expect(t, r.Kit, actors.Audio, voice)
	r.status(pb.CallStatus_STATE_DROPPED)
	r.wantEnd(pb.EmergencyEnded_REASON_UNREACHABLE)
}

func TestTestCallIsNeitherStoredNorTakenOver(t *testing.T) {
	r := begun(t, &pb.Emergency{Origin: pb.Origin_ORIGIN_TEST_RESULTS, Test: true})
	r.wantDial()
	r.status(pb.CallStatus_STATE_CONNECTED)
	actortest.None[*pb.SaveEmergency](t, r.Kit, actors.Outbox)
	r.Send(actors.Mode, &pb.StartEmergency{Emergency: &pb.Emergency{Id: &pb.EmergencyId{AtNs: 6}, Automatic: true}})
	r.Advance(250 * time.Millisecond)
	if d := r.wantDial(); d.GetAdopt() || d.GetKind() != pb.Dial_KIND_AUTOMATIC {
		t.Errorf("%v", d)
	}
}

func TestADroppedCallMayHaveARedialTimeOfItsOwn(t *testing.T) {
	r, settings := talking(t), unit.DefaultSettings()
	settings.EcallRedialDurationS = 120
	r.ChangeSettings(settings)
	r.status(pb.CallStatus_STATE_DROPPED)
	r.Advance(119 * time.Second)
	actortest.None[*pb.EmergencyEnded](t, r.Kit, actors.Mode)
	r.Advance(time.Second)
	r.wantEnd(pb.EmergencyEnded_REASON_UNREACHABLE)
}

func TestANewTestNumberIsDialledAtOnce(t *testing.T) {
	r := &rig{Kit: actortest.Start(call.New, unit.DefaultSettings()), t: t}
	r.Send(actors.Mode, &pb.StartEmergency{Emergency: &pb.Emergency{Id: id, Test: true, Msd: []byte("MSD")}})
	r.wantDial()
	s := unit.DefaultSettings()
	s.EcallTestNumber = "+99901"
	r.ChangeSettings(s)
	if d := r.wantDial(); d.GetNumber() != "+99901" {
		t.Errorf("dialled %v", d)
	}
}

func TestFeaturesThatAreOffHearNothingOfACall(t *testing.T) {
	s := unit.DefaultSettings()
	s.GnssAssistance, s.SatelliteFallback, s.EuiccProfileSwitch = false, false, false
	k := actortest.Start(call.New, s)
	k.Send(actors.Mode, &pb.StartEmergency{Emergency: &pb.Emergency{Id: id, Msd: []byte("MSD")}})
	actortest.One[*pb.Dial](t, k, actors.Modem)
	actortest.None[*pb.CallProgress](t, k, actors.Modem)
	actortest.None[*pb.CallProgress](t, k, actors.Satellite)
	actortest.None[*pb.AssistanceWindow](t, k, actors.Receiver)
}
