// Package packaging tests the packages and what goes into them. The tests that build run only when CI or
// IVS_PACKAGING is set. Nothing is installed outside a temporary folder, and no service is started.
package packaging

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"ivs/internal/daemon"
	"ivs/internal/testkit/vectors"
)

func read(t *testing.T, path ...string) string {
	t.Helper()
	data, err := os.ReadFile(filepath.Join(path...))
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// output runs a program that must succeed.
func output(t *testing.T, dir string, env []string, name string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), env...)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %s: %v\n%s", name, strings.Join(args, " "), err, out)
	}
	return string(out)
}

func wantIn(t *testing.T, got string, wants ...string) {
	t.Helper()
	for _, want := range wants {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in:\n%.3000s", want, got)
		}
	}
}

var fill = strings.NewReplacer(`calls = ""`, `calls = "test"`, `vin = ""`, `vin = "EXAMPLE0000000001"`, `number = ""`, `number = "+99900"`)

func TestEachExampleIsRefusedUntilFilledIn(t *testing.T) {
	for _, dialect := range []string{"standard", "simcom", "quectel", "telit"} {
		text := read(t, vectors.ModuleRoot(t), "packaging/examples", dialect+".toml")
		if _, err := daemon.Load(dialect, []byte(text)); err == nil || !strings.Contains(err.Error(), "calls") {
			t.Errorf("%s as shipped: %v", dialect, err)
		}
		c, err := daemon.Load(dialect, []byte(fill.Replace(text)))
		if err != nil {
			t.Fatal(err)
		}
		if got := c.Settings.GetModemDialect(); got != dialect || c.Settings.GetModemAudio() != (dialect != "standard") {
			t.Errorf("%s: dialect %s, audio %v", dialect, got, c.Settings.GetModemAudio())
		}
	}
}

func TestSystemdAcceptsTheUnit(t *testing.T) {
	analyze, dir := vectors.Tool(t, "systemd-analyze"), t.TempDir()
	unit := read(t, vectors.ModuleRoot(t), "packaging/files/ivs.service")
	wantIn(t, unit, "\nType=notify\n", "\nRestart=always\n", "\nStartLimitIntervalSec=0\n", "\nWatchdogSec=", "\nUser=ivs\n")
	path := filepath.Join(dir, "ivs.service")
	if err := os.WriteFile(path, []byte(strings.Replace(unit, "/usr/bin/ivs", "/bin/true", 1)), 0o644); err != nil {
		t.Fatal(err)
	}
	if out := output(t, dir, nil, analyze, "verify", "--man=no", path); strings.Contains(out, "ivs.service") {
		t.Error(out)
	}
	output(t, dir, nil, analyze, "security", "--offline=true", "--threshold=30", path)
}

func TestPurgeKeepsTheStoreAndNoCopyOfTheSecrets(t *testing.T) {
	root, files := t.TempDir(), filepath.Join(vectors.ModuleRoot(t), "packaging/files")
	store := filepath.Join(root, "var/lib/ivs")
	output(t, root, nil, "mkdir", "-p", store+"/trace", "etc/ivs")
	for _, path := range []string{store + "/ivs.db", store + "/ivs.toml.last-good", store + "/trace/incident-1.trace", root + "/etc/ivs/ivs.toml"} {
		if err := os.WriteFile(path, []byte("msd"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for _, script := range []string{"postinst", "prerm", "postrm"} {
		output(t, files, nil, "sh", "-n", script)
	}
	wantIn(t, output(t, files, []string{"DPKG_ROOT=" + root}, "sh", "postrm", "purge"), "is kept")
	if left := output(t, root, nil, "find", ".", "-type", "f"); left != "./var/lib/ivs/ivs.db\n" {
		t.Errorf("it leaves:\n%s", left)
	}
}
