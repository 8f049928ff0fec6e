// Package guide leads a tester through the tests of 7.6.8.
//
// It takes StartGuidedTest, StopGuidedTest and ButtonPressed from mode; Vehicle and Said from panel;
// MicrophoneRecorded from the prompt port; and SelfTestDone from health. It sends Say to panel, RecordMicrophone to
// the prompt port, RunSelfTest to health and, to mode, QuestionOpen and at the end GuidedTestDone.
// Every step has a time limit, so a test ends whoever fails to answer. It gives health the faults that it finds.
//
// The step and the results so far survive a restart; the step begins again. The faults survive the process too.
package guide

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// minSpeechDbfs is the level below which a recording holds nobody's voice.
const minSpeechDbfs = -50

type action uint8

const (
	idle     action = iota
	tell            // say a prompt, and wait for its end
	ask             // say a prompt, and wait for a button
	record          // record the microphone
	selfTest        // have health run its checks
)

type step struct {
	action action
	prompt pb.Prompt
	// The button that passes a question, the check that it decides, and what the other button means.
	passes  pb.Button
	check   pb.Check
	refusal string
}

var script = []step{
	{action: idle},
	{action: tell, prompt: pb.Prompt_PROMPT_TEST_STARTED},
	{ask, pb.Prompt_PROMPT_TEST_SPEAKER, pb.Button_BUTTON_SOS, pb.Check_CHECK_SPEAKERS, "the tester did not hear the speaker clearly"},
	{action: tell, prompt: pb.Prompt_PROMPT_TEST_SPEAK},
	{action: record},
	{action: tell, prompt: pb.Prompt_PROMPT_RECORDING},
	{ask, pb.Prompt_PROMPT_TEST_MICROPHONE, pb.Button_BUTTON_SOS, pb.Check_CHECK_MIC, "the tester did not hear the recording clearly"},
	{ask, pb.Prompt_PROMPT_TEST_BUTTON, pb.Button_BUTTON_SERVICE, pb.Check_CHECK_PANEL, "SOS came in place of the service button"},
	{ask, pb.Prompt_PROMPT_TEST_INDICATOR, pb.Button_BUTTON_SOS, pb.Check_CHECK_INDICATOR, "the tester did not see the indicator"},
	{action: selfTest},
}

// New returns a guide actor.
func New() actors.Actor { return &guide{stored: actors.Record{Name: actors.TestRecord}} }

type guide struct {
	settings *pb.Settings
	state    *pb.GuideState
	stored   actors.Record
	question actors.Level[*pb.QuestionOpen]
}

func (g *guide) step() step { return script[g.state.GetStep()] }

func (g *guide) Receive(ctx *actors.Context, msg actors.Message) {
	g.recallFaults(ctx, msg)
	switch m := msg.(type) {
	case *pb.Started:
		g.stored.Expect()
		g.settings, g.state = m.GetSettings(), &pb.GuideState{}
		actors.Restore(m, g.state)
		if !ctx.TakesOver() {
			g.question.Assume(&pb.QuestionOpen{})
		}
		g.begin(ctx)
	case *pb.SettingsChanged:
		g.settings = m.GetSettings()
	case *pb.PeerRestarted:
		if ctx.Restarted(actors.Health) && g.step().action == selfTest {
			g.begin(ctx)
		}
	case *pb.Vehicle:
		if m.GetIgnitionOff() != g.state.GetIgnitionOff() {
			g.state.IgnitionOff, g.state.IgnitionChangedAtNs = m.GetIgnitionOff(), int64(ctx.Now())
		}
		g.state.IgnitionSeenOff = g.state.GetIgnitionSeenOff() || m.GetIgnitionOff()
	case *pb.StartGuidedTest:
		if g.step().action == idle { // Repeated, it changes nothing.
			g.next(ctx)
		}
	case *pb.StopGuidedTest:
		if g.step().action != idle {
			hush(ctx)
			g.reset(ctx)
		}
	case *pb.Said:
		g.onSaid(ctx, m.GetPrompt())
	case *pb.ButtonPressed:
		if s := g.step(); s.action == ask && !m.GetLong() {
			g.measure(ctx, s.check, m.GetButton() != s.passes, s.refusal)
			g.next(ctx)
		}
	case *pb.MicrophoneRecorded:
		if level := m.GetLevelDbfs(); g.step().action == record {
			heard := level >= minSpeechDbfs
			g.measure(ctx, pb.Check_CHECK_MIC_CONNECTION, !heard, fmt.Sprintf("the microphone gave %.0f dBFS", level))
			g.next(ctx)
		}
	case *pb.SelfTestDone:
		if g.step().action == selfTest {
			g.finish(ctx, m.GetHealth())
		}
	case *pb.TimerFired:
		if actors.Timer(m.GetName()) == stepTimer {
			g.onTimeout(ctx)
		}
	default:
		return
	}
	g.question.Change(ctx, actors.QuestionRoute, &pb.QuestionOpen{Open: g.step().action == ask})
	ctx.Keep(g.state)
}

func (g *guide) next(ctx *actors.Context) {
	g.state.Step++
	g.begin(ctx)
}

func (g *guide) begin(ctx *actors.Context) {
	s := g.step()
	switch s.action {
	case idle:
		return
	case tell, ask:
		// A question that has been answered need not be heard out.
		ctx.Send(actors.Panel, &pb.Say{Prompt: s.prompt, Interrupt: true})
	case record:
		ctx.Send(actors.PromptPort, &pb.RecordMicrophone{LengthNs: int64(recordingTime)})
	case selfTest:
		hush(ctx)
		g.judgeIgnition(ctx)
		ctx.Send(actors.Health, &pb.RunSelfTest{})
	}
	ctx.StartTimer(stepTimer, stepLimits[s.action])
}

func hush(ctx *actors.Context) { ctx.Send(actors.Panel, &pb.Say{Interrupt: true}) }

func (g *guide) onSaid(ctx *actors.Context, prompt pb.Prompt) {
	switch s := g.step(); {
	case prompt != s.prompt:
	case s.action == tell:
		g.next(ctx)
	case s.action == ask:
		ctx.StartTimer(stepTimer, answerTime)
	}
}

// note adds a result. A check that is made twice has failed if either says so.
func (g *guide) note(check pb.Check, failed bool, detail string) {
	result := &pb.CheckResult{Check: check, Failed: failed}
	if failed {
		result.Detail = detail
	}
	i, found := slices.BinarySearchFunc(g.state.GetResults(), check, func(r *pb.CheckResult, c pb.Check) int {
		return cmp.Compare(r.GetCheck(), c)
	})
	if !found {
		g.state.Results = slices.Insert(g.state.Results, i, result)
	} else if !g.state.GetResults()[i].GetFailed() {
		g.state.Results[i] = result
	}
}

// judgeIgnition passes only a line that has been seen to change (7.6.8).
func (g *guide) judgeIgnition(ctx *actors.Context) {
	steady := ctx.Now() - time.Duration(g.state.GetIgnitionChangedAtNs())
	tied := !g.state.GetIgnitionOff() && steady > maxIgnitionOn
	if g.settings.GetInstallation() == pb.Installation_INSTALLATION_RETROFIT && (tied || g.state.GetIgnitionSeenOff()) {
		g.measure(ctx, pb.Check_CHECK_IGNITION_LINE, tied, fmt.Sprintf("the ignition line has been on for %.0f h", steady.Hours()))
	}
}

// finish adds the self-test, with its battery and crash sensor. That the ignition line can be read proves nothing of it.
func (g *guide) finish(ctx *actors.Context, selfTest *pb.Health) {
	for _, r := range selfTest.GetResults() {
		if r.GetFailed() || r.GetCheck() != pb.Check_CHECK_IGNITION_LINE {
			g.note(r.GetCheck(), r.GetFailed(), r.GetDetail())
		}
	}
	ctx.Send(actors.Mode, &pb.GuidedTestDone{Health: &pb.Health{Results: g.state.GetResults()}})
	g.reset(ctx)
}

func (g *guide) reset(ctx *actors.Context) {
	g.state.Step, g.state.Results = 0, nil
	ctx.StopTimer(stepTimer)
}
