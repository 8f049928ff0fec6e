package daemon

import (
	"context"
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"ivs/actors"
	"ivs/actors/unit"
	"ivs/internal/peripherals"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

// rehearsalTime outlasts the slowest check of a start, that of a silent receiver.
const rehearsalTime = 11 * time.Second

// rehearsed names the drivers that have a part in a rehearsal. None of them can reach a network.
var rehearsed = []string{"gnss", "cabin", "iio", "gpio", "power", "can", "companion", "modbus", "software", "program"}

// Forecast is how a unit would stand soon after its start.
type Forecast struct {
	// Settings are those of the file, with what the store lays over them.
	Settings *pb.Settings
	Mode     string
	Faults   []Fault
}

// Fault is a check of the self-test that fails.
type Fault struct{ Check, Detail string }

// Rehearse runs the unit's own actors for a few seconds, on its sensors and on a copy of its store, with the ignition
// and the supply taken as on. It cannot call or change an output: the modems are not opened, and of all that the
// actors send, the drivers hear only the self-test.
func Rehearse(ctx context.Context, c *Config) (Forecast, error) {
	dir, err := os.MkdirTemp("", "ivs-rehearsal")
	if err != nil {
		return Forecast{}, err
	}
	defer func() { _ = os.RemoveAll(dir) }()
	if err := copyStore(c.StateDir, dir); err != nil {
		return Forecast{}, err
	}
	d := newDaemon(c, slog.New(slog.DiscardHandler))
	d.drivers = slices.DeleteFunc(d.drivers, func(driver peripherals.Driver) bool { return !slices.Contains(rehearsed, driverName(driver)) })
	d.observers, d.rehearsal = nil, true
	var health atomic.Pointer[pb.Health]
	disk, queues := persistence.New(dir), persistence.NewArchive(dir)
	defer func() { _ = errors.Join(disk.Close(), queues.Close()) }()
	system, err := unit.Start(disk, queues, actors.Options{
		Scheduler: actors.RealTime(), Settings: c.Settings, BootID: newBootID(),
		OtherPorts: func(from, port actors.Address, msg actors.Message) {
			if _, isTest := msg.(*pb.RunChecks); isTest {
				d.fanOut(from, port, msg)
			}
		},
		Trace: func(e actors.Event) {
			d.observe(e)
			if h, ok := e.Message.(*pb.Health); ok {
				health.Store(h)
			}
		},
	})
	if err != nil {
		return Forecast{}, err
	}
	working, stopWork := context.WithCancel(ctx)
	var workers sync.WaitGroup
	d.begin(working, c, system, &workers)
	sleep(ctx, rehearsalTime)
	system.Stop()
	stopWork()
	d.within("a driver", workers.Wait)

	forecast := Forecast{Settings: d.settings.Load(), Mode: word(pb.Mode(d.mode.Load()))}
	for _, r := range health.Load().GetResults() {
		if r.GetFailed() {
			detail := strings.ReplaceAll(redact(forecast.Settings, r.GetDetail()), dir, c.StateDir)
			forecast.Faults = append(forecast.Faults, Fault{strings.ReplaceAll(word(r.GetCheck()), "_", "-"), detail})
		}
	}
	return forecast, ctx.Err()
}

// rehearse is send for a driver in a rehearsal. With the ignition off, much would not be checked.
func (d *daemon) rehearse(from, to actors.Address, msg actors.Message) {
	if m, ok := msg.(*pb.InputChanged); ok && (m.GetLine() == pb.InputChanged_LINE_IGNITION || m.GetLine() == pb.InputChanged_LINE_EXTERNAL_POWER) {
		msg = &pb.InputChanged{Line: m.GetLine(), Active: true}
	}
	d.send(from, to, msg)
}

func copyStore(from, to string) error {
	for _, name := range []string{persistence.FileName, persistence.ArchiveFileName, "settings.copy"} {
		data, err := os.ReadFile(filepath.Join(from, name))
		if err == nil {
			err = os.WriteFile(filepath.Join(to, name), data, 0o600)
		}
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	return nil
}
