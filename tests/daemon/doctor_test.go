package daemon_test

import (
	"encoding/json"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"

	"ivs/internal/daemon/doctor"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/iio/iiotest"
)

// problems runs the doctor, and checks that it has made no call.
func (r *rig) problems() (texts []string) {
	r.t.Helper()
	out, err := exec.Command(binary, "doctor", "--json", "--config", r.Path(live.ConfigFile)).Output()
	var report doctor.Report
	r.must(json.Unmarshal(out, &report))
	for _, f := range report.Findings {
		if f.Verdict == peripherals.Problem {
			texts = append(texts, f.Subject+": "+f.Text)
		}
	}
	if (err == nil) != (texts == nil) {
		r.t.Errorf("it ends with %v on %q", err, texts)
	}
	r.Do(func(w *bench.World) {
		if len(w.Network.Calls)+len(w.Network.SMSTries) > 0 {
			r.t.Error("the doctor has called")
		}
	})
	return texts
}

func (r *rig) wantProblems(words ...string) {
	r.t.Helper()
	got := r.problems()
	for _, want := range words {
		if !slices.ContainsFunc(got, func(text string) bool { return strings.Contains(text, want) }) {
			r.t.Errorf("no problem with %q", want)
		}
	}
	if len(got) != len(words) || r.t.Failed() {
		r.t.Errorf("the problems are %q, want %q", got, words)
	}
}

// withSensor is the bench's configuration for a unit that has an accelerometer.
func (r *rig) withSensor(s *iiotest.Sensor) string {
	return strings.Replace(r.Config(""), "crash_signal_internal = false", "", 1) + s.Table()
}

func TestTheDoctorPredictsTheUnit(t *testing.T) {
	t.Parallel()
	for fault, spoil := range map[string]func(config string) string{
		"the crash sensor is silent":  func(c string) string { c, _, _ = strings.Cut(c, "[accelerometer]"); return c },
		"the GNSS receiver is silent": strings.NewReplacer("[gnss]\nport", "# port").Replace,
		"false: exit status 1":        strings.NewReplacer(`playback_command = [`, `playback_command = ["false", `).Replace,
		"an implausible gravity":      func(c string) string { return c + "offset_z_mps2 = 9\n" },
	} {
		t.Run(fault, func(t *testing.T) {
			r, s := newRig(t, bench.SIMCom), iiotest.New(t)
			s.Stream(iiotest.Level)
			r.configure(spoil(r.withSensor(s)))
			r.wantProblems(fault)
			r.start()
			r.awaitStatus(fault, true)
		})
	}
}

func TestTheDoctorCallsNobodyAndStoresNothingInACrash(t *testing.T) {
	r, s := newRig(t, bench.SIMCom), iiotest.New(t)
	s.Stream(iiotest.Level)
	s.Pulse([3]float64{-250}, 150e6)
	r.configure(r.withSensor(s))
	r.wantProblems()
	if _, err := os.Stat(r.Path(live.StateDir)); err == nil {
		t.Error("the doctor made the state folder")
	}
}

func TestTheDoctorAsksMoreOfALiveUnit(t *testing.T) {
	r := newRig(t, bench.SIMCom)
	r.configure("await_provisioning = true\n" +
		strings.NewReplacer(`calls = "test"`, `calls = "live"`, `vin = "EXAMPLE0000000001"`, "").Replace(r.Config("")))
	r.start()
	r.awaitStatus("passive", true)
	lacks := []string{"no SOS button", "no source of a crash", "no lamp", "no VIN", "fallback number is the default"}
	got := strings.Join(r.problems(), "\n")
	for _, want := range lacks {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%s", want, got)
		}
	}
	_, err := r.ctl("settings", "set", "vin=EXAMPLE0000000002", "ecall_sms_fallback_number=+999200")
	r.must(err)
	for _, state := range []string{"running", "stopped"} { // What is stored counts, in either.
		if state == "stopped" {
			r.end(r.unit, syscall.SIGTERM)
		}
		got := strings.Join(r.problems(), "\n")
		if !strings.Contains(got, lacks[0]) || strings.Contains(got, lacks[3]) || strings.Contains(got, lacks[4]) {
			t.Errorf("%s:\n%s", state, got)
		}
	}
}
