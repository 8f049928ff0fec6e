// Package daemon_test drives the built ivs run against the bench in real time.
package daemon_test

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
)

// patience is generous, for a busy machine; a test that passes never waits it out.
const patience = 90 * time.Second

var binary string

func TestMain(m *testing.M) {
	if air := os.Getenv(airVariable); air != "" {
		beAMicrophone(air)
		return
	}
	_ = flag.Set("test.parallel", "16") // The cases mostly wait. The command line is parsed later, and wins.
	dir, err := os.MkdirTemp("", "ivs")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	binary = filepath.Join(dir, "ivs")
	if out, err := exec.Command("go", "build", "-o", binary, "ivs/cmd/ivs").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, out))
	}
	m.Run()
}

// transcript is text that is read while it is written.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (s *transcript) Write(p []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.Write(p)
}

func (s *transcript) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.text.String()
}

type rig struct {
	*live.Bench
	t          testing.TB
	log, notes transcript
	unit       *exec.Cmd
}

// newRig starts a bench whose operator stays on the line until told to hang up.
func newRig(t testing.TB, dialect bench.Dialect, unplugged ...live.Device) *rig {
	t.Helper()
	if test, ok := t.(*testing.T); ok {
		test.Parallel()
	}
	r := &rig{t: t}
	dir, err := os.MkdirTemp(filepath.Dir(binary), "") //nolint:usetesting // The test's name is too long for a socket's path.
	r.must(err)
	r.Bench, err = live.Start(live.Options{Dir: dir, Dialect: dialect, Unplugged: unplugged, OnNote: func(n bench.Note) {
		fmt.Fprintln(&r.notes, n.At, n.Who, n.Text)
	}})
	r.must(err)
	t.Cleanup(func() {
		r.Close()
		if t.Failed() || testing.Verbose() {
			t.Logf("the unit:\n%s\nthe bench:\n%s", &r.log, &r.notes)
		}
	})
	r.Do(func(w *bench.World) { w.Operator.TalkTime = 0 })
	_, err = r.WriteConfig("")
	r.must(err)
	return r
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) configure(text string) {
	r.t.Helper()
	r.must(os.WriteFile(r.Path(live.ConfigFile), []byte(text), 0o600))
}

// start runs the unit, once prepare has had its say.
func (r *rig) start(prepare ...func(*exec.Cmd)) {
	r.t.Helper()
	unit := exec.Command(binary, "run", "--config", r.Path(live.ConfigFile))
	unit.Stderr, unit.Env = &r.log, []string{"PATH=" + os.Getenv("PATH")}
	for _, p := range prepare {
		p(unit)
	}
	r.must(unit.Start())
	r.unit = unit
	r.t.Cleanup(func() {
		if unit.ProcessState == nil {
			r.end(unit, syscall.SIGTERM)
		}
	})
}

// end signals the unit and waits for it. After SIGTERM it must exit with 0.
func (r *rig) end(unit *exec.Cmd, signal syscall.Signal) {
	r.t.Helper()
	r.must(unit.Process.Signal(signal))
	defer time.AfterFunc(patience, func() { _ = unit.Process.Kill() }).Stop()
	if err := unit.Wait(); err != nil && signal == syscall.SIGTERM {
		r.t.Errorf("after SIGTERM: %v", err)
	}
}

func (r *rig) await(what string, done func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("still waiting for %s", what)
		}
	}
}

func (r *rig) awaitWorld(what string, done func(*bench.World) bool) {
	r.t.Helper()
	r.await(what, func() (ok bool) {
		r.Do(func(w *bench.World) { ok = done(w) })
		return ok
	})
}

func (r *rig) awaitLog(text string) {
	r.t.Helper()
	r.await(text, func() bool { return strings.Contains(r.log.String(), text) })
}

// awaitStatus waits until ivs ctl status shows a text, or no longer does.
func (r *rig) awaitStatus(text string, shown bool) {
	r.t.Helper()
	r.await(fmt.Sprintf("status to show %q: %v", text, shown), func() bool {
		out, err := r.ctl("status")
		if err == nil && strings.Contains(out, text) == shown {
			return true
		}
		time.Sleep(200 * time.Millisecond)
		return false
	})
}

func (r *rig) ctl(args ...string) (string, error) {
	out, err := exec.Command(binary, append([]string{"ctl", "--socket", r.Path(live.ControlSocket)}, args...)...).CombinedOutput()
	if err != nil {
		err = fmt.Errorf("%w: %s", err, out)
	}
	return string(out), err
}

// sos presses the button once the unit knows where it is.
func (r *rig) sos() {
	r.t.Helper()
	r.awaitStatus(" s old", true)
	_, err := r.ctl("sos")
	r.must(err)
}

// awaitVoice waits until the operator and the cabin hear each other anew.
func (r *rig) awaitVoice() {
	r.t.Helper()
	r.Do(func(w *bench.World) { w.Cabin.HeardOperator = false })
	r.awaitWorld("voice both ways", func(w *bench.World) bool {
		return w.Operator.HeardCabin && w.Cabin.HeardOperator && w.Cabin.Uplink() == "speech"
	})
}

func (r *rig) hangUp() {
	r.t.Helper()
	r.must(r.Obey("hang up"))
	r.awaitLog("reason=operator_hung_up")
}

// wantMSD checks the first MSD that the operator gets, and how many calls there have been.
func (r *rig) wantMSD(by bench.Route, calls int) {
	r.t.Helper()
	r.awaitWorld("the MSD", func(w *bench.World) bool { return len(w.Operator.Received) > 0 })
	r.Do(func(w *bench.World) {
		got := w.Operator.Received[0]
		if m := got.Message; got.By != by || !m.Test || m.Automatic || !m.PositionTrusted || m.VIN.String() != "EXAMPLE0000000001" {
			r.t.Errorf("by %s: %v", got.By, m.Describe())
		}
		if all := w.Network.Calls; len(all) != calls || all[0].Number != live.TestNumber {
			r.t.Errorf("%d calls, want %d to the test number", len(all), calls)
		}
	})
}
