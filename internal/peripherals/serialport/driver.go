package serialport

import (
	"context"
	"errors"
	"time"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

// Driver is a [peripherals.Driver] for a device with one serial port, but for Run and Doctor.
type Driver struct {
	// Table is its name in the configuration file.
	Table, Meaning string
	// Path and Baud are set by the file. What Baud holds before is the default.
	Path string
	Baud int
	// What the actors send to Address is written to Port.
	Address actors.Address
	Port    *Port
}

// Section binds the port and its rate.
func (d *Driver) Section() config.Section {
	usualBaud := d.Baud
	return config.Section{
		Name: d.Table, Meaning: d.Meaning,
		Keys: []config.Key{
			config.Text("port", "The serial port.", &d.Path, nil),
			config.Number("baud", "Its rate; a USB port ignores it.", &d.Baud, MinBaud, MaxBaud),
		},
		Check: func(report func(string, error)) {
			if d.Path == "" && d.Baud != usualBaud {
				report("port", errors.New("must be set"))
			}
		},
	}
}

// Enabled reports whether the file names a port.
func (d *Driver) Enabled() bool { return d.Path != "" }

// Receive queues the bytes that are for this device.
func (d *Driver) Receive(_, port actors.Address, msg actors.Message) {
	if m, ok := msg.(*pb.PortData); ok && port == d.Address {
		d.Port.Write(m.GetData())
	}
}

// KeepOpen serves the device whenever it is there, until the context ends. It tells changed of each opening and closing.
func (d *Driver) KeepOpen(ctx context.Context, env peripherals.Env, check pb.Check, changed func(open bool), read func([]byte)) {
	env.KeepOpen(ctx, check, func(ctx context.Context, up func()) error {
		opened := false
		err := d.Port.Serve(ctx, d.Path, d.Baud, func() {
			opened = true
			up()
			changed(true)
		}, read)
		if opened {
			changed(false)
		}
		return err
	})
}

// Examine is [Examine] of this device.
func (d *Driver) Examine(ctx context.Context, question string, limit time.Duration, enough func(heard []byte) bool) ([]byte, peripherals.Finding) {
	return Examine(ctx, d.Table+".port", d.Path, d.Baud, question, limit, enough)
}
