package mode_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/internal/testkit/dialogue"
	pb "ivs/proto/ivspb"
)

func (r *rig) wantOnly(sent string) {
	r.t.Helper()
	dialogue.Want(r.t, r.Kit, sent)
}

func (r *rig) peerRestarts(peer actors.Address) {
	r.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(peer)})
}

func TestAllThatIsSentInAnEmergency(t *testing.T) {
	r := start(t)
	r.wantOnly("store LoadRecord, panel ModeChanged, modem RadioDemand")
	r.Send(actors.Store, &pb.RecordLoaded{Name: "garage"})
	r.Send(actors.Store, &pb.RecordLoaded{Name: actors.LimitsRecord})
	r.Send(actors.Panel, &pb.Vehicle{})
	r.Advance(time.Hour)
	r.wantOnly("")
	r.Send(actors.Panel, sos)
	e := r.started()
	r.wantOnly("panel ModeChanged")
	r.Advance(time.Second)
	r.wantOnly("store SaveRecord")
	r.Send(actors.Crash, crash)
	r.wantOnly("call Crash, recorder RecordCrash")
	r.Send(actors.Panel, sos)
	r.wantOnly("call ButtonPressed")
	r.Send(actors.Panel, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS, Long: true})
	r.Send(actors.Call, &pb.ResumeEmergency{Emergency: e})
	r.Send(actors.Modem, &pb.RequestEmergency{Emergency: &pb.Emergency{}})
	r.wantOnly("")
	for peer, told := range map[actors.Address]string{actors.Call: "call StartEmergency", actors.Modem: "modem RadioDemand", actors.Guide: "", actors.Health: "health ModeChanged"} {
		r.peerRestarts(peer)
		r.wantOnly(told)
	}
	r.end(e, pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP)
	r.wantOnly("crash EmergencyEnded, panel ModeChanged")
	r.end(e, pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP)
	r.peerRestarts(actors.Call)
	r.wantOnly("")
}

func TestAllThatIsSentInATest(t *testing.T) {
	r := start(t, func(s *pb.Settings) { s.CircumstancesOn = true })
	r.Drain()
	r.Send(actors.Panel, service)
	r.wantOnly("panel ModeChanged, guide StartGuidedTest")
	r.Send(actors.Guide, &pb.QuestionOpen{Open: true})
	r.Send(actors.Panel, sos)
	r.wantOnly("guide ButtonPressed")
	r.peerRestarts(actors.Guide)
	r.wantOnly("guide StartGuidedTest")
	r.Send(actors.Guide, &pb.GuidedTestDone{})
	e := r.started()
	r.wantOnly("panel Say")
	r.Send(actors.Guide, &pb.GuidedTestDone{})
	r.Send(actors.Panel, service)
	r.peerRestarts(actors.Guide)
	r.wantOnly("")
	r.end(e, pb.EmergencyEnded_REASON_RESULTS_DELIVERED)
	r.wantOnly("panel Say")
	r.Send(actors.Panel, &pb.Said{Prompt: pb.Prompt_PROMPT_TEST_SENDING})
	r.wantOnly("")
	r.Send(actors.Panel, &pb.Said{Prompt: pb.Prompt_PROMPT_TEST_PASSED})
	r.wantOnly("panel ModeChanged")
}

func TestAPausedEmergencyKeepsAPress(t *testing.T) {
	r := start(t)
	r.Send(actors.Panel, &pb.Vehicle{PowerOff: true, Battery: pb.Battery_BATTERY_ABSENT})
	r.Drain()
	r.Send(actors.Panel, sos)
	r.wantOnly("outbox SaveEmergency, msd BuildMsd")
	r.Send(actors.MSD, &pb.MsdBuilt{Request: &pb.BuildMsd{}, Msd: []byte("another's")})
	r.Send(actors.Panel, sos)
	r.wantOnly("")
	r.Send(actors.Panel, &pb.Vehicle{})
	if e := r.started(); !e.GetLatePress() || len(e.GetMsd()) > 0 {
		t.Errorf("resumed %v", e)
	}
}

func TestAnEmergencyThatAnotherHasFollowedIsNotResumed(t *testing.T) {
	r := start(t)
	var all []*pb.Emergency
	for range 2 {
		r.Send(actors.Panel, sos)
		all = append(all, r.started())
		r.end(all[len(all)-1], pb.EmergencyEnded_REASON_CLEARED_DOWN)
	}
	r.Drain()
	r.Send(actors.Outbox, &pb.ResumeEmergency{Emergency: all[0]})
	r.wantOnly("outbox EmergencyEnded")
}

func TestTheUpdateActorHearsOfChangesOnly(t *testing.T) {
	r := start(t)
	r.Drain()
	r.Send(actors.Update, &pb.SoftwareLoad{})
	r.wantOnly("update LoadConditions")
	r.Send(actors.Update, &pb.SoftwareLoad{On: true})
	r.wantOnly("panel ModeChanged, update LoadConditions")
	r.Advance(time.Minute)
	r.Send(actors.Panel, &pb.Vehicle{})
	r.wantOnly("")
}
