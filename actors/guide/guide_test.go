package guide_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/guide"
	pb "ivs/proto/ivspb"
)

const yes, no = pb.Button_BUTTON_SOS, pb.Button_BUTTON_SERVICE

// run takes a tester through the script, with a restart at each question.
func run(t *testing.T, k *actortest.Kit, answers [4]pb.Button, levelDbfs float64, selfTest ...*pb.CheckResult) {
	t.Helper()
	tell := func(p pb.Prompt) {
		actortest.Expect(t, k, actors.Panel, &pb.Say{Prompt: p, Interrupt: true})
		k.Send(actors.Mode, &pb.ButtonPressed{Button: no}) // Nothing was asked.
		k.Send(actors.Panel, &pb.Said{Prompt: p})
	}
	ask := func(p pb.Prompt, answer pb.Button) {
		actortest.Expect(t, k, actors.Panel, &pb.Say{Prompt: p, Interrupt: true})
		k.Restart()
		k.Send(actors.Mode, &pb.StartGuidedTest{})
		actortest.Expect(t, k, actors.Panel, &pb.Say{Prompt: p, Interrupt: true})
		k.Send(actors.Mode, &pb.ButtonPressed{Button: no, Long: true})
		k.Send(actors.Mode, &pb.ButtonPressed{Button: answer})
		k.Send(actors.Panel, &pb.Said{Prompt: p})
	}
	k.Drain()
	k.Send(actors.Mode, &pb.StartGuidedTest{})
	tell(pb.Prompt_PROMPT_TEST_STARTED)
	ask(pb.Prompt_PROMPT_TEST_SPEAKER, answers[0])
	tell(pb.Prompt_PROMPT_TEST_SPEAK)
	actortest.One[*pb.RecordMicrophone](t, k, actors.PromptPort)
	k.Send(actors.PromptPort, &pb.MicrophoneRecorded{LevelDbfs: levelDbfs})
	tell(pb.Prompt_PROMPT_RECORDING)
	ask(pb.Prompt_PROMPT_TEST_MICROPHONE, answers[1])
	ask(pb.Prompt_PROMPT_TEST_BUTTON, answers[2])
	ask(pb.Prompt_PROMPT_TEST_INDICATOR, answers[3])
	actortest.One[*pb.RunSelfTest](t, k, actors.Health)
	k.Send(actors.Health, &pb.SelfTestDone{Health: &pb.Health{Results: selfTest}})
}

func expectFailed(t *testing.T, k *actortest.Kit, want string) {
	t.Helper()
	var failed []string
	results := actortest.One[*pb.GuidedTestDone](t, k, actors.Mode).GetHealth().GetResults()
	for _, r := range results {
		if r.GetFailed() {
			failed = append(failed, strings.TrimPrefix(r.GetCheck().String(), "CHECK_"))
		}
	}
	if !slices.Equal(failed, strings.Fields(want)) || len(results) < 6 || len(k.Timers()) > 0 {
		t.Fatalf("%v, want %q failed; timers %v", results, want, k.Timers())
	}
}

func TestEachAnswerDecidesItsCheck(t *testing.T) {
	k := actortest.Start(guide.New, nil)
	k.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	k.Send(actors.Panel, &pb.Vehicle{})
	for want, answers := range map[string][4]pb.Button{
		"": {yes, yes, no, yes}, "SPEAKERS": {no, yes, no, yes}, "MIC": {yes, no, no, yes},
		"PANEL": {yes, yes, yes, yes}, "INDICATOR": {yes, yes, no, no},
	} {
		run(t, k, answers, -20, &pb.CheckResult{Check: pb.Check_CHECK_PANEL})
		expectFailed(t, k, want)
	}
}

func TestWhatTheUnitFindsItself(t *testing.T) {
	k, good := actortest.Start(guide.New, nil), [4]pb.Button{yes, yes, no, yes}
	k.Advance(25 * time.Hour)
	run(t, k, good, -70, &pb.CheckResult{Check: pb.Check_CHECK_SPEAKERS, Failed: true}, &pb.CheckResult{Check: pb.Check_CHECK_BATTERY, Failed: true})
	expectFailed(t, k, "MIC_CONNECTION SPEAKERS IGNITION_LINE BATTERY")
	k.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	k.Send(actors.Panel, &pb.Vehicle{})
	run(t, k, good, -20)
	expectFailed(t, k, "")
}

func TestItEndsThoughNobodyAnswers(t *testing.T) {
	k := actortest.Start(guide.New, nil)
	k.Send(actors.Mode, &pb.StartGuidedTest{})
	k.Advance(3 * time.Minute)
	expectFailed(t, k, "MIC_CONNECTION MIC SPEAKERS PANEL INDICATOR OTHER_CRITICAL")
}

func TestAQuestionWaitsFifteenSecondsAndStopEndsAll(t *testing.T) {
	k := actortest.Start(guide.New, nil)
	k.Send(actors.Mode, &pb.StartGuidedTest{})
	k.Send(actors.Panel, &pb.Said{Prompt: pb.Prompt_PROMPT_TEST_STARTED})
	k.Send(actors.Panel, &pb.Said{Prompt: pb.Prompt_PROMPT_TEST_SPEAKER})
	k.Drain()
	k.Advance(14 * time.Second)
	actortest.None[*pb.Say](t, k, actors.Panel)
	k.Advance(time.Second)
	actortest.One[*pb.Say](t, k, actors.Panel)
	k.Send(actors.Mode, &pb.StopGuidedTest{})
	actortest.Expect(t, k, actors.Panel, &pb.Say{Interrupt: true})
	k.Advance(time.Hour)
	actortest.None[*pb.GuidedTestDone](t, k, actors.Mode)
}
