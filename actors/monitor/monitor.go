// Package monitor is vehicle monitoring (6.21, 7.4.6) and the dispatcher button (8.7.5).
//
// It takes Position, SystemClock, MeanAccel, Vehicle, ModeChanged, Health, NetworkStatus, ModemIdentity and LinkStatus;
// ButtonPressed for SOS and the dispatcher; and FleetCommand, which it answers with FleetAnswer. It gives the link
// SendRecord while the server is there, Upload in batches while it is not, and LinkDemand; and the call manager
// CallDispatcher. Nothing in an emergency waits for it. While monitoring is off it has no timer and writes nothing.
//
// All its state survives its own restart. The odometer and the points given to the link survive the process.
package monitor

import (
	"time"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

// odometerStepM is how far the vehicle goes between two writes of the odometer.
const odometerStepM = 10_000

// New returns a monitor.
func New() actors.Actor {
	return &monitor{state: &pb.MonitorState{}, odometer: actors.Record{Name: "odometer"}}
}

type monitor struct {
	settings *pb.Settings
	state    *pb.MonitorState
	odometer actors.Record

	accel     *pb.MeanAccel
	accelAt   time.Duration
	powerLost bool // by the message in hand
	wake      actors.Alarm
}

func (m *monitor) Receive(ctx *actors.Context, msg actors.Message) {
	s := m.state
	if stored := new(pb.Odometer); m.odometer.Loaded(ctx, msg, stored) {
		s.OdometerM, s.OdometerSavedM, s.OdometerLoaded = s.GetOdometerM()+stored.GetDistanceM(), stored.GetDistanceM(), true
	}
	switch msg := msg.(type) {
	case *pb.Started:
		m.settings = msg.GetSettings()
		actors.Restore(msg, s)
	case *pb.SettingsChanged:
		m.settings = msg.GetSettings()
	case *pb.PeerRestarted:
		if ctx.Restarted(actors.Link) {
			m.repeatToLink(ctx)
		}
	case *pb.MeanAccel:
		m.accel, m.accelAt = msg, ctx.Now()
		return
	case *pb.SystemClock:
		if s.GetClock() == nil {
			s.Clock = msg
		}
	case *pb.ModemIdentity:
		s.Cell = &pb.ModemIdentity{Network: msg.GetNetwork(), Area: msg.GetArea(), Cell: msg.GetCell()}
	case *pb.Position:
		m.onPosition(ctx, msg)
	case *pb.Vehicle:
		m.onVehicle(ctx, msg)
	case *pb.ModeChanged:
		m.onMode(ctx, msg.GetMode())
	case *pb.Health:
		m.onHealth(ctx, msg)
	case *pb.NetworkStatus:
		m.onNetwork(ctx, msg.GetState())
	case *pb.LinkStatus:
		m.onLink(ctx, msg.GetLoggedIn())
	case *pb.ButtonPressed:
		m.onButton(ctx, msg)
	case *pb.FleetCommand:
		ctx.Send(ctx.From(), &pb.FleetAnswer{Id: msg.GetId(), Refusal: m.onCommand(ctx, msg.GetCode())})
	case *pb.ClearStored:
		s.Waiting, s.Events, s.Storing, s.Sending, s.Late = nil, nil, nil, nil, 0
	case *pb.RecordSent:
		m.onRecordSent(ctx, msg)
	case *pb.UploadStored:
		m.onUploadStored(ctx, msg)
	}
	m.settle(ctx)
}

// settle does whatever the state and the time now call for.
func (m *monitor) settle(ctx *actors.Context) {
	m.startOrStop(ctx)
	m.onDeadlines(ctx)
	m.deliver(ctx)
	m.saveOdometer(ctx)
	m.powerLost = false
	m.demandLink(ctx)
	m.armTimer(ctx)
	ctx.Keep(m.state)
}

func (m *monitor) in(mode pb.Mode) bool { return m.state.GetMode() == mode }

func (m *monitor) inEmergency() bool { return m.in(pb.Mode_MODE_EMERGENCY_CALL) }

// tracking is the time of an emergency, and of the wait for a call-back after it.
func (m *monitor) tracking(ctx *actors.Context) bool {
	return m.inEmergency() || ctx.Ahead(m.state.GetTrackingUntilNs())
}

func (m *monitor) startOrStop(ctx *actors.Context) {
	s := m.state
	allowed := m.settings.Monitors() && !m.settings.GetPrivacyLastPositionsOnly()
	on := allowed && (m.in(pb.Mode_MODE_ERA) || m.in(pb.Mode_MODE_TEST) || m.inEmergency()) // 7.7.1
	if on && !s.GetOdometerLoaded() && !m.odometer.Loading() {
		m.odometer.Load(ctx)
	}
	if on != s.GetRunning() {
		s.Running, s.Anchor, s.PointAtNs, s.Announced = on, nil, int64(ctx.Now()), false
	}
}

// saveOdometer writes every 10 km, and when the vehicle is parked or loses its power, but not in an emergency.
func (m *monitor) saveOdometer(ctx *actors.Context) {
	s, step := m.state, float64(odometerStepM)
	if v := s.GetVehicle(); v.GetIgnitionOff() && !m.moving() || m.powerLost || !s.GetRunning() {
		step = metresPerOdometerUnit
	}
	if moved := s.GetOdometerM() - s.GetOdometerSavedM(); s.GetOdometerLoaded() && !m.inEmergency() && (moved >= step || moved < 0) {
		s.OdometerSavedM = s.GetOdometerM()
		m.odometer.Save(ctx, &pb.Odometer{DistanceM: s.GetOdometerM()})
	}
}

// onButton reports the press, and calls the dispatcher unless that could keep the operator's call-back out (8.7.5.1).
func (m *monitor) onButton(ctx *actors.Context, b *pb.ButtonPressed) {
	switch {
	case b.GetLong():
	case b.GetButton() == pb.Button_BUTTON_DISPATCHER:
		m.reportEvent(ctx, egts.SourceVoiceRequest)
		if m.in(pb.Mode_MODE_ERA) && !m.tracking(ctx) {
			ctx.Send(actors.Call, &pb.CallDispatcher{})
		}
	case !m.in(pb.Mode_MODE_TEST): // There, SOS answers questions.
		m.state.QuietUntilNs = ctx.After(quietTime) // The change of mode may be behind this message.
		m.reportEvent(ctx, egts.SourceAlarmButton)
	}
}

// onCommand obeys a command of GOST 33472 table Б.19, and returns why not, or nothing.
func (m *monitor) onCommand(ctx *actors.Context, code uint32) string {
	if !m.state.GetRunning() {
		return "monitoring is off"
	}
	switch code {
	case uint32(egts.CodeGetPosition):
		m.report(ctx, egts.SourceRequest)
	case uint32(egts.CodeGetSensors):
		m.enqueue(ctx, m.point(ctx, egts.SourceRequest, withSensors))
	case uint32(egts.CodeGetState):
		m.enqueue(ctx, m.point(ctx, egts.SourceRequest, withState))
	case uint32(egts.CodeClearOdometer):
		if !m.state.GetOdometerLoaded() {
			return "the odometer has not been read from the store"
		}
		m.state.OdometerM = 0
	case uint32(egts.CodeOutputsOn), uint32(egts.CodeOutputsOff), uint32(egts.CodeGetOutputs):
		return "the unit has no general-purpose outputs"
	case uint32(egts.CodeGetLoopInputs):
		return "the unit has no loop inputs"
	case uint32(egts.CodeGetCounters):
		return "the unit has no counter inputs"
	default:
		return "not a command of the teledata service"
	}
	return ""
}
