package update

import (
	"slices"
	"strings"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

// maxTests is how many self-tests a new image may fail before it is rolled back. A device may be slow to start.
const maxTests = 3

// weather are the checks that come and go whatever the software.
var weather = []pb.Check{pb.Check_CHECK_BATTERY_VOLTAGE, pb.Check_CHECK_RAIM}

// parked reports whether the vehicle allows an install (7.8.8, 7.8.9).
func (u *updater) parked() bool {
	c := u.state.GetConditions()
	return c.GetAtRest() && c.GetIgnitionOff() && !c.GetPowerOff()
}

// onWindow takes the step that waited for the operator to be done with the unit. If it cannot, the timer asks again.
func (u *updater) onWindow(ctx *actors.Context, open bool) {
	switch {
	case open || u.state.GetConditions().GetEmergency():
	case u.phase() == ready && u.parked():
		ctx.Send(actors.Health, &pb.RunSelfTest{})
		u.enter(ctx, baseline)
	case u.phase() == installed && u.parked():
		ctx.Send(actors.SystemPort, &pb.RestartProcess{Reason: "new software is installed"})
	case u.phase() == rejected:
		ctx.Send(actors.SystemPort, &pb.RestartProcess{Reason: "the new software failed its self-test"})
	}
}

func (u *updater) onSelfTest(ctx *actors.Context, health *pb.Health) {
	var faults []pb.Check
	for _, r := range health.GetResults() {
		if r.GetFailed() {
			faults = append(faults, r.GetCheck())
		}
	}
	switch {
	case u.phase() == baseline && u.parked():
		u.ask(ctx, installing, &pb.FirmwareRequest{Step: pb.FirmwareRequest_STEP_INSTALL, Faults: faults})
	case u.phase() == baseline:
		u.enter(ctx, ready)
	case u.phase() == onTrial && !u.state.GetConditions().GetEmergency(): // What a crash breaks is not the image's fault.
		u.judge(ctx, faults)
	}
}

func (u *updater) onInstalled(ctx *actors.Context, a *pb.FirmwareAnswer) {
	if a.GetError() != "" {
		u.abort(ctx, egts.ResultIOError, "not installed: "+a.GetError())
		return
	}
	u.enter(ctx, installed)
}

// judge ends the trial by the self-test of 7.8.8. Only new faults count, and always one of the image itself.
func (u *updater) judge(ctx *actors.Context, faults []pb.Check) {
	var fresh []string
	for _, check := range faults {
		excused := slices.Contains(u.state.GetStatus().GetFaults(), check) || slices.Contains(weather, check)
		if !excused || check == pb.Check_CHECK_FIRMWARE_IMAGE {
			fresh = append(fresh, strings.ToLower(strings.TrimPrefix(check.String(), "CHECK_")))
		}
	}
	if len(fresh) == 0 {
		u.ask(ctx, confirming, &pb.FirmwareRequest{Step: pb.FirmwareRequest_STEP_CONFIRM})
	} else if u.state.GetTests() >= maxTests {
		u.reject(ctx, "the self-test failed: "+strings.Join(fresh, ", "))
	}
}

// test gives the image on trial a self-test, unless it has had them all and none was answered.
func (u *updater) test(ctx *actors.Context) {
	switch {
	case u.state.GetConditions().GetEmergency():
		u.state.Tests = 0
	case u.state.GetTests() > maxTests:
		u.reject(ctx, "it could not be confirmed")
		return
	default:
		u.state.Tests++
		ctx.Send(actors.Health, &pb.RunSelfTest{})
	}
	u.armStep(ctx)
}

func (u *updater) reject(ctx *actors.Context, why string) {
	ctx.Warnf("rolling back the new software: %s", why)
	u.ask(ctx, rejecting, &pb.FirmwareRequest{Step: pb.FirmwareRequest_STEP_REJECT, Text: why})
}
