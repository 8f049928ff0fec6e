package modems

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/testkit/vectors"
)

const busConfig = `<busconfig><listen>unix:path=%s</listen><auth>EXTERNAL</auth>
<policy context="default"><allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/></policy></busconfig>`

// ofono is that program on a bus of its own, with no plugin that looks for real devices.
type ofono struct {
	*live.Bench
	t   *testing.T
	env []string
}

func (o ofono) must(err error) {
	o.t.Helper()
	if err != nil {
		o.t.Fatal(err)
	}
}

func (o ofono) run(cmd *exec.Cmd) {
	cmd.Env = o.env
	o.must(cmd.Start())
	o.t.Cleanup(func() {
		_ = cmd.Process.Kill()
		_ = cmd.Wait()
	})
}

// offerPort joins a loopback socket to the bench's AT port, since oFono's driver for a simulator wants one.
func (o ofono) offerPort() (port int) {
	listener, err := net.ListenTCP("tcp", &net.TCPAddr{IP: net.IPv4(127, 0, 0, 1)})
	o.must(err)
	at, err := os.OpenFile(o.Path(live.ATLink), os.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK, 0)
	o.must(err)
	o.t.Cleanup(func() { _, _ = listener.Close(), at.Close() })
	go func() {
		if conn, err := listener.Accept(); err == nil {
			go func() { _, _ = io.Copy(conn, at) }()
			_, _ = io.Copy(at, conn)
			_ = conn.Close()
		}
	}()
	return listener.Addr().(*net.TCPAddr).Port
}

func startOFono(t *testing.T) ofono {
	daemon, bus := vectors.Installed(t, "/usr/sbin/ofonod")[0], vectors.Tool(t, "dbus-daemon")
	dir, err := os.MkdirTemp("", "ofono") //nolint:usetesting // The test's name is too long for a socket's path.
	o := ofono{t: t, env: []string{
		"DBUS_SYSTEM_BUS_ADDRESS=unix:path=" + dir + "/bus", "OFONO_PHONESIM_CONFIG=" + dir + "/modem.conf", "OFONO_AT_DEBUG=1",
	}}
	o.must(err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	o.Bench, err = live.Start(live.Options{Dir: dir, Dialect: bench.Standard})
	o.must(err)
	t.Cleanup(o.Close)
	o.Do(func(w *bench.World) { w.Operator.TalkTime = 0 })
	o.must(os.WriteFile(dir+"/bus.conf", fmt.Appendf(nil, busConfig, dir+"/bus"), 0o600))
	o.must(os.WriteFile(dir+"/modem.conf", fmt.Appendf(nil, "[bench]\nAddress=127.0.0.1\nPort=%d\n", o.offerPort()), 0o644))

	cmd := exec.Command(bus, "--nofork", "--print-address", "--config-file", dir+"/bus.conf")
	address, err := cmd.StdoutPipe()
	o.must(err)
	o.run(cmd)
	_, err = bufio.NewReader(address).ReadString('\n')
	o.must(err)

	log, err := os.Create(filepath.Join(dir, "log"))
	o.must(err)
	t.Cleanup(func() {
		if said, _ := os.ReadFile(log.Name()); t.Failed() || testing.Verbose() {
			t.Logf("%s", said)
		}
		_ = log.Close()
	})
	cmd = exec.Command(daemon, "--nodetach", "--plugin=phonesim,atmodem")
	cmd.Stderr = log
	if os.Getuid() == 0 { // As root it would keep its state in /var/lib.
		const nobody = 65534
		o.must(os.Chmod(dir, 0o755))
		cmd.SysProcAttr = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobody, Gid: nobody}}
	}
	o.run(cmd)
	return o
}

func (o ofono) ask(method string, args ...string) string {
	cmd := exec.Command(vectors.Tool(o.t, "dbus-send"), append([]string{"--system", "--print-reply", "--dest=org.ofono", "/bench", "org.ofono." + method}, args...)...)
	cmd.Env = o.env
	out, _ := cmd.CombinedOutput() // An error is in the output.
	return strings.Join(strings.Fields(string(out)), " ")
}

func (o ofono) await(what string, done func() bool) {
	o.t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			o.t.Fatalf("still waiting for %s", what)
		}
	}
}

// patience is generous, for a busy machine; a test that passes never waits it out.
const patience = 90 * time.Second

// awaitAnswer repeats a request until its answer has a text.
func (o ofono) awaitAnswer(want, method string, args ...string) {
	o.t.Helper()
	o.await(want+" from "+method, func() bool { return strings.Contains(o.ask(method, args...), want) })
}

func (o ofono) awaitWorld(what string, done func(*bench.World) bool) {
	o.t.Helper()
	o.await(what, func() (ok bool) {
		o.Do(func(w *bench.World) { ok = done(w) })
		return ok
	})
}

func TestOFonoWorksWithTheBenchsModem(t *testing.T) {
	const done = "method return"
	o := startOFono(t)
	o.awaitAnswer(done, "Modem.SetProperty", "string:Powered", "variant:boolean:true")
	o.awaitAnswer(bench.IMEI, "Modem.GetProperties")
	o.awaitAnswer(bench.IMSI, "SimManager.GetProperties")
	o.awaitAnswer(bench.ICCID, "SimManager.GetProperties")
	o.awaitAnswer(done, "Modem.SetProperty", "string:Online", "variant:boolean:true")
	o.awaitAnswer(`"registered"`, "NetworkRegistration.GetProperties")
	o.awaitAnswer(`"MobileNetworkCode" variant string "01"`, "NetworkRegistration.Scan")

	o.awaitAnswer(done, "VoiceCallManager.Dial", "string:"+live.TestNumber, "string:")
	o.awaitAnswer(`"active"`, "VoiceCallManager.GetCalls")
	o.must(o.Obey("hang up"))
	o.awaitAnswer("array [ ]", "VoiceCallManager.GetCalls")
	o.must(o.Obey("call back"))
	o.awaitAnswer(bench.OperatorNumber, "VoiceCallManager.GetCalls")
	o.awaitAnswer(done, "VoiceCallManager.HangupAll")
	o.awaitWorld("the call's end", func(w *bench.World) bool { return !w.Network.InCall() })

	o.awaitAnswer(done, "MessageManager.SendMessage", "string:"+bench.OperatorNumber, "string:hello")
	o.awaitWorld("its SMS", func(w *bench.World) bool { return len(w.Network.SMSTries) == 1 })
	o.Do(func(w *bench.World) { w.Operator.RequestMSD() })
	o.awaitWorld("it to read and delete an SMS", func(w *bench.World) bool {
		return strings.Contains(strings.Join(w.Modem.Commands, " "), "AT+CMGR=1 AT+CMGD=1") && w.Modem.StoredSMS() == 0
	})
}
