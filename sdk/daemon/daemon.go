// Package daemon is ivs run as a library, to which a program adds its own actors, drivers and tables of the
// configuration. The tools of ivs, such as ctl, provision and trace, work with such a program as with ivs run.
//
// What is added cannot hold up or stop a call, whether it panics, blocks or floods: it runs on goroutines of its own,
// gets copies through bounded queues, and can send only to what else is added. It does share the process, so it must not
// exit, exhaust the memory, or start a goroutine that panics.
package daemon

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"

	"ivs/actors/trace"
	"ivs/actors/unit"
	"ivs/internal/daemon"
	"ivs/internal/daemon/config"
	"ivs/sdk/internal/added"
)

// Actor is one of the program's own. It has three fields:
//
//   - Name gives its address, actors.AddedActor(Name);
//   - New makes an instance, at the start and after each panic;
//   - Follows are the routes of package actors of which it gets a copy, such as actors.ModeRoute. A new instance is given
//     the last message of each again.
//
// It may use timers, Keep and Warnf, and send any protobuf message to an added actor or port. All else that it sends is
// dropped, which the trace shows.
type Actor = added.Actor

// Program is a unit.
type Program struct {
	// Version is what the unit says that it runs. An image that is signed under a later one replaces it.
	Version string
	Actors  []Actor
	Drivers []Driver
	Tables  []Table
	// Log is standard error if it is nil.
	Log io.Writer
}

// Main is [Program.Run] for a whole process, until SIGTERM or SIGINT. It first hands the process to an installed image, if
// there is one to run, with the same arguments. When it returns, exit, so that the service manager starts the unit again.
func (p Program) Main(configFile string) error {
	signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE, syscall.SIGHUP) // Neither may end a call.
	c, err := p.load(configFile)
	if err != nil {
		return err
	}
	daemon.Launch(c, func(err error) { fmt.Fprintln(p.log(), "firmware:", err) })
	ctx, stop := signal.NotifyContext(context.Background(), syscall.SIGTERM, os.Interrupt)
	defer stop()
	c.OwnsProcess = true
	return daemon.Run(ctx, c, p.log())
}

// Run runs the unit until the context ends, or until the unit asks to be restarted.
//
// With a mistake in one of the program's own tables, the unit runs without the program's actors and drivers, and shows a
// fault. [Program.Check] finds that beforehand.
func (p Program) Run(ctx context.Context, configFile string) error {
	c, err := p.load(configFile)
	if err != nil {
		return err
	}
	return daemon.Run(ctx, c, p.log())
}

// Check reads a configuration file, fills in the variables of the tables, and names every mistake with its line.
func (p Program) Check(configFile string) error {
	data, err := readConfig(configFile)
	if err != nil {
		return err
	}
	_, err = daemon.Load(configFile, data)
	return errors.Join(err, p.addTo(new(daemon.Config)), p.readTables(configFile, data))
}

// Replay gives the unit's actors and the program's own what a trace has recorded, and compares what they send with it.
func (p Program) Replay(recorded io.Reader) (trace.Replayed, error) {
	specs, err := added.Specs(p.Actors)
	if err != nil {
		return trace.Replayed{}, err
	}
	reader, err := trace.NewReader(recorded)
	if err != nil {
		return trace.Replayed{}, err
	}
	return trace.Replay(reader, append(unit.Actors(), specs...))
}

func (p Program) log() io.Writer {
	if p.Log == nil {
		return os.Stderr
	}
	return p.Log
}

func readConfig(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return io.ReadAll(io.LimitReader(f, config.MaxBytes+1)) // The loader refuses more.
}

func (p Program) load(path string) (*daemon.Config, error) {
	data, err := readConfig(path)
	c, err := daemon.LoadOrLastGood(path, data, err)
	if err != nil {
		return nil, err
	}
	c.Version = cmp.Or(p.Version, "(devel)")
	if err := p.readTables(path, c.Text); err != nil {
		c.AddFault(err)
		return c, nil
	}
	return c, p.addTo(c)
}

func (p Program) addTo(c *daemon.Config) (err error) {
	var names []string
	for _, d := range p.Drivers {
		if err := added.CheckName("driver", d.Name, names); err != nil {
			return err
		}
		if d.Run == nil {
			return fmt.Errorf("driver %q needs a Run", d.Name)
		}
		names = append(names, d.Name)
		c.Drivers = append(c.Drivers, newGuard(d))
	}
	c.Actors, err = added.Specs(p.Actors)
	return err
}
