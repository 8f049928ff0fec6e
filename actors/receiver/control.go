package receiver

import (
	"bytes"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/gnsscmd"
	pb "ivs/proto/ivspb"
)

type power struct {
	off       bool
	switchOff actors.Alarm
	// pause is the time between wakings while the receiver has yet to be heard; otherwise 0.
	pause time.Duration
}

func (r *receiver) values() gnsscmd.Values {
	return gnsscmd.Values{RateHz: uint8(r.settings.GetGnssDataRateHz()), ElevationDeg: uint8(r.settings.GetGnssMinElevationDeg())}
}

func (r *receiver) expand(ctx *actors.Context, templates []string) (commands [][]byte) {
	for _, template := range templates {
		if data, err := gnsscmd.Expand(template, r.values()); err != nil {
			ctx.Warnf("receiver command %q is not sent: %v", template, err)
		} else {
			commands = append(commands, data)
		}
	}
	return commands
}

func (r *receiver) send(ctx *actors.Context, templates []string) {
	for _, data := range r.expand(ctx, templates) {
		ctx.Send(actors.NMEAPort, &pb.PortData{Data: data})
	}
}

func (r *receiver) onSettings(ctx *actors.Context, next *pb.Settings) {
	setup := func() []byte { return bytes.Join(r.expand(ctx, r.settings.GetGnssSetupCommands()), nil) }
	before := setup()
	r.settings = next
	if !r.power.off && !bytes.Equal(before, setup()) {
		r.send(ctx, next.GetGnssSetupCommands()) // 8.1.12, 8.1.14
	}
	if !next.GetGnssAssistance() {
		r.endNeed()
	}
}

// wake goes on until the receiver is heard. The set-up is sent then too, since one that is waking may miss it.
func (r *receiver) wake(ctx *actors.Context) {
	if r.power.off || ctx.TakesOver() {
		r.cutPower(ctx, false)
	}
	r.power.off = false
	if !r.settings.ControlsReceiver() {
		return
	}
	r.send(ctx, r.settings.GetGnssPowerOnCommands())
	r.send(ctx, r.settings.GetGnssSetupCommands())
	ctx.Send(actors.GNSS, &pb.AwaitReceiver{})
	r.armWake(ctx)
}

func (r *receiver) sleep(ctx *actors.Context) {
	r.power = power{off: true}
	ctx.StopTimer(wakeTimer)
	r.send(ctx, r.settings.GetGnssPowerOffCommands())
	r.cutPower(ctx, true)
}

func (r *receiver) cutPower(ctx *actors.Context, cut bool) {
	if r.settings.GetGnssPowerLine() {
		ctx.Send(actors.LinesPort, &pb.OutputChanged{Line: pb.OutputChanged_LINE_GNSS_OFF, Active: cut})
	}
}

// repeatPower is for a receiver that may have missed everything.
func (r *receiver) repeatPower(ctx *actors.Context) {
	if r.power.off {
		r.sleep(ctx)
	} else {
		r.wake(ctx)
	}
}

func (r *receiver) onHeard(ctx *actors.Context) {
	if r.power.off {
		r.sleep(ctx)
		return
	}
	r.power.pause = 0
	ctx.StopTimer(wakeTimer)
	r.send(ctx, r.settings.GetGnssSetupCommands())
}

// steerPower is 8.1.16. An emergency, and a wait for a fix, need the receiver as the ignition does.
func (r *receiver) steerPower(ctx *actors.Context) {
	canSleep := len(r.settings.GetGnssPowerOffCommands()) > 0 || r.settings.GetGnssPowerLine()
	needed := !r.parked || r.inEmergency() || r.waiting() || !canSleep
	if needed && r.power.off {
		r.wake(ctx)
	}
	r.power.switchOff.While(ctx, powerOffTimer, !needed && !r.power.off, time.Duration(r.settings.GetGnssPowerOffTimeMs())*time.Millisecond)
}

// onCommand returns why not, or nothing.
func (r *receiver) onCommand(ctx *actors.Context, template string) string {
	data, err := gnsscmd.Expand(template, r.values())
	switch {
	case err != nil:
		return err.Error()
	case r.inEmergency():
		return "an emergency call is in progress"
	case r.power.off:
		return "the receiver is off; turn the ignition on"
	}
	ctx.Send(actors.NMEAPort, &pb.PortData{Data: data})
	return ""
}
