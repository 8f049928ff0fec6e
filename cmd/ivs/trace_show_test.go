//go:build !unit

package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestTraceShowWhyAndExport(t *testing.T) {
	dir := t.TempDir()
	file, saved := filepath.Join(dir, "journal-000001.trace"), filepath.Join(dir, "out")
	wantFailure(t, ivs("", "demo", "--trace", file), exitOK)
	type message struct {
		Number  uint64
		AtS     float64 `json:"at_s"`
		Decoded []string
	}
	built := jsonOf[[]message](t, ivs("", "trace", "show", dir, "--json", "--actor", "call", "--type", "msdbuilt"))
	if len(built) == 0 || !strings.Contains(fmt.Sprint(built[0].Decoded), "VIN: EXAMPLE") {
		t.Fatalf("built: %v", built)
	}
	if early := jsonOf[[]message](t, ivs("", "trace", "show", file, "--json", "--type=MsdBuilt", "--until", fmt.Sprint(built[0].AtS-0.001))); len(early) != 0 {
		t.Errorf("before the first: %v", early)
	}
	data, err := os.ReadFile(file)
	if err != nil {
		t.Fatal(err)
	}
	why := jsonOf[struct {
		Chain  []message
		Origin struct{ Kind string }
	}](t, ivs(string(data), "trace", "why", "--json", "-", fmt.Sprint(built[0].Number)))
	if n := len(why.Chain); n < 3 || why.Chain[n-1].Number != built[0].Number || why.Origin.Kind != "device" {
		t.Errorf("why: %v", why)
	}
	jsonOf[[]message](t, ivs("", "trace", "show", dir, "--json", "--follow", "--for", "20ms", "--type", "Dial"))

	wantFailure(t, ivs("", "trace", "export", file, "--mask", "--format", "mermaid", "--actor", "msd,cal", "-o", saved), exitOK, `"cal"`)
	wantFailure(t, ivs("no trace", "trace", "export", "-", "-o", saved), exitFailed, "not a trace")
	if out, err := os.ReadFile(saved); err != nil || !strings.Contains(string(out), "MsdBuilt") || strings.Contains(string(out), "EXAMPLE") {
		t.Errorf("export: %v, %s", err, out)
	}
	wantFailure(t, ivs("", "trace", "export", file, "-o", file), exitBadUsage, "would destroy")
	wantFailure(t, ivs("", "trace", "export", file, "--format", "pdf"), exitBadUsage, "perfetto")
	wantFailure(t, ivs("", "trace", "show", file, "--type", "Dail"), exitBadUsage, "Dail")
	wantFailure(t, ivs("", "trace", "show", file, "--since", "2m", "--until", "3"), exitBadUsage, "after")
	wantFailure(t, ivs("", "trace", "show"), exitBadUsage, "FILE")
	wantFailure(t, ivs("", "trace", "why", file, "99999999"), exitFailed, "not in the trace")
}

func TestTraceShowOfARunningUnit(t *testing.T) {
	t.Parallel()
	u := newCtlUnit(t, "test")
	u.want("trace show", exitFailed, "not running")
	u.start()
	shown := make(chan string)
	go func() {
		_, out := u.run("trace show --for 1s --mask --type SettingsRequest")
		shown <- out
	}()
	for {
		u.want("ctl settings set ecall_test_number=+99912345", exitOK, "+99912345")
		select {
		case out := <-shown:
			if !strings.Contains(out, `name:"ecall_test_number" text:"***"`) || strings.Contains(out, "99912345") || strings.Contains(out, "SettingsAnswer") {
				t.Errorf("shown: %s", out)
			}
			return
		case <-time.After(100 * time.Millisecond):
		}
	}
}
