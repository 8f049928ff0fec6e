package panel_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/panel"
	"ivs/internal/peripherals/prompts"
	pb "ivs/proto/ivspb"
)

const (
	ms       = time.Millisecond
	sos      = pb.InputChanged_LINE_SOS_BUTTON
	ignition = pb.InputChanged_LINE_IGNITION
)

// rig is a panel in ERA mode with its lamp test over, and what its ports have been told.
type rig struct {
	*actortest.Kit
	t      *testing.T
	lines  map[pb.OutputChanged_Line]bool
	shown  pb.Indication
	playID uint64
}

func start(t *testing.T, settings *pb.Settings) *rig {
	t.Helper()
	r := &rig{Kit: actortest.Start(panel.New, settings), t: t, lines: map[pb.OutputChanged_Line]bool{}}
	r.input(ignition, true, 0)
	r.mode(pb.Mode_MODE_ERA)
	r.shows(pb.Indication_INDICATION_LAMP_TEST)
	r.Advance(10 * time.Second)
	return r
}

func (r *rig) mode(m pb.Mode)          { r.Send(actors.Mode, &pb.ModeChanged{Mode: m}) }
func (r *rig) phase(p pb.CallPhase)    { r.Send(actors.Call, &pb.CallProgress{Phase: p}) }
func (r *rig) news(k pb.CallNews_Kind) { r.Send(actors.Call, &pb.CallNews{Kind: k}) }
func (r *rig) finish()                 { r.Send(actors.PromptPort, &pb.PromptFinished{Id: r.playID}) }

func (r *rig) input(line pb.InputChanged_Line, active bool, then time.Duration) {
	r.Send(actors.LinesPort, &pb.InputChanged{Line: line, Active: active})
	r.Advance(then)
}

func (r *rig) shows(want pb.Indication) {
	r.t.Helper()
	for _, m := range actortest.Take[*pb.IndicatorChanged](r.Kit, actors.LinesPort) {
		r.shown = m.GetIndication()
	}
	if r.shown != want {
		r.t.Fatalf("at %v the indicator is %v, want %v", r.Now(), r.shown, want)
	}
}

func (r *rig) line(line pb.OutputChanged_Line, want bool) {
	r.t.Helper()
	for _, m := range actortest.Take[*pb.OutputChanged](r.Kit, actors.LinesPort) {
		r.lines[m.GetLine()] = m.GetActive()
	}
	if r.lines[line] != want {
		r.t.Fatalf("at %v %v is %t", r.Now(), line, !want)
	}
}

// plays checks the prompts begun since the last look; "unspecified" is silence.
func (r *rig) plays(want string) {
	r.t.Helper()
	var names []string
	for _, m := range actortest.Take[*pb.PlayPrompt](r.Kit, actors.PromptPort) {
		names, r.playID = append(names, prompts.Name(m.GetPrompt())), m.GetId()
	}
	if got := strings.Join(names, " "); got != want {
		r.t.Fatalf("at %v played %q, want %q", r.Now(), got, want)
	}
}

func TestAPressCountsOnceThroughBounceAndRestart(t *testing.T) {
	r := start(t, &pb.Settings{SosButtonTimeMs: 200})
	for range 3 { // Short presses do not add up.
		r.input(sos, true, 199*ms)
		r.input(sos, false, 30*ms)
	}
	r.input(sos, true, 100*ms)
	r.input(sos, false, 10*ms)
	r.Restart()
	r.input(sos, true, 99*ms)
	actortest.None[*pb.ButtonPressed](t, r.Kit, actors.Mode)
	r.Advance(ms)
	actortest.Expect(t, r.Kit, actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
	r.input(sos, false, 10*ms)
	r.input(sos, true, 2799*ms)
	r.Restart()
	actortest.None[*pb.ButtonPressed](t, r.Kit, actors.Mode)
	r.Advance(ms)
	actortest.Expect(t, r.Kit, actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS, Long: true})
}

func TestAStuckButtonIsAFaultAndTheOtherStillWorks(t *testing.T) {
	r := start(t, nil)
	r.input(pb.InputChanged_LINE_SERVICE_BUTTON, true, 20*time.Second)
	r.Drain()
	r.Advance(time.Hour)
	if c := actortest.One[*pb.CheckResult](t, r.Kit, actors.Health); !c.GetFailed() || len(r.Timers()) > 0 {
		t.Errorf("%v, timers %v", c, r.Timers())
	}
	r.input(sos, true, time.Second)
	actortest.Expect(t, r.Kit, actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
	r.input(pb.InputChanged_LINE_SERVICE_BUTTON, false, time.Second)
	actortest.Expect(t, r.Kit, actors.Health, &pb.CheckResult{Check: pb.Check_CHECK_PANEL})
}

func TestSupplyAndCrashLines(t *testing.T) {
	r := start(t, nil)
	actortest.Expect(t, r.Kit, actors.Crash, &pb.Vehicle{})
	r.line(pb.OutputChanged_LINE_CHARGE, true)
	r.input(ignition, false, 0)
	r.input(ignition, false, 0)
	actortest.Expect(t, r.Kit, actors.Crash, &pb.Vehicle{IgnitionOff: true})
	r.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(actors.Crash)})
	actortest.Expect(t, r.Kit, actors.Crash, &pb.Vehicle{IgnitionOff: true})
	r.line(pb.OutputChanged_LINE_CHARGE, false)
	r.input(pb.InputChanged_LINE_CRASH_SIGNAL, true, 0)
	r.Restart()
	r.input(pb.InputChanged_LINE_CRASH_SIGNAL, true, 0)
	actortest.Expect(t, r.Kit, actors.Mode, &pb.Crash{AtNs: int64(r.Now()), External: true})
}

func TestIndicatorByUrgency(t *testing.T) {
	r := start(t, nil)
	r.shows(pb.Indication_INDICATION_READY)
	r.Send(actors.Commands, &pb.Indicate{Indication: pb.Indication_INDICATION_NOTICE, On: true})
	r.shows(pb.Indication_INDICATION_NOTICE)
	r.Send(actors.Health, &pb.Health{Results: []*pb.CheckResult{{}, {Failed: true}}})
	r.input(ignition, false, 0)
	r.input(ignition, true, 3*time.Second)
	r.Restart()
	r.shows(pb.Indication_INDICATION_LAMP_TEST)
	r.Advance(7 * time.Second)
	r.shows(pb.Indication_INDICATION_FAULT)
	r.phase(pb.CallPhase_CALL_PHASE_DIALLING)
	r.shows(pb.Indication_INDICATION_CONNECTING)
	r.news(pb.CallNews_KIND_IMPOSSIBLE)
	r.phase(pb.CallPhase_CALL_PHASE_IDLE)
	r.shows(pb.Indication_INDICATION_CALL_IMPOSSIBLE)
	r.plays("connecting call-impossible")
	r.Advance(30 * time.Second)
	r.shows(pb.Indication_INDICATION_FAULT)
	r.Send(actors.Health, &pb.Health{})
	r.Send(actors.Commands, &pb.Indicate{Indication: pb.Indication_INDICATION_NOTICE})
	r.shows(pb.Indication_INDICATION_READY)
}

func TestModesPinsAndSilence(t *testing.T) {
	for mode, want := range map[pb.Mode]pb.Indication{
		pb.Mode_MODE_OFF: pb.Indication_INDICATION_OFF, pb.Mode_MODE_PASSIVE: pb.Indication_INDICATION_OFF,
		pb.Mode_MODE_GARAGE: pb.Indication_INDICATION_GARAGE,
	} {
		r := start(t, nil)
		r.mode(pb.Mode_MODE_EMERGENCY_CALL)
		r.line(pb.OutputChanged_LINE_ECALL_MODE, true)
		r.news(pb.CallNews_KIND_SENDING_SMS)
		r.mode(mode)
		r.news(pb.CallNews_KIND_IMPOSSIBLE)
		r.Send(actors.Mode, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_REFUSED})
		actortest.One[*pb.Said](t, r.Kit, actors.Mode)
		r.plays("sending-msd unspecified")
		r.shows(want)
		r.line(pb.OutputChanged_LINE_ECALL_MODE, false)
		r.line(pb.OutputChanged_LINE_RADIO_MUTE, false)
		r.line(pb.OutputChanged_LINE_GARAGE_MODE, mode == pb.Mode_MODE_GARAGE)
		r.ChangeSettings(&pb.Settings{Installation: pb.Installation_INSTALLATION_FACTORY})
		r.line(pb.OutputChanged_LINE_GARAGE_MODE, false)
	}
}

func TestACallFromMuteToUnmute(t *testing.T) {
	r := start(t, &pb.Settings{RadioMuteDelayMs: 500, RadioUnmuteDelayMs: 700})
	r.phase(pb.CallPhase_CALL_PHASE_PREPARING)
	r.line(pb.OutputChanged_LINE_RADIO_MUTE, true)
	r.Advance(499 * ms)
	r.Restart()
	r.plays("")
	r.Advance(ms)
	r.plays("connecting")
	r.phase(pb.CallPhase_CALL_PHASE_DIALLING)
	r.phase(pb.CallPhase_CALL_PHASE_SENDING_MSD)
	r.shows(pb.Indication_INDICATION_SENDING_MSD)
	r.finish()
	r.plays("sending-msd")
	r.news(pb.CallNews_KIND_VOICE_NEXT)
	r.finish() // The late end of the prompt that was cut off.
	r.news(pb.CallNews_KIND_MSD_DELIVERED)
	r.plays("connecting")
	r.phase(pb.CallPhase_CALL_PHASE_VOICE)
	r.shows(pb.Indication_INDICATION_VOICE)
	r.plays("msd-delivered")
	r.finish()
	r.plays("voice-connected")
	r.finish()
	r.phase(pb.CallPhase_CALL_PHASE_IDLE)
	r.Advance(699 * ms)
	r.line(pb.OutputChanged_LINE_RADIO_MUTE, true)
	r.Advance(ms)
	r.line(pb.OutputChanged_LINE_RADIO_MUTE, false)
}

func TestNoPromptStartsLateOverTheOperator(t *testing.T) {
	r := start(t, nil)
	r.phase(pb.CallPhase_CALL_PHASE_VOICE)
	r.news(pb.CallNews_KIND_MSD_DELIVERED)
	r.plays("voice-connected")
	r.Advance(5 * time.Second)
	r.finish()
	r.plays("")
}

func TestTheLongestClipIsHeardOut(t *testing.T) {
	r := start(t, nil)
	r.Send(actors.Mode, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_PASSED})
	r.Advance(prompts.MaxLength)
	r.plays("test-passed")
	actortest.None[*pb.Said](t, r.Kit, actors.Mode)
}

func TestATestIsSilentAboutItsCallAndGivesWayToAnEmergency(t *testing.T) {
	r := start(t, nil)
	r.mode(pb.Mode_MODE_TEST)
	r.phase(pb.CallPhase_CALL_PHASE_SENDING_MSD)
	r.news(pb.CallNews_KIND_MSD_DELIVERED)
	r.shows(pb.Indication_INDICATION_TEST)
	r.phase(pb.CallPhase_CALL_PHASE_IDLE)
	r.Send(actors.Guide, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_SPEAKER})
	r.Send(actors.Guide, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_SPEAK, Interrupt: true})
	actortest.None[*pb.Said](t, r.Kit, actors.Guide)
	r.phase(pb.CallPhase_CALL_PHASE_PREPARING)
	r.mode(pb.Mode_MODE_EMERGENCY_CALL)
	r.plays("test-speaker test-speak connecting")
}

func TestTheBatteryWarningWaitsForPowerAndTheEndOfACall(t *testing.T) {
	r := start(t, nil)
	r.input(pb.InputChanged_LINE_EXTERNAL_POWER, false, 0)
	r.Send(actors.LinesPort, &pb.BatteryChanged{Battery: pb.Battery_BATTERY_LOW})
	r.mode(pb.Mode_MODE_EMERGENCY_CALL)
	r.input(pb.InputChanged_LINE_EXTERNAL_POWER, true, 0)
	r.plays("")
	r.mode(pb.Mode_MODE_ERA)
	r.plays("battery-low")
	r.finish()
	r.Send(actors.LinesPort, &pb.BatteryChanged{Battery: pb.Battery_BATTERY_EMPTY})
	r.plays("")
}

// With a speaker that never answers, whatever happens, each Say gets one Said and the panel comes to rest.
func TestAnyHistoryComesToRest(t *testing.T) {
	for seed := range uint64(40) {
		dice, asked := rand.New(rand.NewPCG(seed, 0)), 0
		r := start(t, &pb.Settings{RadioMuteDelayMs: dice.Uint32N(3) * 10000, RadioUnmuteDelayMs: dice.Uint32N(2) * 500})
		events := []func(){
			func() { r.mode(pb.Mode(dice.Int32N(7))) },
			func() { r.phase(pb.CallPhase(dice.Int32N(6))) },
			func() { r.news(pb.CallNews_Kind(dice.Int32N(6))) },
			func() { r.input(pb.InputChanged_Line(dice.Int32N(6)), dice.IntN(2) == 0, 0) },
			func() { r.Advance(time.Duration(dice.IntN(4000)) * ms) },
			func() { r.Send(actors.Commands, &pb.Say{Prompt: pb.Prompt(dice.Int32N(15))}); asked++ },
			r.Restart,
		}
		events = slices.Concat(events, events[4:6], events[5:6])
		for range 200 {
			events[dice.IntN(len(events))]()
		}
		r.phase(pb.CallPhase_CALL_PHASE_IDLE)
		r.mode(pb.Mode_MODE_ERA)
		r.Advance(time.Minute)
		r.line(pb.OutputChanged_LINE_RADIO_MUTE, false)
		if said := len(actortest.Take[*pb.Said](r.Kit, actors.Commands)); said != asked || len(r.Timers()) > 0 {
			t.Fatalf("seed %d: %d Said for %d Say; timers %v", seed, said, asked, r.Timers())
		}
	}
}
