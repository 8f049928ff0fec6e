// Package peripherals holds what all drivers share. The drivers, in its subfolders, are the only code that touches
// devices and sockets, and the only code with goroutines of its own.
//
// Any device may be absent at start, vanish and return. A driver reopens it with back-off through [Env.KeepOpen],
// and the indicator shows the fault meanwhile.
package peripherals

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"ivs/actors"
	"ivs/internal/daemon/config"
	pb "ivs/proto/ivspb"
)

// Driver is one table of the configuration file, and the device that it describes.
type Driver interface {
	// Section binds the driver's keys. It is called once, before the file is read.
	Section() config.Section
	// Enabled reports whether the file asks for this device. Nothing below is called otherwise.
	Enabled() bool
	// Receive sees every message that the actors send to any port, and picks its own. It must not block, is called
	// from many goroutines, and may be called before Run.
	Receive(from, port actors.Address, msg actors.Message)
	// Run works until the context ends, and then leaves the device in a safe state.
	Run(ctx context.Context, env Env)
	// Doctor looks at the device while the daemon is not running. It never dials, and changes no output.
	Doctor(ctx context.Context, settings *pb.Settings) []Finding
}

// Wiring is a driver that carries some of the unit's lines.
type Wiring interface {
	// Lines are their keys, as [gpio] has them.
	Lines() []string
}

// Verdict is how bad a finding is.
type Verdict string

// The verdicts.
const (
	Good    Verdict = "ok"
	Doubt   Verdict = "warning"
	Problem Verdict = "problem"
)

// Finding is one thing that the doctor saw.
type Finding struct {
	Verdict Verdict `json:"verdict"`
	Text    string  `json:"text"`
	// Fix says what to do about it.
	Fix string `json:"fix,omitempty"`
}

// Env is a driver's way into the unit. None of its functions blocks.
type Env struct {
	Send func(from, to actors.Address, msg actors.Message)
	// Now is the actors' monotonic clock.
	Now func() time.Duration
	// Settings are those in force.
	Settings func() *pb.Settings
	// Report tells the health actor how a check stands; a nil fault is good. The daemon drops repeats, logs
	// changes, and gives the results again at each self-test.
	Report func(check pb.Check, fault error)
	Log    *slog.Logger
	// Rehearsal is set when the doctor runs the driver, which must then leave every output as it is.
	Rehearsal bool
}

const (
	firstReopenPause   = 100 * time.Millisecond
	longestReopenPause = 2 * time.Second
	// steadyAfter is how long a session must last for the back-off to begin anew.
	steadyAfter = 10 * time.Second
)

// KeepOpen runs session again and again until the context ends. A session opens the device, calls up once it
// works, and returns when it fails. The check is reported as failed from each failure to the next up.
func (e Env) KeepOpen(ctx context.Context, check pb.Check, session func(ctx context.Context, up func()) error) {
	for pause := firstReopenPause; ; pause = min(2*pause, longestReopenPause) {
		began := time.Now()
		err := guarded(ctx, session, func() { e.Report(check, nil) })
		if ctx.Err() != nil {
			return
		}
		e.Report(check, err)
		if time.Since(began) > steadyAfter {
			pause = firstReopenPause
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(pause):
		}
	}
}

// Offer sends a value unless the channel is full.
func Offer[T any](c chan<- T, value T) {
	select {
	case c <- value:
	default:
	}
}

// guarded keeps a driver's panic from ending the process, and with it a call.
func guarded(ctx context.Context, session func(context.Context, func()) error, up func()) (err error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer func() {
		if reason := recover(); reason != nil {
			err = fmt.Errorf("the driver failed: %v", reason)
		}
	}()
	if err = session(ctx, up); err == nil {
		err = errors.New("the device closed")
	}
	return err
}
