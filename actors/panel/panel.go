// Package panel owns what the occupants touch, see and hear, and the unit's other lines (5.4, 8.7, 8.8, Annex Е).
//
// It takes InputChanged, BatteryChanged and BeltsChanged from the lines port; ModeChanged, CallProgress, CallNews and
// Health; Indicate and Say from anybody; and PromptFinished from the prompt port.
//
// It publishes Vehicle and BeltsChanged. It sends ButtonPressed and an external Crash to mode, which decides what they
// mean; a CheckResult for a stuck button; OutputChanged and IndicatorChanged to the lines port; PlayPrompt to the prompt
// port; and Said. Nothing in a call waits for it.
//
// For 8 s after a press of SOS or a crash signal, a restart of mode brings it RepeatTrigger.
// At power-up, health hears nothing until the ignition is known.
//
// All its state survives a restart: a press under way counts once, and a prompt plays on. Which lines are stuck
// survives the process too.
package panel

import (
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// New returns a panel actor.
func New() actors.Actor { return &panel{stuck: actors.Record{Name: actors.StuckRecord}} }

type panel struct {
	settings    *pb.Settings
	state       *pb.PanelState
	stuck       actors.Record
	storedLines uint32
	startedAt   time.Duration // of this instance: the first reports may have waited for it

	// What the ports and health were last told. A new instance tells them again.
	lines      map[pb.OutputChanged_Line]bool
	indicator  actors.Level[*pb.IndicatorChanged]
	buttons    actors.Verdict
	silenceDue bool // the prompt in the speaker was withdrawn
	wake       actors.Alarm
}

func (p *panel) mode() pb.Mode       { return pb.Mode(p.state.GetMode()) }
func (p *panel) phase() pb.CallPhase { return pb.CallPhase(p.state.GetPhase()) }

func (p *panel) Receive(ctx *actors.Context, msg actors.Message) {
	if stored := new(pb.StuckLines); p.stuck.Loaded(ctx, msg, stored) {
		p.onStuckRead(stored)
	}
	switch m := msg.(type) {
	case *pb.Started:
		p.onStarted(ctx, m)
	case *pb.SettingsChanged:
		p.settings = m.GetSettings()
	case *pb.PeerRestarted:
		p.onPeerRestarted(ctx)
	case *pb.InputChanged:
		p.onInput(ctx, m)
	case *pb.BatteryChanged:
		p.changeVehicle(ctx, func(v *pb.Vehicle) { v.Battery = m.GetBattery() })
	case *pb.BeltsChanged:
		p.state.Belts = m
		actors.BeltsRoute.Publish(ctx, m)
	case *pb.ModeChanged:
		p.onMode(ctx, m.GetMode())
	case *pb.CallProgress:
		p.onPhase(ctx, m.GetPhase())
	case *pb.CallNews:
		p.onNews(ctx, m.GetKind())
	case *pb.Health:
		p.onHealth(m)
	case *pb.Indicate:
		p.onIndicate(m)
	case *pb.Say:
		p.onSay(ctx, m)
	case *pb.PromptFinished:
		if m.GetId() == p.state.GetPlayId() {
			p.finishPrompt(ctx)
		}
	case *pb.TimerFired, *pb.RecordLoaded: // They only wake the actor.
	default:
		return
	}
	p.settle(ctx)
}

// settle does whatever the state and the time now call for.
func (p *panel) settle(ctx *actors.Context) {
	if !ctx.Ahead(p.state.GetIgnitionDueNs()) {
		p.stopAwaitingIgnition(ctx)
	}
	p.countPresses(ctx)
	stuckDeadlines := p.followStuck(ctx)
	p.checkButtons(ctx)
	p.expirePrompts(ctx)
	ctx.Hook("notices", func() { p.hushNotices(ctx) })
	p.warnOfBattery(ctx)
	p.driveMute(ctx)
	p.driveLines(ctx)
	p.driveIndicator(ctx)
	p.playNext(ctx)
	p.armTimer(ctx, stuckDeadlines)
	ctx.Keep(p.state)
}

func (p *panel) onStarted(ctx *actors.Context, m *pb.Started) {
	p.settings, p.state, p.lines = m.GetSettings(), &pb.PanelState{}, map[pb.OutputChanged_Line]bool{}
	p.startedAt = ctx.Now()
	p.stuck.Expect()
	if !actors.Restore(m, p.state) {
		p.state = &pb.PanelState{Vehicle: &pb.Vehicle{}, Sos: &pb.PanelState_Press{}, Service: &pb.PanelState_Press{}}
		p.state.Dispatcher = &pb.PanelState_Press{}
		p.state.IgnitionDueNs = ctx.After(ignitionReportTime)
	}
	p.vehicleRoute().Publish(ctx, p.state.GetVehicle())
}

func (p *panel) onPeerRestarted(ctx *actors.Context) {
	p.vehicleRoute().Repeat(ctx, p.state.GetVehicle())
	if ctx.Restarted(actors.Mode) {
		p.repeatTriggers(ctx)
	}
	if belts := p.state.GetBelts(); belts != nil {
		actors.BeltsRoute.Repeat(ctx, belts)
	}
}

func (p *panel) onInput(ctx *actors.Context, m *pb.InputChanged) {
	switch active := m.GetActive(); m.GetLine() {
	case pb.InputChanged_LINE_IGNITION:
		if !active && !p.state.GetVehicle().GetIgnitionOff() {
			p.state.IgnitionOffAtNs = int64(ctx.Now())
		}
		p.changeVehicle(ctx, func(v *pb.Vehicle) { v.IgnitionOff = !active })
		p.stopAwaitingIgnition(ctx)
	case pb.InputChanged_LINE_EXTERNAL_POWER:
		p.changeVehicle(ctx, func(v *pb.Vehicle) { v.PowerOff = !active })
	case sosLine, serviceLine, dispatcherLine, crashLine:
		p.onContactLine(ctx, m)
	case pb.InputChanged_LINE_UNSPECIFIED:
	}
}

// changeVehicle works on a copy, since the old value has been sent.
func (p *panel) changeVehicle(ctx *actors.Context, change func(*pb.Vehicle)) {
	v := proto.CloneOf(p.state.GetVehicle())
	change(v)
	if !proto.Equal(v, p.state.GetVehicle()) {
		p.state.Vehicle = v
		p.vehicleRoute().Publish(ctx, p.state.GetVehicle())
	}
}

// vehicleRoute keeps a guess from health, for which an ignition that is on means a self-test (6.16.1).
func (p *panel) vehicleRoute() actors.Route[*pb.Vehicle] {
	if p.state.GetIgnitionDueNs() != 0 {
		return actors.VehicleRoute.Without(actors.Health)
	}
	return actors.VehicleRoute
}

func (p *panel) stopAwaitingIgnition(ctx *actors.Context) {
	if p.state.GetIgnitionDueNs() != 0 {
		p.state.IgnitionDueNs = 0
		ctx.Send(actors.Health, p.state.GetVehicle())
	}
}

// ignitionOn is false while the line's first report is awaited.
func (p *panel) ignitionOn() bool {
	return p.state.GetIgnitionDueNs() == 0 && !p.state.GetVehicle().GetIgnitionOff()
}
