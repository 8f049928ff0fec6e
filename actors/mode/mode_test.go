package mode_test

import (
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/mode"
	"ivs/actors/unit"
	pb "ivs/proto/ivspb"
)

var (
	crash   = &pb.Crash{Asi15: 1.2, Side: pb.Side_SIDE_LEFT}
	sos     = &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS}
	service = &pb.ButtonPressed{Button: pb.Button_BUTTON_SERVICE}
)

type rig struct {
	*actortest.Kit
	t    *testing.T
	mode pb.Mode
}

func start(t *testing.T, adjust ...func(*pb.Settings)) *rig {
	s := unit.DefaultSettings()
	s.Calls, s.EcallTestNumber = pb.Calls_CALLS_LIVE, "+99900"
	for _, f := range adjust {
		f(s)
	}
	return &rig{Kit: actortest.Start(mode.New, s), t: t}
}

func factory(s *pb.Settings) {
	s.Installation, s.CrashSignalInternal, s.CrashSignalExternal = pb.Installation_INSTALLATION_FACTORY, false, true
}

func (r *rig) wantMode(want pb.Mode) {
	r.t.Helper()
	for _, m := range actortest.Take[*pb.ModeChanged](r.Kit, actors.Panel) {
		r.mode = m.GetMode()
	}
	if r.mode != want {
		r.t.Fatalf("at %v: %v, want %v", r.Now(), r.mode, want)
	}
}

func (r *rig) wantRadio(on bool) {
	r.t.Helper()
	if all := actortest.Take[*pb.RadioDemand](r.Kit, actors.Modem); len(all) == 0 || all[len(all)-1].GetOn() != on {
		r.t.Fatalf("at %v: demands %v, want %v", r.Now(), all, on)
	}
}

func (r *rig) started() *pb.Emergency {
	r.t.Helper()
	return actortest.One[*pb.StartEmergency](r.t, r.Kit, actors.Call).GetEmergency()
}

func (r *rig) end(e *pb.Emergency, reason pb.EmergencyEnded_Reason) {
	r.Send(actors.Call, &pb.EmergencyEnded{Id: e.GetId(), Reason: reason, Emergency: e})
}

func (r *rig) setMode(m pb.Mode) (refusal string) {
	r.Send("ctl", &pb.SetMode{Mode: m})
	return actortest.One[*pb.ModeSet](r.t, r.Kit, "ctl").GetRefusal()
}

// standAt gives a trusted fix so many metres north.
func (r *rig) standAt(northM float64) {
	r.Send(actors.GNSS, &pb.Position{Point: &pb.Point{LatitudeDeg: 55 + northM/111_195}, TrustedUntilNs: int64(r.Now() + time.Hour)})
}

func TestCrashStartsOneEmergency(t *testing.T) {
	r := start(t)
	r.Advance(time.Second)
	r.Send(actors.Crash, crash)
	e := &pb.Emergency{Id: &pb.EmergencyId{BootId: 1, AtNs: int64(time.Second)}, Automatic: true, Crash: crash}
	actortest.Expect(t, r.Kit, actors.Call, &pb.StartEmergency{Emergency: e})

	r.Send(actors.Panel, sos)
	actortest.Expect(t, r.Kit, actors.Call, sos)
	r.Send(actors.Crash, crash)
	actortest.Expect(t, r.Kit, actors.Call, crash)
	r.Send(actors.Call, &pb.EmergencyEnded{Id: &pb.EmergencyId{BootId: 9}})
	r.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true, PowerOff: true, Battery: pb.Battery_BATTERY_LOW})
	actortest.None[*pb.CancelEmergency](t, r.Kit, actors.Call)
	if refusal := r.setMode(pb.Mode_MODE_GARAGE); !strings.Contains(refusal, "Emergency call") {
		t.Errorf("refusal %q", refusal)
	}
	r.wantMode(pb.Mode_MODE_EMERGENCY_CALL)
	r.end(e, pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP)
	r.wantMode(pb.Mode_MODE_ERA)
	actortest.One[*pb.EmergencyEnded](t, r.Kit, actors.FollowUp)
}

func TestWhatTriggers(t *testing.T) {
	signal, same := &pb.Crash{External: true}, func(*pb.Settings) {}
	for name, c := range map[string]struct {
		adjust    func(*pb.Settings)
		parkedFor time.Duration
		trigger   actors.Message
		calls     bool
	}{
		"parked, within the follow-up":   {same, 4*time.Hour - 1, crash, true},
		"parked, past the follow-up":     {same, 4 * time.Hour, crash, false},
		"parked, the button":             {same, 24 * time.Hour, sos, true},
		"the signal, not enabled":        {same, 0, signal, false},
		"factory, the signal":            {factory, 0, signal, true},
		"factory, the crash cut the key": {factory, time.Second, signal, true},
		"factory, parked":                {factory, time.Minute, signal, false},
		"factory, parked, the button":    {factory, time.Second, sos, false},
		"no automatic triggering":        {func(s *pb.Settings) { s.EcallNoAutomaticTriggering = true }, 0, crash, false},
		"only the button is left":        {func(s *pb.Settings) { s.EcallNoAutomaticTriggering = true }, 0, sos, true},
		"eCall off":                      {func(s *pb.Settings) { s.EcallOn = false }, 0, sos, false},
		"passive":                        {func(s *pb.Settings) { s.AwaitProvisioning = true }, 0, sos, false},
	} {
		r := start(t, c.adjust)
		r.Send(actors.Panel, &pb.Vehicle{IgnitionOff: c.parkedFor > 0})
		r.Advance(c.parkedFor)
		r.Send(actors.Panel, c.trigger)
		if got := len(actortest.Take[*pb.StartEmergency](r.Kit, actors.Call)) == 1; got != c.calls {
			t.Errorf("%s: calls is %v", name, got)
		}
	}
}

func TestOffUntilExternalPowerReturns(t *testing.T) {
	r := start(t)
	r.Send(actors.Panel, sos)
	e := r.started()
	r.Advance(time.Second)
	r.Send(actors.Panel, &pb.Vehicle{PowerOff: true, Battery: pb.Battery_BATTERY_EMPTY})
	r.Advance(499 * time.Millisecond)
	actortest.None[*pb.CancelEmergency](t, r.Kit, actors.Call)
	r.Advance(time.Millisecond)
	actortest.Expect(t, r.Kit, actors.Call, &pb.CancelEmergency{Id: e.GetId(), Reason: pb.EmergencyEnded_REASON_POWER_OFF})
	r.end(e, pb.EmergencyEnded_REASON_POWER_OFF)
	r.Send(actors.Panel, &pb.Vehicle{PowerOff: true, Battery: pb.Battery_BATTERY_LOW})
	r.wantMode(pb.Mode_MODE_OFF)
	r.wantRadio(false)
	r.Send(actors.Panel, &pb.Vehicle{Battery: pb.Battery_BATTERY_EMPTY})
	r.wantMode(pb.Mode_MODE_EMERGENCY_CALL)
	if resumed := r.started(); resumed.GetId().GetAtNs() != e.GetId().GetAtNs() || resumed.GetPauses() != 1 {
		t.Errorf("%v goes on as %v", e, resumed)
	}
}

func TestPassiveEndsWithProvisioningAndIgnition(t *testing.T) {
	r := start(t, func(s *pb.Settings) { s.AwaitProvisioning = true })
	r.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	r.ChangeSettings(&pb.Settings{AwaitProvisioning: true, UnitId: 5})
	r.wantMode(pb.Mode_MODE_PASSIVE)
	r.Send(actors.Panel, &pb.Vehicle{})
	r.wantMode(pb.Mode_MODE_ERA)
}

func TestCallLimitIsAFaultUntilTheNextIgnition(t *testing.T) {
	r := start(t, func(s *pb.Settings) { s.EraToEmergencyCallManualTransition = 2 })
	for range 2 {
		r.Send(actors.Panel, sos)
		r.end(r.started(), pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP)
	}
	r.Send(actors.Panel, sos)
	actortest.Expect(t, r.Kit, actors.Panel, &pb.CallNews{Kind: pb.CallNews_KIND_IMPOSSIBLE})
	if !actortest.One[*pb.CheckResult](t, r.Kit, actors.Health).GetFailed() {
		t.Error("no fault")
	}
	r.Send(actors.Crash, crash) // It has a limit of its own.
	r.end(r.started(), pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP)
	r.Advance(time.Hour)
	r.Send(actors.Panel, sos)
	r.started()
	r.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	actortest.None[*pb.CheckResult](t, r.Kit, actors.Health)
	r.Send(actors.Panel, &pb.Vehicle{})
	actortest.Expect(t, r.Kit, actors.Health, &pb.CheckResult{Check: pb.Check_CHECK_OTHER_CRITICAL})
}

func TestTestModeFromButtonToVerdict(t *testing.T) {
	r := start(t, func(s *pb.Settings) { s.AutomaticRegistration = false })
	r.wantRadio(false)
	r.Send(actors.Panel, service)
	actortest.One[*pb.StartGuidedTest](t, r.Kit, actors.Guide)
	r.Send(actors.Guide, &pb.QuestionOpen{Open: true})
	r.Send(actors.Panel, sos)
	actortest.Expect(t, r.Kit, actors.Guide, sos)
	r.Send(actors.Guide, &pb.GuidedTestDone{Health: &pb.Health{Results: []*pb.CheckResult{{Check: pb.Check_CHECK_MIC, Failed: true}}}})
	e := r.started()
	if !e.GetTest() || e.GetOrigin() != pb.Origin_ORIGIN_TEST_RESULTS {
		t.Errorf("%v", e)
	}
	actortest.Expect(t, r.Kit, actors.Panel, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_SENDING})
	r.end(e, pb.EmergencyEnded_REASON_RESULTS_DELIVERED)
	actortest.Expect(t, r.Kit, actors.Panel, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_FAILED})
	r.wantMode(pb.Mode_MODE_TEST)
	r.Send(actors.Panel, &pb.Said{Prompt: pb.Prompt_PROMPT_TEST_FAILED})
	r.wantMode(pb.Mode_MODE_ERA)
	r.wantRadio(true)
	r.Advance(2 * time.Minute)
	r.wantRadio(false)
	if refusal := r.setMode(pb.Mode_MODE_TEST); !strings.Contains(refusal, "test_registration_period_min") {
		t.Errorf("refusal %q", refusal)
	}
}

func TestWhatEndsATest(t *testing.T) {
	for name, c := range map[string]struct {
		event func(*rig)
		want  pb.Mode
	}{
		"340 m":        {func(r *rig) { r.standAt(0); r.standAt(340) }, pb.Mode_MODE_TEST},
		"350 m":        {func(r *rig) { r.standAt(0); r.standAt(350) }, pb.Mode_MODE_ERA},
		"ignition":     {func(r *rig) { r.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true}) }, pb.Mode_MODE_ERA},
		"power":        {func(r *rig) { r.Send(actors.Panel, &pb.Vehicle{PowerOff: true}) }, pb.Mode_MODE_ERA},
		"watchdog":     {func(r *rig) { r.Advance(9 * time.Minute); r.Restart(); r.Advance(time.Minute) }, pb.Mode_MODE_ERA},
		"crash":        {func(r *rig) { r.Send(actors.Crash, crash) }, pb.Mode_MODE_EMERGENCY_CALL},
		"SOS held 3 s": {func(r *rig) { r.Send(actors.Panel, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS, Long: true}) }, pb.Mode_MODE_EMERGENCY_CALL},
	} {
		t.Run(name, func(t *testing.T) {
			r := start(t)
			r.Send(actors.Panel, service)
			c.event(r)
			r.wantMode(c.want)
		})
	}
}

func TestNoTestWithinAMinuteOfMoving(t *testing.T) {
	r := start(t)
	r.standAt(0)
	r.standAt(100)
	r.Advance(59 * time.Second)
	r.Send(actors.Panel, service)
	actortest.Expect(t, r.Kit, actors.Panel, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_REFUSED})
	r.Advance(time.Second)
	r.Send(actors.Panel, service)
	r.wantMode(pb.Mode_MODE_TEST)
}

func TestGarageModeIsStoredAndEndsOnTheRoad(t *testing.T) {
	if refusal := start(t, factory).setMode(pb.Mode_MODE_GARAGE); refusal == "" {
		t.Error("a factory unit entered Garage mode")
	}
	r := start(t)
	r.standAt(0)
	r.setMode(pb.Mode_MODE_GARAGE)
	stored := actortest.One[*pb.SaveRecord](t, r.Kit, actors.Store).GetValue()

	r = start(t)
	r.Send(actors.Store, &pb.RecordLoaded{Name: "garage", Value: stored})
	r.Send(actors.Crash, crash)
	r.Send(actors.Panel, sos)
	r.Send(actors.GNSS, &pb.Position{Point: &pb.Point{LatitudeDeg: 60}}) // Not trusted.
	r.standAt(340)
	r.wantMode(pb.Mode_MODE_GARAGE)
	r.standAt(350)
	r.wantMode(pb.Mode_MODE_ERA)
	if save := actortest.One[*pb.SaveRecord](t, r.Kit, actors.Store); save.GetValue() != nil {
		t.Errorf("%v", save)
	}
}

func TestEmergencySurvivesEitherRestart(t *testing.T) {
	r := start(t)
	r.Send(actors.Crash, crash)
	again := &pb.StartEmergency{Emergency: r.started(), Resumed: true}
	r.Restart()
	actortest.Expect(t, r.Kit, actors.Call, again)
	r.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(actors.Call)})
	actortest.Expect(t, r.Kit, actors.Call, again)
}

func TestResume(t *testing.T) {
	stored := &pb.Emergency{Id: &pb.EmergencyId{BootId: 7}, Msd: []byte{2}}
	refusal := &pb.EmergencyEnded{Id: stored.GetId(), Reason: pb.EmergencyEnded_REASON_NOT_RESUMED}
	r := start(t)
	r.Send(actors.Outbox, &pb.ResumeEmergency{Emergency: stored})
	actortest.Expect(t, r.Kit, actors.Call, &pb.StartEmergency{Emergency: stored, Resumed: true})
	r.end(stored, pb.EmergencyEnded_REASON_CLEARED_DOWN)
	r.Send(actors.Outbox, &pb.ResumeEmergency{Emergency: stored})
	actortest.Expect(t, r.Kit, actors.Outbox, refusal)

	r = start(t, func(s *pb.Settings) { s.Calls = pb.Calls_CALLS_TEST })
	r.Send(actors.Outbox, &pb.ResumeEmergency{Emergency: stored})
	actortest.Expect(t, r.Kit, actors.Outbox, refusal)
	r.Send(actors.Panel, sos)
	if !r.started().GetTest() {
		t.Error("a test unit's call is not marked")
	}
}

func TestAnUnfinishedTestSaysSo(t *testing.T) {
	r := start(t)
	r.Send(actors.Panel, service)
	r.Drain()
	r.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	actortest.Expect(t, r.Kit, actors.Panel, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_ABORTED})
	r.Send(actors.Guide, &pb.GuidedTestDone{})
	actortest.None[*pb.StartEmergency](t, r.Kit, actors.Call)
}

func TestTheDetectorHearsOfTheEnd(t *testing.T) {
	r := start(t)
	r.Send(actors.Crash, crash)
	r.end(r.started(), pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP)
	actortest.One[*pb.EmergencyEnded](t, r.Kit, actors.Crash)
}

func TestOnlyTheIgnitionClearsTheCallLimit(t *testing.T) {
	r := start(t, func(s *pb.Settings) { s.EraToEmergencyCallManualTransition = 1 })
	r.Send(actors.Panel, sos)
	r.end(r.started(), pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP)
	r.Send(actors.Panel, sos)
	r.Drain()
	r.Send(actors.Panel, &pb.Vehicle{Battery: pb.Battery_BATTERY_LOW})
	actortest.None[*pb.CheckResult](t, r.Kit, actors.Health)
}
