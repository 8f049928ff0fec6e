package mode_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/mode"
	pb "ivs/proto/ivspb"
)

var crash = &pb.Crash{Asi15: 1.2, Side: pb.Side_SIDE_LEFT}

func start(t *testing.T, settings *pb.Settings) *actortest.Kit {
	k := actortest.Start(mode.New, settings)
	actortest.Expect(t, k, actors.Log, &pb.ModeChanged{Mode: pb.Mode_MODE_ERA})
	return k
}

func live() *pb.Settings { return &pb.Settings{Calls: pb.Calls_CALLS_LIVE} }

func TestCrashStartsOneEmergency(t *testing.T) {
	k := start(t, live())
	k.Advance(time.Second)
	k.Send(actors.Crash, crash)
	id := &pb.EmergencyId{BootId: 1, AtNs: int64(time.Second)}
	actortest.Expect(t, k, actors.Call, &pb.StartEmergency{Emergency: &pb.Emergency{Id: id, Automatic: true, Crash: crash}})
	actortest.Expect(t, k, actors.Log, &pb.ModeChanged{Mode: pb.Mode_MODE_EMERGENCY_CALL})

	k.Send(actors.Panel, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
	k.Send(actors.Crash, crash)
	actortest.Expect(t, k, actors.Call, crash)
	actortest.None[*pb.StartEmergency](t, k, actors.Call)

	k.Send(actors.Call, &pb.EmergencyEnded{Id: &pb.EmergencyId{BootId: 9}})
	actortest.None[*pb.ModeChanged](t, k, actors.Log)
	k.Send(actors.Call, &pb.EmergencyEnded{Id: id})
	actortest.Expect(t, k, actors.Log, &pb.ModeChanged{Mode: pb.Mode_MODE_ERA})
}

func TestAutomaticTriggeringOffLeavesTheButton(t *testing.T) {
	k := start(t, &pb.Settings{Calls: pb.Calls_CALLS_TEST, EcallNoAutomaticTriggering: true})
	k.Send(actors.Crash, crash)
	actortest.None[*pb.StartEmergency](t, k, actors.Call)
	k.Send(actors.Panel, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
	actortest.Expect(t, k, actors.Call, &pb.StartEmergency{Emergency: &pb.Emergency{Id: &pb.EmergencyId{BootId: 1}, Test: true}})
}

func TestEmergencySurvivesEitherRestart(t *testing.T) {
	k := start(t, live())
	k.Send(actors.Crash, crash)
	again := &pb.StartEmergency{Emergency: actortest.One[*pb.StartEmergency](t, k, actors.Call).GetEmergency(), Resumed: true}
	k.Restart()
	actortest.Expect(t, k, actors.Call, again)
	k.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(actors.Call)})
	actortest.Expect(t, k, actors.Call, again)
}

func TestResume(t *testing.T) {
	stored := &pb.Emergency{Id: &pb.EmergencyId{BootId: 7}, Msd: []byte{2}}
	refusal := &pb.EmergencyEnded{Id: stored.GetId(), Reason: pb.EmergencyEnded_REASON_NOT_RESUMED}
	k := start(t, live())
	k.Send(actors.Outbox, &pb.ResumeEmergency{Emergency: stored})
	actortest.Expect(t, k, actors.Call, &pb.StartEmergency{Emergency: stored, Resumed: true})
	k.Send(actors.Call, &pb.EmergencyEnded{Id: stored.GetId()})
	k.Send(actors.Outbox, &pb.ResumeEmergency{Emergency: stored})
	actortest.Expect(t, k, actors.Outbox, refusal)

	k = start(t, &pb.Settings{Calls: pb.Calls_CALLS_TEST})
	k.Send(actors.Outbox, &pb.ResumeEmergency{Emergency: stored})
	actortest.Expect(t, k, actors.Outbox, refusal)
	actortest.None[*pb.StartEmergency](t, k, actors.Call)
}
