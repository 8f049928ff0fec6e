//go:build unit

package main

import (
	"strings"
	"testing"
)

func TestALaboratoryCommandNamesItsPackage(t *testing.T) {
	for _, line := range []string{
		"demo", "--json demo", "demo --help", "bench devices DIR", "chaos --seeds 3", "operator --listen 0", "scenario run", "trace test FILE --actor call",
		"msd decode -", "egts decode -", "sms decode -", "inband decode FILE", "gnss analyze FILE",
		"trace html FILE", "voice process",
	} {
		r := ivs("", strings.Fields(line)...)
		wantFailure(t, r, exitBadUsage, "laboratory command", "in the package ivs\n")
		if r.stdout != "" || strings.Contains(r.stderr, "--help") {
			t.Errorf("%s: %+v", line, r)
		}
	}
}

func TestTheVehicleKeepsItsCommands(t *testing.T) {
	help := ivs("", "--help").stdout
	for _, name := range []string{"run", "ctl", "doctor", "calibrate", "settings", "outbox", "trace", "firmware", "prompts", "circumstances", "version"} {
		if !strings.Contains(help, "\n  "+name+" ") {
			t.Errorf("no %s in:\n%s", name, help)
		}
	}
	if strings.Contains(help, "\n  demo ") {
		t.Errorf("the help offers a command that is left out:\n%s", help)
	}
}
