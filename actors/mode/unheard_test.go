package mode_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	pb "ivs/proto/ivspb"
)

func TestIgnitionCountsAsItWasAtTheTrigger(t *testing.T) {
	signal := &pb.Crash{External: true}
	for name, unheard := range map[string]*pb.EmergencyEnded{
		"crash": {UnheardCrash: signal}, "press": {UnheardPress: true}, "both": {UnheardCrash: signal, UnheardPress: true},
	} {
		r := start(t, factory)
		r.Send(actors.Panel, sos)
		unheard.Id = r.started().GetId()
		r.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true, PowerOff: true})
		r.Advance(time.Minute)
		r.Send(actors.Panel, sos)
		actortest.Expect(t, r.Kit, actors.Call, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS, NoTone: true, IgnitionOff: true})
		r.Send(actors.Panel, signal)
		actortest.Expect(t, r.Kit, actors.Call, &pb.Crash{External: true, IgnitionOff: true})

		r.Send(actors.Call, unheard)
		r.Send(actors.Call, unheard) // As after a restart.
		if e := r.started(); e.GetAutomatic() != (unheard.GetUnheardCrash() != nil) {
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
	r.Send(actors.Call, &pb.EmergencyEnded{Id: r.started().GetId(), UnheardCrash: crash, UnheardPress: true})
	manual := r.started()
	if manual.GetAutomatic() {
		t.Errorf("%v", manual)
	}
	r.Send(actors.Call, &pb.EmergencyEnded{Id: manual.GetId(), UnheardPress: true})
	actortest.None[*pb.StartEmergency](t, r.Kit, actors.Call)
	r.wantMode(pb.Mode_MODE_ERA)
}

func TestUnheardPressOutlivesTheKeptState(t *testing.T) {
	r := start(t)
	r.Send(actors.Call, &pb.EmergencyEnded{Id: &pb.EmergencyId{BootId: 1, AtNs: 5}, UnheardPress: true})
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
	actortest.Expect(t, r.Kit, actors.Panel, &pb.TriggerTaken{PressAtNs: at})
	for range 2 {
		r.Send(actors.Panel, &pb.RepeatTrigger{PressAtNs: at, SignalAtNs: at})
	}
	actortest.Expect(t, r.Kit, actors.Call, &pb.Crash{AtNs: *at, External: true})
}
