package guest_test

import (
	"fmt"
	"io"
	"net"
	"net/rpc"
	"os"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"ivs/internal/daemon"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/peripherals/control"
)

// patience is generous, for a busy machine; a test that passes never waits it out.
const patience = 2 * time.Minute

// rig is a Debian guest, whose modem, receiver and cabin are those of a bench on the host. The bench outlasts its power.
type rig struct {
	*live.Bench
	t          *testing.T
	dir, image string
	agent      *rpc.Client
	cutPower   func()
	off        chan struct{} // closed when QEMU has ended
	inBand     int           // MSDs that came so
}

func newRig(t *testing.T) *rig {
	dir, err := os.MkdirTemp("", "ivs-guest") //nolint:usetesting // The test's name is too long for a socket's path.
	must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	r := &rig{t: t, dir: dir, image: image(t, "amd64")}
	for _, version := range []string{"1", "2"} {
		host(t, nil, "go", "run", "./packaging/build", "-arch", "amd64", "-unit-only", "-version", version, "-o", dir+"/payload")
	}
	must(t, os.Remove(dir+"/payload/ivs-unit-linux-amd64"))
	host(t, []string{"GOARCH=amd64"}, "go", "build", "-trimpath", "-ldflags=-s", "-o", dir+"/payload/agent", "./tests/guest/agent")
	host(t, nil, "cp", "tests/guest/devices.sh", dir+"/payload")
	host(t, nil, "cp", "--sparse=always", r.image+"/root.img", dir)
	notes, err := os.Create(dir + "/bench.log")
	must(t, err)
	t.Cleanup(func() { _ = notes.Close() })
	r.Bench, err = live.Start(live.Options{Dir: dir + "/bench", Dialect: bench.SIMCom, OnNote: func(n bench.Note) {
		fmt.Fprintln(notes, time.Now().UTC().Format(time.TimeOnly), n.Who, n.Text)
	}})
	must(t, err)
	t.Cleanup(r.Close)
	r.Do(func(w *bench.World) { w.Operator.TalkTime = 0 })
	r.cutPower = func() {}
	t.Cleanup(func() { r.cutPower() })
	return r
}

// boot starts QEMU, which outlasts the step, and waits for the agent.
func (r *rig) boot(whole *testing.T) {
	r.t.Helper()
	args := []string{
		"-machine", "q35", "-cpu", "qemu64", "-smp", "2", "-device", "i6300esb", "-action", "watchdog=reset",
		"-device", "virtio-serial-pci", "-serial", "null", "-serial", "chardev:receiver",
	}
	ends := map[string]string{"agent": "", "at": live.ATLink, "audio": live.AudioLink, "speaker": live.SpeakerPipe, "receiver": live.ReceiverLink}
	listeners := map[string]*net.UnixListener{}
	for name := range ends {
		l, err := net.ListenUnix("unix", &net.UnixAddr{Name: r.dir + "/" + name})
		must(r.t, err)
		defer func() { _ = l.Close() }()
		listeners[name], args = l, append(args, "-chardev", fmt.Sprintf("socket,id=%s,path=%[1]s", name))
		if name != "receiver" {
			args = append(args, "-device", fmt.Sprintf("virtserialport,chardev=%s,name=%[1]s", name))
		}
	}
	cmd := qemu(whole, "qemu-system-x86_64", r.image, r.dir, "console=ttyS0 rw tsc=reliable no_timer_check", args...)
	must(r.t, cmd.Start())
	off := make(chan struct{})
	go func() { _ = cmd.Wait(); close(off) }()
	r.off, r.cutPower = off, func() { _ = cmd.Process.Kill(); <-off }
	for name, end := range ends {
		must(r.t, listeners[name].SetDeadline(time.Now().Add(patience)))
		conn, err := listeners[name].Accept()
		must(r.t, err)
		if name == "agent" {
			r.agent = rpc.NewClient(conn)
			continue
		}
		device, err := os.OpenFile(r.Path(end), os.O_RDWR|syscall.O_NOCTTY, 0)
		must(r.t, err)
		go func() { _, _ = io.Copy(device, conn); _, _ = device.Close(), conn.Close() }()
		if name != "speaker" {
			go func() { _, _ = io.Copy(conn, device) }()
		}
	}
	r.sh("plug_all")
}

func (r *rig) call(method string, args, reply any) error {
	select {
	case c := <-r.agent.Go("Agent."+method, args, reply, nil).Done:
		return c.Error
	case <-time.After(4 * patience): // In a call, dpkg gets little of the processor.
		return fmt.Errorf("%s: the guest does not answer", method)
	}
}

// try runs a script in the guest as root.
func (r *rig) try(script string) (output string, status int) {
	r.t.Helper()
	var result struct {
		Output string
		Status int
	}
	must(r.t, r.call("Run", script, &result))
	return result.Output, result.Status
}

// sh runs a script that must succeed, and print each of the texts.
func (r *rig) sh(script string, texts ...string) string {
	r.t.Helper()
	out, status := r.try(script)
	if status != 0 || !hasAll(out, texts) {
		r.t.Fatalf("%s\nended with %d; want 0 and %q:\n%s", script, status, texts, out)
	}
	return strings.TrimSpace(out)
}

// refused runs a script that must fail, and print each of the texts.
func (r *rig) refused(script string, texts ...string) {
	r.t.Helper()
	if out, status := r.try(script); status == 0 || !hasAll(out, texts) {
		r.t.Fatalf("%s\nended with %d; want a failure and %q:\n%s", script, status, texts, out)
	}
}

func hasAll(text string, parts []string) bool {
	return !slices.ContainsFunc(parts, func(part string) bool { return !strings.Contains(text, part) })
}

func (r *rig) await(what string, done func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(300 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("still waiting for %s", what)
		}
	}
}

func (r *rig) awaitScript(script string) {
	r.t.Helper()
	r.await(script, func() bool { _, status := r.try(script); return status == 0 })
}

func (r *rig) awaitWorld(what string, done func(*bench.World) bool) {
	r.t.Helper()
	r.await(what, func() (ok bool) {
		r.Do(func(w *bench.World) { ok = done(w) })
		return ok
	})
}

func (r *rig) awaitStatus(what string, done func(control.Status) bool) {
	r.t.Helper()
	r.await(what, func() bool {
		var s control.Status
		return r.call("Status", daemon.DefaultControlSocket, &s) == nil && done(s)
	})
}

// awaitReady waits for a unit with no fault, that knows where it is, and whose lamps say so.
func (r *rig) awaitReady() {
	r.t.Helper()
	r.awaitStatus("a unit that is ready", func(s control.Status) bool {
		return s.Mode == "era" && s.Indicator == "ready" && len(s.Faults) == 0 && s.Position != nil && s.Position.Trusted
	})
	r.awaitScript(`[ "$(level LAMP_RED) $(level LAMP_GREEN)" = "0 1" ]`)
}

// awaitFault waits until a check fails with these words.
func (r *rig) awaitFault(check, words string) {
	r.t.Helper()
	r.awaitStatus(check+" to fail with "+words, func(s control.Status) bool {
		return s.Indicator != "ready" &&
			slices.ContainsFunc(s.Faults, func(c control.Check) bool { return c.Name == check && strings.Contains(c.Detail, words) })
	})
}

// awaitVoice waits until the operator and the cabin hear each other anew.
func (r *rig) awaitVoice() {
	r.t.Helper()
	r.Do(func(w *bench.World) { w.Cabin.HeardOperator = false })
	r.awaitWorld("voice both ways", func(w *bench.World) bool {
		return w.Operator.HeardCabin && w.Cabin.HeardOperator && w.Cabin.Uplink() == "speech"
	})
}

// awaitCall runs a trigger, and waits for its MSD and for voice. On a starved machine the MSD rightly goes by SMS.
func (r *rig) awaitCall(automatic bool, trigger func()) bench.Delivery {
	r.t.Helper()
	var before int
	var got bench.Delivery
	r.Do(func(w *bench.World) { before, w.Operator.HeardCabin = len(w.Operator.Received), false })
	trigger()
	r.awaitWorld("the MSD", func(w *bench.World) bool {
		if len(w.Operator.Received) > before {
			got = w.Operator.Received[before]
		}
		return got.Bytes != nil
	})
	if m := got.Message; m.Automatic != automatic || m.Test || !m.PositionTrusted || m.VIN.String() != vin {
		r.t.Fatalf("by %s: %v", got.By, m.Describe())
	}
	r.t.Log("the MSD came by", got.By)
	if got.By == bench.ByInband {
		r.inBand++
	}
	r.awaitVoice()
	return got
}

func (r *rig) hangUp() {
	r.t.Helper()
	must(r.t, r.Obey("hang up"))
	r.awaitReady()
}

// explain logs what may tell why a step has failed.
func (r *rig) explain() {
	var result struct{ Output string }
	if r.agent != nil {
		_ = r.call("Run", "ivs ctl status || true; journalctl --no-pager --no-hostname -b -n 70", &result)
	}
	console, _ := os.ReadFile(r.dir + "/console.log")
	notes, _ := os.ReadFile(r.dir + "/bench.log")
	r.t.Logf("the guest:\n%s\nits console:\n%s\nthe bench:\n%s", result.Output, tail(string(console), 20), tail(string(notes), 30))
}
