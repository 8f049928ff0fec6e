package daemon_test

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"ivs/internal/codecs/sms"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/testkit/vectors"
)

func TestGammuReadsAndSendsThroughTheModem(t *testing.T) {
	gammu := vectors.Tool(t, "gammu")
	r := newRig(t, bench.Standard)
	r.must(os.WriteFile(r.Path("gammurc"), fmt.Appendf(nil, "[gammu]\nconnection = at\ndevice = %s\n", r.Path(live.ATLink)), 0o600))
	run := func(args ...string) string {
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		cmd := exec.CommandContext(ctx, gammu, append([]string{"-c", r.Path("gammurc")}, args...)...)
		cmd.Env = []string{"LC_ALL=C"}
		out, err := cmd.CombinedOutput()
		if err != nil {
			t.Fatalf("gammu %s: %v\n%s", args[0], err, out)
		}
		return string(out)
	}
	message := sms.BinaryDeliver(bench.OperatorNumber, bench.Epoch, []byte("hello"))
	pdu, err := message.Append(nil)
	r.must(err)
	r.Do(func(w *bench.World) { w.Network.DeliverSMS(pdu) })
	r.awaitWorld("the SMS to arrive", func(w *bench.World) bool { return w.Modem.StoredSMS() == 1 })
	if out := run("getallsms"); !strings.Contains(out, bench.OperatorNumber) || !strings.Contains(out, "1 SMS parts") {
		t.Error(out)
	}
	if out := run("sendsms", "TEXT", live.TestNumber, "-text", "hello"); !strings.Contains(out, "OK, message reference=1") {
		t.Error(out)
	}
	r.Do(func(w *bench.World) {
		if len(w.Network.SMSTries) != 1 {
			t.Errorf("%d messages reached the network", len(w.Network.SMSTries))
		}
	})
}

func TestGpsdecodeReadsTheReceiver(t *testing.T) {
	gpsdecode := exec.Command(vectors.Tool(t, "gpsdecode"))
	r := newRig(t, bench.Standard)
	r.Do(func(w *bench.World) { w.Vehicle.Place(-33.5, -70.25); w.Vehicle.Move(10, 90) })
	port, err := os.OpenFile(r.Path(live.ReceiverLink), os.O_RDONLY|syscall.O_NOCTTY, 0)
	r.must(err)
	defer func() { _ = port.Close() }()
	var sentences strings.Builder
	for lines := bufio.NewScanner(port); strings.Count(sentences.String(), "RMC") < 4 && lines.Scan(); {
		sentences.WriteString(lines.Text() + "\r\n")
	}
	gpsdecode.Stdin = strings.NewReader(sentences.String())
	out, err := gpsdecode.Output()
	r.must(err)
	var fix struct {
		Time                   time.Time
		Lat, Lon, Speed, Track float64
	}
	for line := range strings.Lines(string(out)) {
		if strings.Contains(line, `"TPV"`) {
			r.must(json.Unmarshal([]byte(line), &fix))
		}
	}
	if math.Hypot(fix.Lat+33.5, fix.Lon+70.25) > 0.005 || math.Hypot(fix.Speed-10, fix.Track-90) > 0.1 || fix.Time.Sub(bench.Epoch).Abs() > time.Minute {
		t.Errorf("%+v from\n%s%s", fix, &sentences, out)
	}
}

func TestBenchDevicesCommand(t *testing.T) {
	t.Parallel()
	r, dir := &rig{t: t}, filepath.Join(filepath.Dir(binary), "a person's")
	devices := exec.Command(binary, "bench", "devices", dir, "--dialect", "quectel")
	devices.Stdout, devices.Stderr = &r.log, &r.notes
	r.must(devices.Start())
	defer func() { _ = devices.Process.Kill() }()
	r.awaitLog("capture_command")
	if out, err := exec.Command(binary, "settings", "check", filepath.Join(dir, live.ConfigFile)).CombinedOutput(); err != nil {
		t.Errorf("%v: %s", err, out)
	}
	if out, err := exec.Command(binary, "bench", "devices", dir).CombinedOutput(); err == nil || !strings.Contains(string(out), "in use") {
		t.Errorf("a second bench: %v: %s", err, out)
	}
	r.end(devices, syscall.SIGTERM)
	if left, err := os.ReadDir(dir); err != nil || len(left) != 1 {
		t.Errorf("left %v; %v", left, err)
	}
}
