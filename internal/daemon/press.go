package daemon

import (
	"context"
	"errors"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

// PressSOSAtStart has the button pressed once, as soon as the unit can call. It is only for a unit that makes test calls.
func (c *Config) PressSOSAtStart() error {
	if c.Settings.GetCalls() != pb.Calls_CALLS_TEST {
		return errors.New(`it needs calls = "test", or every start would call the emergency services`)
	}
	c.Drivers = append(c.Drivers, presser{ready: make(chan struct{}, 1)})
	return nil
}

// presser is a driver with no device.
type presser struct{ ready chan struct{} }

func (presser) Section() config.Section                                    { return config.Section{} }
func (presser) Enabled() bool                                              { return true }
func (presser) Receive(_, _ actors.Address, _ actors.Message)              {}
func (presser) Doctor(context.Context, *pb.Settings) []peripherals.Finding { return nil }

func (p presser) Observe(e actors.Event) {
	if m, ok := e.Message.(*pb.ModeChanged); ok && m.GetMode() == pb.Mode_MODE_ERA {
		peripherals.Offer(p.ready, struct{}{})
	}
}

func (p presser) Run(ctx context.Context, env peripherals.Env) {
	select {
	case <-ctx.Done():
	case <-p.ready:
		env.Send(daemonAddress, actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SOS})
	}
}
