// Package daemon runs the unit on real devices: the store, the actors on the real clock, and the drivers between them
// and the world. Once it has a valid configuration, no device, disk, log or driver can keep it from running.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"ivs/actors"
	"ivs/actors/unit"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/cabin"
	"ivs/internal/peripherals/modem"
	"ivs/internal/peripherals/program"
	"ivs/internal/peripherals/systemd"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

const (
	// stopStepLimit bounds each step of the shutdown, since a disk or a device may never answer.
	stopStepLimit      = 2 * time.Second
	driverRestartPause = time.Second
	clockPeriod        = 30 * time.Second
)

// daemonAddress is the sender of what the daemon itself has to say.
const daemonAddress actors.Address = "daemon"

// Observer is a driver that also watches the trace. Observe sees every delivery from the first, one at a time, even
// before Run. It must neither block nor call [peripherals.Env.Send] or Report. If it panics it is not called again.
type Observer interface {
	Observe(actors.Event)
}

type daemon struct {
	log       *slog.Logger
	drivers   []peripherals.Driver
	observers []Observer                                        // these and the narrator belong to the trace
	inspect   func(time.Duration, actors.Address, actors.Actor) // takes the trace's snapshots
	narrator  narrator
	checks    checks
	system    atomic.Pointer[actors.System]
	settings  atomic.Pointer[pb.Settings]
	mode      atomic.Int32
	cores     soundCores
	rehearsal bool
	// RestartProcess has come. An actor's waits for the end of an emergency; the supervisor has judged that itself.
	restart, givenUp atomic.Bool
}

// Run runs the unit until the context ends or an actor asks for a restart, and logs to logTo. A call in progress is
// not hung up, and the next run resumes it.
func Run(ctx context.Context, c *Config, logTo io.Writer) error {
	log, flush := newLogger(logTo, c.LogLevel, systemd.IsJournal(logTo))
	defer flush()
	c.tellVersion()
	d := newDaemon(c, log)
	if c.OwnsProcess {
		defer tuneRuntime()()
	}
	disk, bootID := persistence.New(c.StateDir), newBootID()
	log.Info("starting", "calls", word(c.Settings.GetCalls()), "dialect", c.Settings.GetModemDialect(),
		"state_dir", c.StateDir, "boot_id", fmt.Sprintf("%016x", bootID))
	queues := persistence.NewArchive(c.StateDir)
	closeTrace := d.keepTrace(c)
	system, err := unit.Start(disk, queues, actors.Options{
		Scheduler: actors.RealTime(), Settings: c.Settings, BootID: bootID, OtherPorts: d.fanOut, Trace: d.observe,
		Inspect: d.inspect, Actors: c.Actors,
	})
	if err != nil {
		closeTrace()
		return err
	}
	// The drivers outlive the actors, which would otherwise take the closing of a port for the loss of a call.
	working, stopWork := context.WithCancel(context.WithoutCancel(ctx))
	var workers sync.WaitGroup
	d.begin(working, c, system, &workers)
	d.notify(systemd.Ready)
	d.supervise(ctx)

	d.notify(systemd.Stopping)
	log.Info("stopping", "in_call", d.inCall())
	d.finishWrites()
	system.Stop()
	stopWork()
	d.within("a driver", workers.Wait)
	d.within("the store", func() {
		if err := errors.Join(disk.Close(), queues.Close()); err != nil {
			log.Warn("the store did not close", "error", err)
		}
	})
	closeTrace()
	log.Info("stopped")
	return nil
}

// newBootID is never 0, which is no id. The generator is seeded by the kernel.
func newBootID() uint64 { return rand.Uint64() | 1 }

// begin joins the drivers to actors that have started.
func (d *daemon) begin(ctx context.Context, c *Config, system *actors.System, workers *sync.WaitGroup) {
	d.system.Store(system)
	d.shareClock()
	if c.fault != nil {
		d.checks.report("config", pb.Check_CHECK_OTHER_NOT_CRITICAL, c.fault)
	}
	for _, driver := range d.drivers {
		workers.Go(func() { d.runDriver(ctx, driver) })
	}
}

func newDaemon(c *Config, log *slog.Logger) *daemon {
	d := &daemon{log: log, drivers: append(slices.Clone(c.Drivers), program.New())}
	d.settings.Store(c.Settings)
	d.narrator = narrator{log: log, settings: d.settings.Load}
	d.checks = checks{log: log, send: d.send}
	if _, ok := find[*modem.Driver](d.drivers); !ok && c.Settings.GetSipBearer() {
		log.Warn("calls can be made only over SIP: the configuration has no modem.at_port")
	} else if !ok {
		log.Error("no call can be made: the configuration has no modem.at_port")
	}
	if _, ok := find[*cabin.Driver](d.drivers); !ok {
		d.drivers = append(d.drivers, cabin.New()) // Somebody must answer the prompts.
	}
	for _, driver := range d.drivers {
		if o, ok := driver.(Observer); ok {
			d.observers = append(d.observers, o)
		}
	}
	return d
}

func (d *daemon) send(from, to actors.Address, msg actors.Message) {
	if system := d.system.Load(); system != nil {
		system.Send(from, to, msg)
	}
}

func (d *daemon) fanOut(from, port actors.Address, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.RunChecks:
		d.checks.repeat(from)
	case *pb.RestartProcess:
		d.log.Info("a restart is asked for", "by", string(from), "reason", m.GetReason())
		d.restart.Store(true)
		d.givenUp.CompareAndSwap(false, from == actors.Supervisor)
	case *pb.PortData:
		if port == actors.CallAudioPort || port == actors.SIPPort {
			d.cores.wake()
		}
	}
	for _, driver := range d.drivers {
		d.survives(func() { driver.Receive(from, port, msg) })
	}
}

func (d *daemon) observe(e actors.Event) {
	switch m := e.Message.(type) {
	case *pb.SettingsChanged:
		if e.To == actors.Supervisor {
			d.settings.Store(m.GetSettings())
		}
	case *pb.ModeChanged:
		if actors.ModeRoute.First(e.To) {
			d.mode.Store(int32(m.GetMode()))
		}
	}
	d.survives(func() { d.narrator.tell(e) })
	d.observers = slices.DeleteFunc(d.observers, func(o Observer) bool { return !d.survives(func() { o.Observe(e) }) })
}

func (d *daemon) inCall() bool { return pb.Mode(d.mode.Load()) == pb.Mode_MODE_EMERGENCY_CALL }

// survives keeps a panic outside the actors from ending the process, and with it a call.
func (d *daemon) survives(f func()) (ok bool) {
	defer func() {
		if reason := recover(); reason != nil {
			d.log.Error("a driver failed", "panic", redact(d.settings.Load(), fmt.Sprint(reason)), "stack", string(debug.Stack()))
		}
	}()
	f()
	return true
}

func (d *daemon) runDriver(ctx context.Context, driver peripherals.Driver) {
	name := driverName(driver)
	env := peripherals.Env{
		Send: d.send, Now: d.system.Load().Now, Settings: d.settings.Load, Log: d.log.With("driver", name),
		Report: func(check pb.Check, fault error) { d.checks.report(name, check, fault) },
	}
	if d.rehearsal {
		env.Rehearsal, env.Send = true, d.rehearse
	}
	for {
		attempt, cancel := context.WithCancel(ctx)
		done := d.survives(func() { driver.Run(attempt, env) })
		cancel()
		if done || !sleep(ctx, driverRestartPause) {
			return
		}
	}
}

// driverName is the driver's package, unless it has a name. Section would give it too, but may be called only once.
func driverName(driver peripherals.Driver) string {
	if added, ok := driver.(fmt.Stringer); ok {
		return added.String()
	}
	name, _, _ := strings.Cut(strings.TrimPrefix(fmt.Sprintf("%T", driver), "*"), ".")
	return name
}

// shareClock gives the MSD builder a time to use until the receiver has one.
func (d *daemon) shareClock() {
	if !systemd.ClockSynchronised() {
		return
	}
	now := &pb.SystemClock{AtNs: int64(d.system.Load().Now()), UnixMs: time.Now().UnixMilli()}
	for _, to := range []actors.Address{actors.MSD, actors.Recorder, actors.Circumstances, actors.Monitor} {
		d.send(daemonAddress, to, now)
	}
}

// finishWrites lets what is on its way to the disk get there. Each round of pings moves it on by one actor at least.
func (d *daemon) finishWrites() {
	const rounds, pause = 5, 5 * time.Millisecond
	deadline := time.Now().Add(stopStepLimit)
	for answered := 0; answered < rounds && time.Now().Before(deadline); time.Sleep(pause) {
		if len(d.system.Load().Ping()) == 0 {
			answered++
		}
	}
}

func (d *daemon) within(what string, step func()) {
	done := make(chan struct{})
	go func() { defer close(done); step() }()
	select {
	case <-done:
	case <-time.After(stopStepLimit):
		d.log.Warn(what + " does not stop; leaving it")
	}
}

// sleep reports whether the time passed before the context ended.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
