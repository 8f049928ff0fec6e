// Package health owns the self-test (6.16) and the table of what is known to be working or broken.
//
// It takes CheckResult and RunSelfTest from anybody, Vehicle, NetworkStatus and ModeChanged.
// It sends RunChecks to the checks port, publishes Health, and answers with SelfTestDone. If
// selftest_interval_h is set it gives the outbox a report at that interval, and one for a new fault.
//
// A self-test ends after a fixed time whoever has answered, and with the ignition off no timer repeats. All its
// state survives a restart.
package health

import (
	"slices"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// maxAskers bounds who may wait for one self-test. Any more get the table as it stands.
const maxAskers = 8

// New returns a health actor.
func New() actors.Actor { return &health{} }

type health struct {
	settings  *pb.Settings
	bootID    uint64
	state     *pb.HealthState
	published actors.Level[*pb.Health]
	wake      actors.Alarm
}

func (h *health) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		h.settings, h.bootID, h.state = m.GetSettings(), m.GetBootId(), &pb.HealthState{}
		if !actors.Restore(m, h.state) {
			h.state = &pb.HealthState{ModemDueNs: int64(ctx.Now() + modemStartTime), ReportedAtNs: int64(ctx.Now())}
		}
	case *pb.SettingsChanged:
		if h.interval() == 0 {
			h.state.ReportedAtNs = int64(ctx.Now())
		}
		h.settings = m.GetSettings()
	case *pb.PeerRestarted: // It may be a listener.
	case *pb.CheckResult:
		h.record(ctx.From(), m)
	case *pb.Vehicle:
		h.onVehicle(ctx, m)
	case *pb.NetworkStatus:
		h.onNetwork(ctx, m.GetState())
	case *pb.ModeChanged:
		h.state.MayReport = m.GetMode() == pb.Mode_MODE_ERA
	case *pb.RunSelfTest:
		h.onRunSelfTest(ctx)
	case *pb.TimerFired:
		h.onTimer(ctx)
	default:
		return
	}
	h.published.Set(ctx, actors.HealthRoute, h.summary())
	if h.state.GetTestUntilNs() == 0 && h.reportDue(ctx) {
		h.startTest(ctx)
	}
	h.armTimer(ctx)
	ctx.Keep(h.state)
}

func (h *health) onVehicle(ctx *actors.Context, v *pb.Vehicle) {
	if !v.GetIgnitionOff() && !h.state.GetIgnitionOn() { // 6.16.1
		h.startTest(ctx)
	}
	h.state.IgnitionOn = !v.GetIgnitionOff()
	if battery := v.GetBattery(); battery != pb.Battery_BATTERY_UNKNOWN {
		h.judge(pb.Check_CHECK_BATTERY, battery == pb.Battery_BATTERY_ABSENT, "the backup battery is not connected")
		h.judge(pb.Check_CHECK_BATTERY_VOLTAGE, battery == pb.Battery_BATTERY_LOW || battery == pb.Battery_BATTERY_EMPTY,
			"the backup battery is low")
	}
}

func (h *health) onNetwork(ctx *actors.Context, state pb.NetworkStatus_State) {
	if state != pb.NetworkStatus_STATE_NO_MODEM {
		h.state.ModemDueNs = 0
		h.judge(pb.Check_CHECK_MODEM_INTERFACE, false, "")
	} else if h.state.GetModemDueNs() == 0 {
		h.state.ModemDueNs = int64(ctx.Now() + modemStartTime)
	}
}

func (h *health) onRunSelfTest(ctx *actors.Context) {
	switch asker := string(ctx.From()); {
	case slices.Contains(h.state.GetAskers(), asker):
	case len(h.state.GetAskers()) >= maxAskers:
		ctx.Send(ctx.From(), &pb.SelfTestDone{Health: h.summary()})
	default:
		h.state.Askers = append(h.state.Askers, asker)
		h.startTest(ctx)
	}
}

// startTest asks the board for its checks; the actors report theirs unasked.
func (h *health) startTest(ctx *actors.Context) {
	if h.state.GetTestUntilNs() == 0 {
		h.state.TestUntilNs = int64(ctx.Now() + selfTestTime)
		ctx.Send(actors.ChecksPort, &pb.RunChecks{})
	}
}

func (h *health) finishTest(ctx *actors.Context) {
	result := h.summary()
	for _, asker := range h.state.GetAskers() {
		ctx.Send(actors.Address(asker), &pb.SelfTestDone{Health: result})
	}
	h.state.TestUntilNs, h.state.Askers = 0, nil
	if h.reportDue(ctx) {
		h.report(ctx)
	}
}
