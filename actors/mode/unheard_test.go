package mode_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/unit"
	pb "ivs/proto/ivspb"
)

// endWith ends an emergency, and gives back the triggers that nobody heard.
func (r *rig) endWith(id *pb.EmergencyId, unheard ...actors.Message) {
	r.Send(actors.Call, &pb.EmergencyEnded{Id: id})
	for _, trigger := range unheard {
		r.Send(actors.Call, trigger)
	}
}

func TestIgnitionCountsAsItWasAtTheTrigger(t *testing.T) {
	signal := &pb.Crash{External: true}
	for name, unheard := range map[string][]actors.Message{"crash": {signal}, "press": {sos}, "both": {signal, sos}} {
		r := start(t, factory)
		r.Send(actors.Panel, sos)
		id := r.started().GetId()
		r.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true, PowerOff: true})
		r.Advance(time.Minute)
		r.Send(actors.Panel, sos)
		actortest.Expect(t, r.Kit, actors.Call, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS, NoTone: true, IgnitionOff: true})
		r.Send(actors.Panel, signal)
		actortest.Expect(t, r.Kit, actors.Call, &pb.Crash{External: true, IgnitionOff: true})

		r.endWith(id, unheard...)
		if e := r.started(); e.GetAutomatic() != (name != "press") {
			t.Errorf("%s: %v", name, e)
		}
	}
}

func TestReturnedPressCallsUnlessTheIgnitionWasOff(t *testing.T) {
	r := start(t, factory)
	r.Send(actors.Call, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS, IgnitionOff: true})
	actortest.None[*pb.StartEmergency](t, r.Kit, actors.Call)
	r.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	r.Send(actors.Call, sos)
	r.started()
}

func TestUnheardTriggersObeyTheirOwnLimits(t *testing.T) {
	r := start(t, func(s *pb.Settings) {
		s.EraToEmergencyCallAutoTransition, s.EraToEmergencyCallManualTransition = 1, 1
	})
	r.Send(actors.Crash, crash)
	r.endWith(r.started().GetId(), crash, sos)
	manual := r.started()
	if manual.GetAutomatic() {
		t.Errorf("%v", manual)
	}
	r.endWith(manual.GetId(), sos)
	actortest.None[*pb.StartEmergency](t, r.Kit, actors.Call)
	r.wantMode(pb.Mode_MODE_ERA)
}

func TestUnheardPressOutlivesTheKeptState(t *testing.T) {
	r := start(t)
	r.endWith(&pb.EmergencyId{BootId: 1, AtNs: 5}, sos)
	r.started()
}

func TestRepeatedTriggerCountsOnce(t *testing.T) {
	r := start(t, factory)
	r.Advance(time.Second)
	at := new(int64(r.Now()))
	r.Send(actors.Panel, &pb.RepeatTrigger{PressAtNs: at})
	r.started()
	r.Restart()
	r.Drain()
	r.Send(actors.Panel, &pb.RepeatTrigger{PressAtNs: at})
	actortest.None[*pb.ButtonPressed](t, r.Kit, actors.Call)
	for range 2 {
		r.Send(actors.Panel, &pb.RepeatTrigger{PressAtNs: at, SignalAtNs: at})
	}
	actortest.Expect(t, r.Kit, actors.Call, &pb.Crash{AtNs: *at, External: true})
}

func TestReturnedPressJoinsTheEmergencyOfAReturnedCrash(t *testing.T) {
	r := start(t)
	r.Send(actors.Call, crash)
	r.started()
	r.Send(actors.Call, sos)
	actortest.Expect(t, r.Kit, actors.Call, sos)
}

func TestAPressWaitsForTheStoredSettings(t *testing.T) {
	for _, from := range []actors.Address{actors.Panel, actors.Call} {
		r := start(t, func(s *pb.Settings) { s.AwaitProvisioning = true })
		r.Send(actors.Panel, &pb.Vehicle{})
		r.Send(from, sos)
		actortest.None[*pb.StartEmergency](t, r.Kit, actors.Call)
		r.Send(actors.Supervisor, &pb.SettingsChanged{Settings: unit.DefaultSettings(), ProvisionedEarlier: true})
		r.started()
	}
}

func TestARolloverIsNotCalledInAgainByADetectorThatForgot(t *testing.T) {
	r := start(t)
	r.Send(actors.Crash, &pb.Crash{Rollover: true})
	r.end(r.started(), pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP)
	r.Send(actors.Crash, &pb.Crash{Rollover: true, FoundOverturned: true})
	actortest.None[*pb.StartEmergency](t, r.Kit, actors.Call)
}
