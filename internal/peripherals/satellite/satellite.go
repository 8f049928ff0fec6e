// Package satellite is the driver of an Iridium SBD modem's serial port. It moves bytes; the dialogue belongs to the
// satellite actor.
package satellite

import (
	"bytes"
	"context"
	"time"

	"ivs/actors"
	"ivs/internal/daemon/config"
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
func New() peripherals.Driver { return &driver{baud: usualBaud, port: serialport.New(maxWrites)} }

type driver struct {
	path string
	baud int
	port *serialport.Port
}

func (d *driver) Section() config.Section {
	return serialport.Section("satellite", "An Iridium 9602 or 9603 modem, for satellite_fallback.", &d.path, &d.baud)
}

func (d *driver) Enabled() bool { return d.path != "" }

func (d *driver) Receive(_, port actors.Address, msg actors.Message) {
	if m, ok := msg.(*pb.PortData); ok && port == actors.SatellitePort {
		d.port.Write(m.GetData())
	}
}

func (d *driver) Run(ctx context.Context, env peripherals.Env) {
	send := func(msg actors.Message) { env.Send(actors.SatellitePort, actors.Satellite, msg) }
	env.KeepOpen(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, func(ctx context.Context, up func()) error {
		opened := false
		err := d.port.Serve(ctx, d.path, d.baud, func() {
			opened = true
			up()
			send(&pb.PortState{Open: true})
		}, func(data []byte) { send(&pb.PortData{Data: data}) })
		if opened {
			send(&pb.PortState{})
		}
		return err
	})
}

// Doctor asks for the state of the buffers, which opens no session.
func (d *driver) Doctor(ctx context.Context, settings *pb.Settings) []peripherals.Finding {
	isSBD := func(heard []byte) bool { return bytes.Contains(heard, []byte("+SBDSX:")) }
	heard, f := serialport.Examine(ctx, "satellite.port", d.path, d.baud, "AT+SBDSX\r", answerTime, isSBD)
	switch {
	case f.Verdict != peripherals.Good:
	case !isSBD(heard):
		f.Verdict, f.Text = peripherals.Problem, "no Iridium SBD modem answers on "+d.path
		f.Fix = "Check the modem's power and wiring, and satellite.baud."
	case !settings.GetSatelliteFallback():
		f.Verdict, f.Text = peripherals.Doubt, "the satellite modem on "+d.path+" answers, but is not used"
		f.Fix = "Set satellite_fallback = true."
	default:
		f.Text = "the satellite modem on " + d.path + " answers"
	}
	return []peripherals.Finding{f}
}
