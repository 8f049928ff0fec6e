// Package drivertest runs one driver alone, and shows what it sends and reports.
package drivertest

import (
	"context"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

const patience = 20 * time.Second

// Head is the least that a configuration file needs before its tables.
const Head = "calls = \"test\"\necall_test_number = \"+70000000000\"\nvin = \"EXAMPLE0000000001\"\n"

// Load gives a driver its table.
func Load(d peripherals.Driver, table string) (*pb.Settings, error) {
	return config.Parse("test.toml", []byte(Head+table), d.Section())
}

// MustLoad is Load for a table that is right.
func MustLoad(t testing.TB, d peripherals.Driver, table string) *pb.Settings {
	t.Helper()
	settings, err := Load(d, table)
	if err != nil || !d.Enabled() {
		t.Fatalf("the driver is not enabled: %v", err)
	}
	return settings
}

// Refuses checks that a table is refused with these words.
func Refuses(t testing.TB, d peripherals.Driver, table, words string) {
	t.Helper()
	if _, err := Load(d, table); err == nil || !strings.Contains(err.Error(), words) {
		t.Errorf("%q: got %v, want %q", table, err, words)
	}
}

// Finds checks that the doctor has a finding with this verdict and these words, and a fix unless it is good.
func Finds(t testing.TB, findings []peripherals.Finding, verdict peripherals.Verdict, words string) {
	t.Helper()
	for _, f := range findings {
		if f.Verdict == verdict && strings.Contains(f.Text, words) && (f.Fix == "") == (verdict == peripherals.Good) {
			return
		}
	}
	t.Errorf("no %s with %q in %v", verdict, words, findings)
}

// Rig is a running driver.
type Rig struct {
	Settings atomic.Pointer[pb.Settings]
	// Stop ends Run and waits for it. The end of the test does so too.
	Stop func()

	t      testing.TB
	began  time.Time
	mu     sync.Mutex
	sent   []actors.Output
	faults map[pb.Check]error
}

// Start loads the table and runs the driver.
func Start(t testing.TB, d peripherals.Driver, table string) *Rig {
	t.Helper()
	r := &Rig{t: t, began: time.Now(), faults: map[pb.Check]error{}}
	r.Settings.Store(MustLoad(t, d, table))
	env := peripherals.Env{
		Now: r.Now, Settings: r.Settings.Load, Log: slog.New(slog.DiscardHandler),
		Send: func(_, to actors.Address, msg actors.Message) {
			r.locked(func() { r.sent = append(r.sent, actors.Output{To: to, Message: msg}) })
		},
		Report: func(check pb.Check, fault error) { r.locked(func() { r.faults[check] = fault }) },
	}
	ctx, cancel := context.WithCancel(t.Context())
	var running sync.WaitGroup
	running.Go(func() { d.Run(ctx, env) })
	r.Stop = func() { cancel(); running.Wait() }
	t.Cleanup(r.Stop)
	return r
}

func (r *Rig) locked(f func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	f()
}

// Now is the driver's clock.
func (r *Rig) Now() time.Duration { return time.Since(r.began) }

// Await waits for a condition.
func (r *Rig) Await(what string, holds func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.locked(func() { r.t.Fatalf("waited in vain for %s; faults: %v", what, r.faults) })
		}
	}
}

// Next waits for the next message, which must be to this address.
func (r *Rig) Next(to actors.Address) actors.Message {
	r.t.Helper()
	var next actors.Output
	r.Await("a message", func() bool {
		r.locked(func() {
			if len(r.sent) > 0 {
				next, r.sent = r.sent[0], r.sent[1:]
			}
		})
		return next.Message != nil
	})
	if next.To != to {
		r.t.Fatalf("%v went to %s, not %s", next.Message, next.To, to)
	}
	return next.Message
}

// Expect is Next, and the message must equal want.
func (r *Rig) Expect(to actors.Address, want actors.Message) {
	r.t.Helper()
	if got := r.Next(to); !proto.Equal(got, want) {
		r.t.Fatalf("got %T{%[1]v}, want %T{%[2]v}", got, want)
	}
}

// Input expects a line's level.
func (r *Rig) Input(line pb.InputChanged_Line, active bool) {
	r.t.Helper()
	got := r.Next(actors.Panel)
	if m, ok := got.(*pb.InputChanged); !ok || m.GetLine() != line || m.GetActive() != active {
		r.t.Fatalf("got %T{%[1]v}, want %v active: %v", got, line, active)
	}
}

// Quiet lets time pass, and checks that no message is left.
func (r *Rig) Quiet(d time.Duration) {
	r.t.Helper()
	time.Sleep(d)
	r.mu.Lock()
	defer r.mu.Unlock()
	if len(r.sent) > 0 {
		r.t.Fatalf("unexpected %v", r.sent)
	}
}

// Fault waits for a check to fail with these words, or to pass if there are none.
func (r *Rig) Fault(check pb.Check, words string) {
	r.t.Helper()
	r.Await("the report '"+words+"'", func() (holds bool) {
		r.locked(func() {
			fault, reported := r.faults[check]
			holds = reported && (fault == nil) == (words == "") && (fault == nil || strings.Contains(fault.Error(), words))
		})
		return holds
	})
}
