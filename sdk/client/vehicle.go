package client

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"

	"ivs/internal/peripherals/control"
	"ivs/internal/peripherals/vehicle"
)

// State is what a display shows: Mode, Call, Indicator and Network, in the words of ivs ctl status, and Volume.
type State = vehicle.State

// Vehicle is the path of a unit's socket for the vehicle. Each call makes a connection of its own.
//
// A request fails unless the configuration allows it. Success means that the unit has it, as it has the press of a button:
// what comes of it shows in the state.
type Vehicle string

// Watch yields the present state, and then each change. It ends with an error: that of the context, or why the unit
// cannot be heard. The unit drops a reader that falls far behind.
func (v Vehicle) Watch(ctx context.Context) iter.Seq2[State, error] {
	return func(yield func(State, error) bool) {
		if err := v.talk(ctx, nil, func(l line) bool { return yield(l.State, nil) }); err != nil {
			yield(State{}, err)
		}
	}
}

// SOS presses the SOS button, and holds it for long enough to call from Test mode too.
func (v Vehicle) SOS(ctx context.Context) error {
	return v.ask(ctx, vehicle.Request{Do: vehicle.SOS, Long: true})
}

// Cancel ends a call that may still be cancelled.
func (v Vehicle) Cancel(ctx context.Context) error {
	return v.ask(ctx, vehicle.Request{Do: vehicle.Cancel})
}

// Service presses the service button, which also starts Test mode.
func (v Vehicle) Service(ctx context.Context) error {
	return v.ask(ctx, vehicle.Request{Do: vehicle.Service})
}

// DTMF sends one digit while voice is connected.
func (v Vehicle) DTMF(ctx context.Context, digit rune) error {
	return v.ask(ctx, vehicle.Request{Do: vehicle.DTMF, Digit: string(digit)})
}

// SetVolume takes a level from 0 to 10, in steps of 2 dB.
func (v Vehicle) SetVolume(ctx context.Context, level uint32) error {
	return v.ask(ctx, vehicle.Request{Do: vehicle.Volume, Level: &level})
}

// line is a state or an answer.
type line struct {
	State
	OK    bool   `json:"ok"`
	Error string `json:"error"`
}

func (v Vehicle) ask(ctx context.Context, r vehicle.Request) error {
	r.Version = vehicle.Version
	return v.talk(ctx, &r, func(l line) bool { return !l.OK })
}

// talk sends a request, if there is one, and reads for as long as wantsMore says so.
func (v Vehicle) talk(ctx context.Context, request *vehicle.Request, wantsMore func(line) bool) error {
	conn, err := control.Dial(ctx, string(v))
	if err != nil {
		return err
	}
	defer func() { _ = conn.Close() }()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	if request != nil {
		_ = json.NewEncoder(conn).Encode(request) // A refusal may come before the request is read, and says more.
	}
	lines := bufio.NewScanner(conn)
	for lines.Scan() {
		var l line
		switch err := json.Unmarshal(lines.Bytes(), &l); {
		case err != nil:
			return fmt.Errorf("%s is not the vehicle's socket: %w", v, err)
		case l.Error != "":
			return errors.New(l.Error)
		case !wantsMore(l):
			return nil
		}
	}
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return errors.Join(fmt.Errorf("the unit has closed %s: %w", v, io.EOF), lines.Err())
}
