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

func TestDispatcherCallEnds(t *testing.T) {
	for name, end := range map[string]func(*actortest.Kit){
		"second press": func(k *actortest.Kit) { k.Send(actors.Monitor, &pb.CallDispatcher{}) },
		"too long":     func(k *actortest.Kit) { k.Advance(time.Hour) },
		"emergency":    func(k *actortest.Kit) { k.Send(actors.Mode, &pb.StartEmergency{Emergency: &pb.Emergency{Id: id}}) },
	} {
		t.Run(name, func(t *testing.T) {
			s := unit.DefaultSettings()
			s.Calls, s.EcallTestNumber, s.DispatcherNumber = pb.Calls_CALLS_TEST, "555", "777"
			k := actortest.Start(call.New, s)
			k.Send(actors.Monitor, &pb.CallDispatcher{})
			dial := actortest.One[*pb.Dial](t, k, actors.Modem)
			if dial.GetNumber() != "555" {
				t.Errorf("a unit that makes only test calls dialled %v", dial)
			}
			k.Send(actors.Modem, &pb.CallStatus{CallId: dial.GetCallId(), State: pb.CallStatus_STATE_CONNECTED})
			actortest.Expect(t, k, actors.Audio, voice)
			end(k)
			actortest.One[*pb.HangUp](t, k, actors.Modem)
			if routes := actortest.Take[*pb.RouteAudio](k, actors.Audio); len(routes) == 0 || routes[0].GetRoute() != pb.RouteAudio_ROUTE_OFF {
				t.Error(routes)
			}
		})
	}
}

func TestDispatcherCallNeedsANumberAndIsConnectedOnce(t *testing.T) {
	s := unit.DefaultSettings()
	s.Calls = pb.Calls_CALLS_LIVE
	k := actortest.Start(call.New, s)
	k.Send(actors.Monitor, &pb.CallDispatcher{})
	actortest.None[*pb.Dial](t, k, actors.Modem)

	s.DispatcherNumber = "777"
	k.ChangeSettings(s)
	k.Send(actors.Monitor, &pb.CallDispatcher{})
	up := &pb.CallStatus{CallId: actortest.One[*pb.Dial](t, k, actors.Modem).GetCallId(), State: pb.CallStatus_STATE_CONNECTED}
	k.Send(actors.Modem, up)
	k.Send(actors.Modem, up)
	actortest.Expect(t, k, actors.Audio, voice)
}
