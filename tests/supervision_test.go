package tests

import (
	"maps"
	"slices"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/unit"
	pb "ivs/proto/ivspb"
)

// failOn makes an actor panic at the messages that match.
func (r *rig) failOn(victim actors.Address, matches func(actors.Message) bool) {
	r.options.Intercept = func(to actors.Address, msg actors.Message) {
		if to == victim && matches(msg) {
			panic("a planted bug")
		}
	}
}

func (r *rig) after(at time.Duration) func(actors.Message) bool {
	return func(actors.Message) bool { return r.Sim.Now() >= at }
}

func (r *rig) showsFault() bool { return r.Wiring.Indication() == pb.Indication_INDICATION_FAULT }

// hung pings as the watchdog does.
func (r *rig) hung() bool {
	r.Unit.Ping()
	r.Sim.Run(100 * time.Millisecond)
	return r.Unit.Hung(r.Unit.Ping())
}

func TestAnActorThatKeepsFailingIsTreatedByItsClass(t *testing.T) {
	const from = 40 * time.Second
	for _, spec := range unit.Tree(nil, nil) {
		t.Run(string(spec.Address), func(t *testing.T) {
			r := newRig(t, 1)
			r.failOn(spec.Address, r.after(from))
			r.boot()
			r.Sim.Run(from)
			if r.showsFault() {
				t.Fatal("a fault before any failure")
			}
			r.Unit.Send(actors.ControlPort, spec.Address, &pb.CheckCall{}) // Any message will do.
			r.Sim.Run(10 * time.Second)
			if want := spec.Class != actors.Service; r.showsFault() != want || r.hung() || r.Restarts > 0 {
				t.Errorf("after 10 s: %v, hung %v, %d restarts", r.Wiring.Indication(), r.hung(), r.Restarts)
			}
			r.Sim.Run(15 * time.Second)
			if restarted := r.Restarts > 0; restarted != (spec.Class == actors.Vital) {
				t.Errorf("%d restarts", r.Restarts)
			}
			if spec.Class == actors.Service || spec.Class == actors.Support {
				r.crash()
				r.wantHelped()
			}
		})
	}
}

func isSamples(msg actors.Message) bool {
	_, ok := msg.(*pb.AccelSamples)
	return ok
}

func TestRestartsForADeadDetectorGrowRare(t *testing.T) {
	r := newRig(t, 1)
	r.failOn(actors.Crash, isSamples)
	r.boot()
	r.Sim.Run(10 * time.Second)
	if !r.showsFault() {
		t.Errorf("the indicator shows %v", r.Wiring.Indication())
	}
	r.Sim.Run(16 * time.Minute) // 30 s, then 1, 2, 4 and 8 min
	if r.Restarts != 5 {
		t.Errorf("%d restarts", r.Restarts)
	}
}

func TestTheFaultEndsWithTheFailures(t *testing.T) {
	r := newRig(t, 1)
	r.failOn(actors.Crash, func(msg actors.Message) bool { return isSamples(msg) && r.Sim.Now() < 12*time.Second })
	r.boot()
	r.Sim.Run(time.Minute)
	if r.Wiring.Indication() != pb.Indication_INDICATION_READY || r.Restarts > 0 {
		t.Errorf("%v after %d restarts", r.Wiring.Indication(), r.Restarts)
	}
}

func TestNoRestartCutsACallThatWorks(t *testing.T) {
	for _, victim := range []actors.Address{actors.Crash, actors.Mode, actors.Call, actors.Modem} {
		r := newRig(t, 1)
		r.Operator.TalkTime = time.Minute
		r.failOn(victim, r.after(20*time.Second))
		r.boot()
		r.crash()
		r.Sim.Run(20*time.Second - r.Sim.Now())
		r.Unit.Send(actors.ControlPort, victim, &pb.CheckCall{})
		r.Sim.RunUntil(2*time.Minute, func() bool { return !r.Network.InCall() })
		if r.Restarts > 0 || r.Sim.Now() < time.Minute {
			t.Errorf("%s: %d restarts in a call of %v", victim, r.Restarts, r.Sim.Now())
		}
		r.Sim.Run(20 * time.Second)
		if r.Restarts != 1 {
			t.Errorf("%s: %d restarts after the call", victim, r.Restarts)
		}
	}
}

func TestWhichSilenceCostsTheProcess(t *testing.T) {
	for a, want := range map[actors.Address][2]bool{
		actors.Store: {false, false}, actors.Notices: {false, false}, actors.Guide: {true, false}, actors.Crash: {true, false}, actors.Call: {true, true},
	} {
		r := newRig(t, 1)
		r.boot()
		atRest := r.Unit.Hung([]actors.Address{a})
		r.crash()
		if got := [2]bool{atRest, r.Unit.Hung([]actors.Address{a})}; got != want {
			t.Errorf("%s, at rest and in a call: %v", a, got)
		}
	}
}

func TestNoFailingHookCostsATriggerItsCall(t *testing.T) {
	failed := map[string]bool{}
	for _, trigger := range []func(*rig){(*rig).crash, func(r *rig) { r.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, time.Second) }} {
		r := newRig(t, 1)
		s := r.options.Settings
		s.CircumstancesOn, s.NoticesOn, s.GnssAssistance, s.SatelliteFallback, s.EuiccProfileSwitch = true, true, true, true, true
		s.MsdSigningAid = "A0000000871002"
		r.options.InterceptHook = func(name string) {
			failed[name] = true
			panic("a planted bug")
		}
		r.boot()
		r.Sim.Run(5 * time.Second)
		trigger(r)
		r.wantHelped()
	}
	want := []string{
		"applet", "assistance", "broadcast", "circumstances", "dispatcher", "identity", "link", "notices", "profile", "recorder",
		"satellite", "seal", "software load",
	}
	if got := slices.Sorted(maps.Keys(failed)); !slices.Equal(got, want) {
		t.Errorf("the hooks are %q", got)
	}
}

func TestAnImpactOutlastsAFloodAndAFailingMode(t *testing.T) {
	r := newRig(t, 1)
	r.failOn(actors.Mode, func(msg actors.Message) bool {
		_, crash := msg.(*pb.Crash)
		return crash && r.Sim.Now() < 15*time.Second
	})
	r.boot()
	r.Sim.Run(time.Second)
	r.Unit.Stall(actors.Crash, 9*time.Second)
	r.crash()
	for range 2000 {
		r.Unit.Send(actors.AccelPort, actors.Crash, &pb.AccelSamples{})
	}
	r.wantHelped()
	if calls := len(r.Network.Calls); calls != 1 {
		t.Errorf("%d calls", calls)
	}
}

func TestATriggerOutlastsTheRestartForAnActorThatFailsForEver(t *testing.T) {
	pulse := func(line pb.InputChanged_Line, length time.Duration) func(*rig) {
		return func(r *rig) { r.Wiring.Pulse(line, length) }
	}
	for name, c := range map[string]struct {
		victim actors.Address
		pull   func(*rig)
		calls  int
	}{
		"an impact":        {actors.Mode, (*rig).crash, 1},
		"a press":          {actors.Mode, pulse(pb.InputChanged_LINE_SOS_BUTTON, time.Second), 1},
		"an impact's call": {actors.Call, (*rig).crash, 1},
		"a press's call":   {actors.Call, pulse(pb.InputChanged_LINE_SOS_BUTTON, time.Second), 1},
		"a contact":        {actors.Panel, pulse(pb.InputChanged_LINE_SOS_BUTTON, time.Second), 1},
		"a signal":         {actors.Panel, pulse(pb.InputChanged_LINE_CRASH_SIGNAL, 100*time.Millisecond), 1},
		"a brush":          {actors.Panel, pulse(pb.InputChanged_LINE_SOS_BUTTON, 50*time.Millisecond), 0},
		"the other key":    {actors.Mode, pulse(pb.InputChanged_LINE_SERVICE_BUTTON, time.Second), 0},
	} {
		r := newRig(t, 1)
		r.options.Settings.CrashSignalExternal = true
		r.failOn(c.victim, func(actors.Message) bool { return r.Sim.Now() >= 10*time.Second && r.Restarts == 0 })
		r.boot()
		r.Sim.Run(10 * time.Second)
		c.pull(r)
		r.Sim.Run(5 * time.Minute)
		r.boot() // It is handed over once.
		r.Sim.Run(time.Minute)
		if r.Restarts != 1 || len(r.Network.Calls) != c.calls {
			t.Errorf("%s: %d calls after %d restarts", name, len(r.Network.Calls), r.Restarts)
		}
	}
}

func TestALostLevelComesAgainUnlessItIsOutOfDate(t *testing.T) {
	for _, comesBack := range []bool{false, true} {
		r := newRig(t, 1)
		r.failOn(actors.Panel, func(msg actors.Message) bool {
			input, _ := msg.(*pb.InputChanged)
			return input.GetLine() == pb.InputChanged_LINE_IGNITION && !input.GetActive() && r.Sim.Now() < 10500*time.Millisecond
		})
		r.boot()
		r.Sim.Run(10 * time.Second)
		r.Wiring.Set(pb.InputChanged_LINE_IGNITION, false)
		r.Sim.Run(500 * time.Millisecond)
		r.Wiring.Set(pb.InputChanged_LINE_IGNITION, comesBack)
		r.Sim.Run(5 * time.Second)
		if charging := r.Wiring.Pin(pb.OutputChanged_LINE_CHARGE); charging != comesBack {
			t.Errorf("ignition %v, charging %v", comesBack, charging)
		}
	}
}

func TestAPanelThatHasLostItsStateLearnsTheLevels(t *testing.T) {
	r, lost := newRig(t, 1), false
	r.failOn(actors.Panel, func(msg actors.Message) bool {
		started, _ := msg.(*pb.Started)
		lost = lost || started.GetRestarts() > 0 && started.GetKept() == nil
		return r.Sim.Now() >= 10*time.Second && !lost
	})
	r.Wiring.Set(pb.InputChanged_LINE_IGNITION, false)
	r.boot()
	r.Sim.Run(10 * time.Second)
	r.Unit.Send(actors.ControlPort, actors.Panel, &pb.CheckCall{})
	r.Sim.Run(20 * time.Second)
	if !lost || r.Wiring.Pin(pb.OutputChanged_LINE_CHARGE) {
		t.Errorf("state lost %v, and it charges with the ignition off", lost)
	}
}

func TestACallThatNobodyManagesHoldsBackNoRestart(t *testing.T) {
	r := newRig(t, 1)
	r.options.Intercept = func(to actors.Address, msg actors.Message) {
		started, _ := msg.(*pb.Started)
		cannotGoOn := to == actors.Call && (started.GetKept() != nil || started == nil && r.Sim.Now() < 13*time.Second)
		if r.Restarts == 0 && r.Sim.Now() >= 12*time.Second && (to == actors.Mode || cannotGoOn) {
			panic("a planted bug")
		}
	}
	r.boot()
	r.Sim.Run(10 * time.Second)
	r.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, time.Second)
	r.Sim.Run(2 * time.Second)
	r.Unit.Send(actors.ControlPort, actors.Call, &pb.CheckCall{})
	r.Sim.Run(2 * time.Minute)
	if r.Restarts != 1 {
		t.Errorf("%d restarts", r.Restarts)
	}
}

func TestATouchWhoseReleaseFailsIsNoPress(t *testing.T) {
	r, failures := newRig(t, 1), 0
	r.failOn(actors.Panel, func(msg actors.Message) bool {
		release, _ := msg.(*pb.InputChanged)
		if release.GetHeldNs() == 0 {
			return false
		}
		failures++
		return failures <= 3
	})
	r.boot()
	r.Sim.Run(10 * time.Second)
	r.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, 30*time.Millisecond)
	r.Sim.Run(time.Minute)
	if failures != 4 || len(r.Network.Calls) > 0 {
		t.Errorf("%d calls after %d deliveries", len(r.Network.Calls), failures)
	}
}

func TestALongPressInTestModeOutlastsAPanelThatFailsInTheMiddleOfIt(t *testing.T) {
	r := newRig(t, 1)
	r.options.Settings.EcallTestNumber = "+999000"
	failsAt := time.Hour
	r.failOn(actors.Panel, func(actors.Message) bool { return r.Sim.Now() >= failsAt && r.Restarts == 0 })
	r.boot()
	r.Sim.Run(70 * time.Second)
	r.Wiring.Pulse(pb.InputChanged_LINE_SERVICE_BUTTON, time.Second)
	r.Sim.Run(5 * time.Second)
	failsAt = r.Sim.Now() + time.Second
	r.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, 5*time.Second)
	r.Sim.Run(time.Second)
	r.Unit.Send(actors.ControlPort, actors.Panel, &pb.CheckCall{})
	if r.Wiring.Indication() != pb.Indication_INDICATION_TEST || len(r.Network.Calls) > 0 {
		t.Fatal("the press did not begin as an answer in Test mode")
	}
	r.Sim.Run(2 * time.Minute)
	if r.Restarts != 1 || len(r.Network.Calls) != 1 {
		t.Errorf("%d calls after %d restarts", len(r.Network.Calls), r.Restarts)
	}
}

func TestAServiceButtonThatIsDownFromTheStartCancelsNothingAfterALateStart(t *testing.T) {
	r := newRig(t, 1)
	r.failOn(actors.Panel, func(actors.Message) bool { return r.Sim.Now() < 4*time.Second })
	r.Wiring.Set(pb.InputChanged_LINE_SERVICE_BUTTON, true)
	r.boot()
	r.Sim.Run(2 * time.Second)
	r.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, time.Second)
	r.wantHelped()
}
