// Package satellite is the driver of an Iridium SBD modem's serial port. It moves bytes; the dialogue belongs to the
// satellite actor.
package satellite

import (
	"bytes"
	"context"
	"time"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/serialport"
	pb "ivs/proto/ivspb"
)

const (
	usualBaud = 19200
	// maxWrites is ample: the actor has one command under way at a time.
	maxWrites  = 8
	answerTime = 3 * time.Second
)

// New returns the driver of [satellite].
func New() peripherals.Driver {
	return &driver{serialport.Driver{
		Table: "satellite", Meaning: "An Iridium 9602 or 9603 modem, for satellite_fallback.",
		Baud: usualBaud, Address: actors.SatellitePort, Port: serialport.New(maxWrites),
	}}
}

type driver struct{ serialport.Driver }

func (d *driver) Run(ctx context.Context, env peripherals.Env) {
	d.KeepOpen(ctx, env, pb.Check_CHECK_OTHER_NOT_CRITICAL,
		func(open bool) { env.Send(d.Address, actors.Satellite, &pb.PortState{Open: open}) },
		func(data []byte) { env.Send(d.Address, actors.Satellite, &pb.PortData{Data: data}) })
}

// Doctor asks for the state of the buffers, which opens no session.
func (d *driver) Doctor(ctx context.Context, settings *pb.Settings) []peripherals.Finding {
	isSBD := func(heard []byte) bool { return bytes.Contains(heard, []byte("+SBDSX:")) }
	heard, f := d.Examine(ctx, "AT+SBDSX\r", answerTime, isSBD)
	switch {
	case f.Verdict != peripherals.Good:
	case !isSBD(heard):
		f.Verdict, f.Text = peripherals.Problem, "no Iridium SBD modem answers on "+d.Path
		f.Fix = "Check the modem's power and wiring, and satellite.baud."
	case !settings.GetSatelliteFallback():
		f.Verdict, f.Text = peripherals.Doubt, "the satellite modem on "+d.Path+" answers, but is not used"
		f.Fix = "Set satellite_fallback = true."
	default:
		f.Text = "the satellite modem on " + d.Path + " answers"
	}
	return []peripherals.Finding{f}
}
