// Package mode is the mode supervisor (7.1): Off, Passive, ERA, Emergency call, Test, Garage and Software load.
//
// It takes Vehicle, ButtonPressed, Crash and Position; SetMode from the diagnostic interface; RequestEmergency
// and ResumeEmergency; and the ends of calls and tests. It sends StartEmergency and CancelEmergency to the call
// manager, starts and stops the guided test, tells the modem whether the network is needed, and announces
// ModeChanged. In an emergency it passes a press of SOS or a crash to the call manager, which gives back those that
// nobody has heard. It acts on RepeatTrigger if the first message never got through.
// It takes SoftwareLoad from the update actor, and from then on sends it LoadConditions.
//
// Its whole state survives its own restart. Garage mode also survives the process, and so does an emergency,
// which the outbox finds in the store.
package mode

import (
	"slices"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	off       = pb.Mode_MODE_OFF
	passive   = pb.Mode_MODE_PASSIVE
	era       = pb.Mode_MODE_ERA
	emergency = pb.Mode_MODE_EMERGENCY_CALL
	test      = pb.Mode_MODE_TEST
	garage    = pb.Mode_MODE_GARAGE
)

// listeners are told of every change of mode.
var listeners = []actors.Address{
	actors.Panel, actors.Health, actors.Outbox, actors.FollowUp, actors.Commands, actors.Link,
	actors.Recorder, actors.Monitor, actors.Notices, actors.Receiver, actors.Circumstances,
}

// New returns a mode supervisor.
func New() actors.Actor {
	return &supervisor{state: &pb.ModeState{}, garageRecord: actors.Record{Name: "garage"}}
}

type supervisor struct {
	settings     *pb.Settings
	bootID       uint64
	state        *pb.ModeState
	garageRecord actors.Record
	motion       motion
	radio        *pb.RadioDemand // as last sent

	loadConditions *pb.LoadConditions // as last sent
}

func (s *supervisor) Receive(ctx *actors.Context, msg actors.Message) {
	before := proto.CloneOf(s.state)
	if stored := new(pb.Garage); s.garageRecord.Handle(ctx, msg, stored) {
		s.state.Garage = stored
	}
	s.handle(ctx, msg)
	if !s.in(emergency) && !s.in(test) {
		s.enter(ctx, s.restingMode())
	}
	s.demandRadio(ctx)
	s.tellUpdate(ctx)
	if !proto.Equal(before, s.state) {
		ctx.Keep(s.state)
	}
}

func (s *supervisor) handle(ctx *actors.Context, msg actors.Message) {
	s.followSatellite(ctx, msg)
	switch m := msg.(type) {
	case *pb.Started:
		s.onStarted(ctx, m)
	case *pb.SettingsChanged:
		s.settings = m.GetSettings()
	case *pb.PeerRestarted:
		s.remind(ctx, actors.Address(m.GetAddress()))
	case *pb.Vehicle:
		s.onVehicle(ctx, m)
	case *pb.Position:
		s.onPosition(ctx, m)
	case *pb.ButtonPressed:
		if ctx.From() == actors.Call {
			s.onReturnedPress(ctx, m)
			break
		}
		s.recordPress(ctx, m)
		s.onButton(ctx, m)
	case *pb.Crash:
		s.onCrash(ctx, m)
	case *pb.RepeatTrigger:
		s.onRepeat(ctx, m)
	case *pb.SetMode:
		ctx.Send(ctx.From(), &pb.ModeSet{Refusal: s.onSetMode(ctx, m.GetMode())})
	case *pb.SoftwareLoad:
		s.onSoftwareLoad(ctx, m.GetOn())
	case *pb.RequestEmergency:
		s.onRequest(ctx, m)
	case *pb.ResumeEmergency:
		s.onResume(ctx, m.GetEmergency())
	case *pb.EmergencyEnded:
		s.onEnded(ctx, m)
	case *pb.GuidedTestDone:
		s.onGuidedTestDone(ctx, m.GetHealth())
	case *pb.Said:
		s.onSaid(ctx, m.GetPrompt())
	case *pb.TimerFired:
		s.onTimer(ctx, actors.Timer(m.GetName()))
	}
	s.noteTaken(ctx, msg)
}

func (s *supervisor) onStarted(ctx *actors.Context, m *pb.Started) {
	s.settings, s.bootID = m.GetSettings(), m.GetBootId()
	if !actors.Restore(m, s.state) || s.state.GetGarage() == nil {
		s.garageRecord.Load(ctx)
	}
	if s.in(pb.Mode_MODE_UNSPECIFIED) {
		return
	}
	s.rearmTimers(ctx)
	for _, peer := range append([]actors.Address{actors.Call, actors.Guide}, listeners...) {
		s.remind(ctx, peer)
	}
}

// remind repeats to a peer what it needs to know now.
func (s *supervisor) remind(ctx *actors.Context, peer actors.Address) {
	if slices.Contains(listeners, peer) {
		ctx.Send(peer, &pb.ModeChanged{Mode: s.state.GetMode(), SoftwareLoad: s.state.GetSoftwareLoad()})
	}
	switch {
	case peer == actors.Call && s.state.GetCalling():
		ctx.Send(peer, &pb.StartEmergency{Emergency: s.state.GetEmergency(), Resumed: s.in(emergency)})
	case peer == actors.Guide && s.guiding():
		ctx.Send(peer, &pb.StartGuidedTest{})
	case peer == actors.Modem:
		s.radio = nil
	case peer == actors.Health && s.state.GetOverLimit():
		s.setOverLimit(ctx, true)
	}
}

// restingMode is the mode when there is neither a call nor a test.
func (s *supervisor) restingMode() pb.Mode {
	switch v := s.state.GetVehicle(); {
	case s.unpowered() || s.in(off) && v.GetPowerOff(): // 7.2.1, 7.2.2
		return off
	case s.retrofit() && s.settings.GetAwaitProvisioning() && s.settings.GetUnitId() == 0: // 7.3.3
		return passive
	case s.in(passive) && v.GetIgnitionOff(): // 7.4.2
		return passive
	case s.retrofit() && s.state.GetGarage() != nil:
		return garage
	}
	return era
}

// unpowered is false for a battery of unknown charge: the unit is evidently running on something.
func (s *supervisor) unpowered() bool {
	v := s.state.GetVehicle()
	return v.GetPowerOff() && (v.GetBattery() == pb.Battery_BATTERY_EMPTY || v.GetBattery() == pb.Battery_BATTERY_ABSENT)
}

func (s *supervisor) onVehicle(ctx *actors.Context, v *pb.Vehicle) {
	wasOff := s.state.GetVehicle().GetIgnitionOff()
	s.state.Vehicle = proto.CloneOf(v)
	switch {
	case v.GetIgnitionOff() && !wasOff:
		s.state.IgnitionOffAtNs = int64(ctx.Now())
	case !v.GetIgnitionOff() && wasOff && s.state.GetOverLimit(): // 7.5.3.32
		s.setOverLimit(ctx, false)
	}
	switch {
	case s.in(test) && (v.GetIgnitionOff() || v.GetPowerOff()): // 7.6.3
		s.abortTest(ctx)
	case s.in(emergency) && s.unpowered(): // 7.5.3.15; the ignition alone changes nothing (7.5.3.31).
		s.cancelCall(ctx, pb.EmergencyEnded_REASON_POWER_OFF)
	}
}

func (s *supervisor) onButton(ctx *actors.Context, b *pb.ButtonPressed) {
	sos, long := b.GetButton() == pb.Button_BUTTON_SOS, b.GetLong()
	switch {
	case s.in(test) && sos && (long || !s.guiding()): // Short presses answer the test's questions.
		s.trigger(ctx, nil)
	case long || s.cancelsResponse(ctx, b):
	case s.guiding():
		ctx.Send(actors.Guide, b)
	case s.in(era) && sos && s.pressMayCall(ctx):
		s.trigger(ctx, nil)
	case s.in(era) && !sos: // 8.7.1.5, 8.7.1.6
		if refusal := s.startTest(ctx); refusal != "" {
			ctx.Warnf("no Test mode: %s", refusal)
			ctx.Send(actors.Panel, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_REFUSED})
		}
	case s.in(emergency) && !sos: // 7.5.3.25; the call manager knows whether it is too late.
		s.cancelCall(ctx, pb.EmergencyEnded_REASON_CANCELLED)
	case s.in(emergency): // 7.5.3.30; the call manager gives it back if the call turns out to be over.
		ctx.Send(actors.Call, &pb.ButtonPressed{
			Button: b.GetButton(), NoTone: s.state.GetVehicle().GetPowerOff(), IgnitionOff: !s.pressMayCall(ctx),
		})
	case s.in(garage) && !sos: // 8.7.1.10
		s.setGarage(ctx, nil)
	}
}

// onSetMode returns why not, or nothing.
func (s *supervisor) onSetMode(ctx *actors.Context, want pb.Mode) string {
	switch {
	case s.in(want):
	case want == era && s.in(test):
		s.abortTest(ctx)
	case want == era && s.in(garage):
		s.setGarage(ctx, nil)
	case want != era && want != test && want != garage:
		return "only ERA, Test and Garage mode can be asked for"
	case !s.in(era): // 7.3.6, 7.5.3.16, 7.7.4
		return "the unit is in " + names[s.state.GetMode()] + " mode"
	case want == test:
		return s.startTest(ctx)
	case !s.retrofit(): // 7.1.3
		return "a factory-fitted unit has no Garage mode"
	default:
		s.setGarage(ctx, &pb.Garage{Anchor: s.motion.trustedPoint(ctx.Now())})
	}
	return ""
}

var names = map[pb.Mode]string{off: "Off", passive: "Passive", era: "ERA", emergency: "Emergency call", test: "Test", garage: "Garage"}

func (s *supervisor) setGarage(ctx *actors.Context, g *pb.Garage) {
	s.state.Garage = g
	s.garageRecord.Save(ctx, g)
}

// demandRadio keeps the unit on the network while its mode needs that (7.4.3; GOST R 54620 9.3).
func (s *supervisor) demandRadio(ctx *actors.Context) {
	ignition := !s.state.GetVehicle().GetIgnitionOff()
	afterTest := int64(ctx.Now()) < s.state.GetPostTestUntilNs()
	on := s.in(emergency) || s.in(test) || s.in(passive) && ignition ||
		s.in(era) && (afterTest || ignition && s.settings.GetAutomaticRegistration())
	if s.radio == nil || s.radio.GetOn() != on {
		s.radio = &pb.RadioDemand{On: on}
		ctx.Send(actors.Modem, s.radio)
	}
}

func (s *supervisor) enter(ctx *actors.Context, mode pb.Mode) {
	if s.in(mode) {
		return
	}
	s.state.Mode = mode
	s.state.SoftwareLoad = s.state.GetSoftwareLoad() && s.mayLoadIn(mode) // 7.8.11
	s.announce(ctx)
}

func (s *supervisor) announce(ctx *actors.Context) {
	changed := &pb.ModeChanged{Mode: s.state.GetMode(), SoftwareLoad: s.state.GetSoftwareLoad()}
	for _, to := range listeners {
		ctx.Send(to, changed)
	}
}

func (s *supervisor) in(mode pb.Mode) bool { return s.state.GetMode() == mode }

func (s *supervisor) retrofit() bool {
	return s.settings.GetInstallation() == pb.Installation_INSTALLATION_RETROFIT
}
