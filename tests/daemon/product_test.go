package daemon_test

import (
	"archive/zip"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/prometheus/common/expfmt"

	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/peripherals/control"
	"ivs/sdk/client"
)

// ivs runs a command that must succeed.
func (r *rig) ivs(args ...string) string {
	r.t.Helper()
	var complaints strings.Builder
	cmd := exec.Command(binary, args...)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil {
		r.t.Fatalf("%v: %v: %s%s", args, err, out, &complaints)
	}
	return string(out)
}

func TestTheDisplayFollowsACrash(t *testing.T) {
	r := newRig(t, bench.Standard)
	r.start()
	r.awaitStatus(" s old", true)
	var seen [2]transcript
	for i, way := range [][]string{{"--socket", r.Path(live.ControlSocket)}, {"--vehicle", r.Path(live.VehicleSocket)}} {
		watch := exec.Command(binary, append([]string{"ctl", "watch", "--json"}, way...)...)
		watch.Stdout = &seen[i]
		r.must(watch.Start())
		defer r.end(watch, syscall.SIGTERM)
		r.await("the state", func() bool { return strings.Contains(seen[i].String(), `"mode":"era"`) })
	}
	display := client.Vehicle(r.Path(live.VehicleSocket))
	r.must(display.Cancel(t.Context())) // With no call it must not start Test mode.
	r.must(r.Obey("crash"))
	r.awaitVoice()
	r.must(display.DTMF(t.Context(), '#'))
	r.must(display.SetVolume(t.Context(), 9))
	r.awaitWorld("the digit", func(w *bench.World) bool {
		return w.Network.Calls[0].DTMF == "#" && w.Operator.Received[0].Message.Automatic
	})
	r.hangUp()
	story := regexp.MustCompile(`(?s)"dialling".*"sending-msd".*"call":"voice".*"mode":"era"[^\n]*"ready"[^\n]*"volume":9`)
	for i := range seen {
		r.await("the whole story", func() bool { return story.MatchString(seen[i].String()) })
		if strings.Contains(seen[i].String(), `"mode":"test"`) {
			t.Errorf("cancel began a test:\n%s", &seen[i])
		}
	}
}

func TestARunningUnitIsProvisionedAndSaysWhoItIs(t *testing.T) {
	const vin, key = "EXAMPLE0000000777", "a key of the line"
	r := newRig(t, bench.Standard)
	port, err := net.Listen("tcp", "127.0.0.1:0")
	r.must(err)
	r.must(port.Close())
	r.configure(strings.Replace(r.Config(""), "[daemon]", fmt.Sprintf("[daemon]\nmetrics_listen = %q", port.Addr()), 1))
	r.start()
	r.awaitStatus(" dBm", true)
	config := "--config=" + r.Path(live.ConfigFile)
	r.ivs("ctl", config, "settings", "set", "vin", "EXAMPLE0000000555")
	r.ivs("provision", config, "--vin", vin, "--serial", "S-777", "--set", "server_password="+key)
	for _, step := range []func(){
		func() {}, func() { r.ivs("ctl", config, "settings", "reset", "--all") }, func() { r.end(r.unit, syscall.SIGTERM); r.start() },
	} {
		step()
		r.awaitStatus("VIN "+vin+", serial number S-777", true)
	}
	r.awaitStatus("IMEI "+bench.IMEI+", ICCID "+bench.ICCID, true)
	r.sos()
	r.awaitVoice()
	r.hangUp()

	scraped, err := http.Get(fmt.Sprintf("http://%s/metrics", port.Addr()))
	r.must(err)
	metrics, err := io.ReadAll(scraped.Body)
	r.must(scraped.Body.Close())
	if _, err := new(expfmt.TextParser).TextToMetricFamilies(bytes.NewReader(metrics)); err != nil {
		t.Errorf("the parser of Prometheus: %v", err)
	}
	for _, want := range []string{"ivs_emergencies_total 1\n", "ivs_dials_total 1\n", `ivs_check_failed{check="vin"} 0`, "# TYPE ivs_sms_total counter"} {
		if !strings.Contains(string(metrics), want) {
			t.Errorf("no %q in the metrics, %v:\n%s", want, err, metrics)
		}
	}

	r.ivs("ctl", config, "bundle", "-o", r.Path("bundle.zip"))
	bundle, err := zip.OpenReader(r.Path("bundle.zip"))
	r.must(err)
	defer func() { _ = bundle.Close() }()
	var all strings.Builder
	for _, file := range bundle.File {
		in, err := file.Open()
		r.must(err)
		_, err = io.Copy(&all, in)
		r.must(err)
	}
	for text, wanted := range map[string]bool{
		vin: false, key: false, "S-777": false, bench.IMEI: false, bench.ICCID: false, live.TestNumber[1:]: false, `_deg":55.7`: false, `Deg":55.7`: false,
		"StartEmergency": true, "ivs_dials_total": true, `"signal_dbm":-73`: true, `"ccft_min","value":"60"`: true, `"missing":[]`: true,
	} {
		if strings.Contains(all.String(), text) != wanted {
			t.Errorf("%q in the bundle: %v", text, !wanted)
		}
	}
	journal, err := os.ReadFile(r.Path("state/trace/journal-000001.trace"))
	if !strings.Contains(string(journal), "Provisioned") || strings.Contains(string(journal), key) {
		t.Errorf("the key is in the journal; %v", err)
	}
}

func TestTheInspectionHearsTheLoudspeaker(t *testing.T) {
	for _, speakerWorks := range []bool{true, false} {
		t.Run(fmt.Sprint(speakerWorks), func(t *testing.T) {
			r := newRig(t, bench.Standard)
			air := map[bool]string{true: r.Path("air"), false: os.DevNull}[speakerWorks]
			r.must(syscall.Mkfifo(r.Path("air"), 0o600))
			rest, _, _ := strings.Cut(r.Config(""), "[cabin]")
			// The microphone gives a faint hiss whenever nothing comes through the air.
			r.configure(rest + fmt.Sprintf("[cabin]\nplayback_command = ['sh', '-c', 'exec cat 1<>\"$0\"', %q]\ncapture_command = ['env', '%s=%s', %q]\n",
				air, airVariable, r.Path("air"), os.Args[0]))
			r.start()
			r.awaitStatus("Indicator  ready", true)
			out, err := exec.Command(binary, "ctl", "--socket", r.Path(live.ControlSocket), "inspect", "--json").Output()
			var i control.Inspection
			r.must(json.Unmarshal(out, &i))
			if (err == nil) != speakerWorks || i.Sound.Passed != speakerWorks || len(i.ProgramSHA256) != 64 || len(i.Settings) == 0 || i.Status.Vehicle.Battery != "good" {
				t.Errorf("%v: %+v, %+v", err, i.Sound, i.Status)
			}
			if msd := r.ivs("msd", "decode", i.MSDHex); !strings.Contains(msd, "55.75") || !strings.Contains(msd, "EXAMPLE0000000001") {
				t.Errorf("the MSD is %s", msd)
			}
			r.awaitStatus("0 waiting", true)
		})
	}
}

// airVariable makes this binary a microphone, which hears what is written to the pipe that it names.
const airVariable = "DAEMON_TEST_AIR"

func beAMicrophone(air string) {
	pipe, err := syscall.Open(air, syscall.O_RDWR|syscall.O_NONBLOCK, 0)
	for next := time.Now(); err == nil; next = next.Add(20 * time.Millisecond) {
		time.Sleep(time.Until(next))
		frame := make([]byte, 320)
		_, _ = syscall.Read(pipe, frame)
		for i := 0; i < len(frame); i += 2 {
			frame[i] ^= byte(rand.IntN(32))
		}
		_, err = os.Stdout.Write(frame)
	}
}
