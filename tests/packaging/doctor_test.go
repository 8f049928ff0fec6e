package packaging

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"ivs/internal/daemon"
	"ivs/internal/daemon/doctor"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/iio/iiotest"
	"ivs/internal/testkit/vectors"
)

// needKernel are the tables whose devices only a kernel can give. In tests/guest the doctor passes them.
var needKernel = regexp.MustCompile(`(?m)^\[(gpio|power|watchdog)\]\n(.+\n)+`)

func TestEachExamplePassesTheDoctorGivenItsDevices(t *testing.T) {
	bin := t.TempDir()
	for name, script := range map[string]string{"aplay": "cat >/dev/null", "arecord": "cat /dev/urandom"} {
		if err := os.WriteFile(filepath.Join(bin, name), []byte("#!/bin/sh\nexec "+script), 0o700); err != nil {
			t.Fatal(err)
		}
	}
	t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	paths, err := filepath.Glob(filepath.Join(vectors.ModuleRoot(t), "packaging/examples/*.toml"))
	if err != nil || len(paths) < 5 {
		t.Fatalf("%v: %v", paths, err)
	}
	reports := map[string]chan doctor.Report{}
	for _, path := range paths { // Together, since each only waits.
		c, report := onBench(t, fill.Replace(read(t, path))), make(chan doctor.Report, 1)
		go func() { report <- doctor.Examine(t.Context(), c, nil) }()
		reports[filepath.Base(path)] = report
	}
	for name, report := range reports {
		for _, f := range (<-report).Findings {
			if f.Verdict == peripherals.Problem {
				t.Errorf("%s: %s: %s", name, f.Subject, f.Text)
			}
		}
	}
}

// onBench gives an example the devices that it names.
func onBench(t *testing.T, text string) *daemon.Config {
	load := func() *daemon.Config {
		c, err := daemon.Load("ivs.toml", []byte(text))
		if err != nil {
			t.Fatal(err)
		}
		return c
	}
	b, err := live.Start(live.Options{Dir: t.TempDir(), Dialect: bench.Dialect(load().Settings.GetModemDialect())})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(b.Close)
	for key, link := range map[string]string{"at_port": live.ATLink, "audio_port": live.AudioLink, "port": live.ReceiverLink} {
		text = regexp.MustCompile(`(?m)^`+key+` = .*`).ReplaceAllLiteralString(text, fmt.Sprintf("%s = %q", key, b.Path(link)))
	}
	if table := regexp.MustCompile(`\[accelerometer\]\ndevice = .*\n`).FindString(text); table != "" {
		sensor := iiotest.New(t)
		sensor.Stream(iiotest.Level)
		text = strings.Replace(text, table, sensor.Table(), 1)
	}
	text = needKernel.ReplaceAllString(text, "")
	if !strings.Contains(text, "[daemon]") { // An example that has the table ends with it.
		text += "[daemon]\n"
	}
	text += fmt.Sprintf("state_dir = %q\ncontrol_socket = \"\"\n", b.Path(live.StateDir))
	return load()
}
