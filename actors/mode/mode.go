// Package mode is the mode supervisor (7.1): Off, Passive, ERA, Emergency call, Test, Garage and Software load.
//
// It takes Vehicle, ButtonPressed, Crash and Position; SetMode from the diagnostic interface; RequestEmergency
// and ResumeEmergency; and the ends of calls and tests. It sends StartEmergency and CancelEmergency to the call
// manager, starts and stops the guided test, tells the modem whether the network is needed, and announces
// ModeChanged. In an emergency it passes a press of SOS or a crash to the call manager, which gives back those that
// nobody has heard. It acts on RepeatTrigger if the first message never got through.
// It takes SoftwareLoad from the update actor, and from then on sends it LoadConditions.
//
// Off mode pauses an emergency, and stores one that begins in it. An emergency that is over an hour old is not dialled.
//
// Its whole state survives its own restart. Garage mode and the counts of calls also survive the process, and so does an
// emergency, which the outbox finds in the store.
package mode

import (
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// New returns a mode supervisor.
func New() actors.Actor {
	return &supervisor{
		state: &pb.ModeState{}, garageRecord: actors.Record{Name: "garage"}, limits: limits{record: actors.Record{Name: actors.LimitsRecord}},
	}
}

type supervisor struct {
	settings     *pb.Settings
	bootID       uint64
	state        *pb.ModeState
	kept         actors.Kept[*pb.ModeState]
	garageRecord actors.Record
	limits       limits
	motion       motion
	wake         actors.Alarm

	announced      actors.Level[*pb.ModeChanged]
	radio          actors.Level[*pb.RadioDemand]
	loadConditions actors.Level[*pb.LoadConditions]
}

func (s *supervisor) Receive(ctx *actors.Context, msg actors.Message) {
	if stored := new(pb.Garage); s.garageRecord.Handle(ctx, msg, stored) {
		s.state.Garage = stored
	}
	if stored := new(pb.Limits); s.limits.record.Loaded(ctx, msg, stored) {
		s.onLimitsRead(ctx, stored)
	}
	s.handle(ctx, msg)
	s.watchEmergency(ctx)
	if !s.in(emergency) && !s.in(test) {
		s.enter(ctx, s.restingMode(), conditions)
	}
	s.keepLimits(ctx)
	s.demandRadio(ctx)
	ctx.Hook("software load", func() { s.tellUpdate(ctx) })
	s.kept.Keep(ctx, s.state)
}

func (s *supervisor) handle(ctx *actors.Context, msg actors.Message) {
	ctx.Hook("satellite", func() { s.followSatellite(ctx, msg) })
	switch m := msg.(type) {
	case *pb.Started:
		s.onStarted(ctx, m)
	case *pb.SettingsChanged:
		s.settings = m.GetSettings()
		if m.GetProvisionedEarlier() {
			s.onProvisionedEarlier(ctx)
		}
	case *pb.SystemClock:
		s.setClock(m)
	case *pb.MsdBuilt:
		s.onMSDBuilt(ctx, m)
	case *pb.QuestionOpen:
		s.state.QuestionOpen = m.GetOpen()
	case *pb.PeerRestarted:
		s.remind(ctx)
	case *pb.Vehicle:
		s.onVehicle(ctx, m)
	case *pb.Position:
		s.setClock(m.Clock())
		s.onPosition(ctx, m)
	case *pb.ButtonPressed:
		if ctx.From() == actors.Call {
			s.onReturnedPress(ctx, m)
			break
		}
		ctx.Hook("circumstances", func() { s.recordPress(ctx, m) })
		s.onButton(ctx, m)
	case *pb.Crash:
		s.onCrash(ctx, m)
	case *pb.RepeatTrigger:
		s.onRepeat(ctx, m)
	case *pb.SetMode:
		ctx.Send(ctx.From(), &pb.ModeSet{Refusal: s.onSetMode(ctx, m.GetMode())})
	case *pb.SoftwareLoad:
		ctx.Hook("software load", func() { s.onSoftwareLoad(ctx, m.GetOn()) })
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
	s.limits.record.Expect()
	if !actors.Restore(m, s.state) || s.state.GetGarage() == nil {
		s.garageRecord.Load(ctx)
	}
	if s.in(starting) {
		return
	}
	s.rearmTimers(ctx)
	s.remind(ctx)
}

// remind repeats what a peer needs to know now, when it or this actor has restarted.
func (s *supervisor) remind(ctx *actors.Context) {
	concerns := func(peer actors.Address) bool { return ctx.TakesOver() || ctx.Restarted(peer) }
	if concerns(actors.Call) && s.state.GetCalling() {
		ctx.Send(actors.Call, &pb.StartEmergency{Emergency: s.emergencySoFar(), Resumed: s.in(emergency)})
	}
	if concerns(actors.Guide) && s.guiding() {
		ctx.Send(actors.Guide, &pb.StartGuidedTest{})
	}
	s.announce(ctx)
	if concerns(actors.Health) && s.state.GetOverLimit() {
		s.setOverLimit(ctx, true)
	}
}

// setClock takes a reading only if it differs from the last by more than a receiver's jitter.
func (s *supervisor) setClock(c *pb.SystemClock) {
	const jitterMs = 5000
	if offMs := c.UnixMsAt(0) - s.state.GetClock().UnixMsAt(0); c != nil && max(offMs, -offMs) > jitterMs {
		s.state.Clock = c
	}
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
		s.motion.halt(ctx.Now())
	case !v.GetIgnitionOff() && wasOff && s.state.GetOverLimit(): // 7.5.3.32. A unit that shows ready must call.
		s.state.AutomaticCallsAtNs, s.state.ManualCallsAtNs = nil, nil
		s.setOverLimit(ctx, false)
	}
	if s.in(test) && (v.GetIgnitionOff() || v.GetPowerOff()) { // 7.6.3
		s.abortTest(ctx)
	}
}

func (s *supervisor) onButton(ctx *actors.Context, b *pb.ButtonPressed) {
	sos, long := b.GetButton() == pb.Button_BUTTON_SOS, b.GetLong()
	heldOn := sos && long && s.state.GetPressAnswered() // The test may have ended meanwhile.
	if sos {
		s.state.PressAnswered = !long && s.asking()
	}
	switch {
	case s.in(test) && sos && (long || !s.asking()), heldOn && s.takesTriggers(): // Short presses answer the test's questions.
		s.trigger(ctx, nil)
	case long || s.cancelsResponse(ctx, b) || b.GetOnlyCancels() && !s.in(emergency):
	case s.guiding():
		ctx.Send(actors.Guide, b)
	case s.takesTriggers() && sos && s.pressMayCall(ctx):
		s.trigger(ctx, nil)
	case s.in(passive) && sos:
		s.state.EarlyPress = true
	case s.in(era) && !sos: // 8.7.1.5, 8.7.1.6
		if refusal := s.startTest(ctx); refusal != "" {
			ctx.Warnf("no Test mode: %s", refusal)
			ctx.Send(actors.Panel, &pb.Say{Prompt: pb.Prompt_PROMPT_TEST_REFUSED})
		}
	case s.in(emergency) && !sos: // 7.5.3.25; the call manager knows whether it is too late.
		s.cancelCall(ctx, pb.EmergencyEnded_REASON_CANCELLED)
	case s.in(emergency): // 7.5.3.30; the call manager gives it back if the call turns out to be over.
		s.state.PassedPress = s.state.GetPassedPress() || s.pressMayCall(ctx)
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
		return "the unit is in " + s.modeName() + " mode"
	case want == test:
		return s.startTest(ctx)
	case !s.retrofit(): // 7.1.3
		return "a factory-fitted unit has no Garage mode"
	default:
		s.setGarage(ctx, &pb.Garage{Anchor: s.motion.trustedPoint(ctx.Now())})
	}
	return ""
}

func (s *supervisor) setGarage(ctx *actors.Context, g *pb.Garage) {
	s.state.Garage = g
	s.garageRecord.Save(ctx, g)
}

// demandRadio keeps the unit on the network while its mode needs that (7.4.3; GOST R 54620 9.3).
func (s *supervisor) demandRadio(ctx *actors.Context) {
	ignition := !s.state.GetVehicle().GetIgnitionOff()
	afterTest := ctx.Ahead(s.state.GetPostTestUntilNs())
	on := s.in(emergency) || s.in(test) || s.in(passive) && ignition ||
		s.in(era) && (afterTest || ignition && s.settings.GetAutomaticRegistration())
	s.radio.Set(ctx, actors.RadioRoute, &pb.RadioDemand{On: on})
}

func (s *supervisor) retrofit() bool {
	return s.settings.GetInstallation() == pb.Installation_INSTALLATION_RETROFIT
}
