// Package client talks to a running unit. [Vehicle] is for a display, through the socket that the configuration
// gives the vehicle. [Control] is for root or the unit's own user, through the diagnostic socket.
package client

import (
	"context"

	"ivs/internal/peripherals/control"
)

// ErrNotRunning means that nobody listens on the socket.
var ErrNotRunning = control.ErrNotRunning

type (
	// Status has a field for each key of ivs ctl status --json, such as Mode, Call, Indicator, Faults, Version and IMEI.
	Status = control.Status
	// Check is one item of the self-test: its Name, whether it has Failed, and a Detail.
	Check = control.Check
)

// Control is the path of a unit's control socket. Each call makes a connection of its own.
type Control string

// Status tells who the unit is, and how it stands.
func (c Control) Status(ctx context.Context) (Status, error) {
	return control.Ask[Status](ctx, string(c), control.Request{Command: control.GetStatus})
}

// SelfTest runs the self-test. A check that fails is no error.
func (c Control) SelfTest(ctx context.Context) ([]Check, error) {
	return control.Ask[[]Check](ctx, string(c), control.Request{Command: control.SelfTest})
}

// Setting reads a setting that is no secret.
func (c Control) Setting(ctx context.Context, name string) (value string, err error) {
	values, err := control.Ask[[]control.Setting](ctx, string(c), control.Request{Command: control.GetSettings, Settings: []control.Setting{{Name: name}}})
	if len(values) > 0 {
		value = values[0].Value
	}
	return value, err
}

// Set changes a setting, and returns once that is on the disk.
func (c Control) Set(ctx context.Context, name, value string) error {
	_, err := control.Ask[[]control.Setting](ctx, string(c), control.Request{Command: control.SetSettings, Settings: []control.Setting{{Name: name, Value: value}}})
	return err
}
