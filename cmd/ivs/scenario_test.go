//go:build !unit

package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const (
	passingScenario = "scenario 1\ntitle Passes\nclauses 7.4.2\nexpect mode era\n"
	failingScenario = "scenario 1\ntitle Fails\nclauses 7.2.1\nexpect mode off\n"
)

func TestScenarioRunOfStandardInput(t *testing.T) {
	got := jsonOf[scenarioRunJSON](t, ivs(passingScenario, "scenario", "run", "--json", "--seed", "5", "-"))
	if got.Passed != 1 || got.Failed != 0 || !slices.Equal(got.Clauses, []string{"7.4.2"}) {
		t.Errorf("%+v", got)
	}
	r := ivs(failingScenario, "scenario", "run", "-")
	wantFailure(t, r, exitFailed, "1 of 1 scenarios failed")
	if !strings.Contains(r.stdout, "expected: mode off\n  actual:   mode era") {
		t.Error(r.stdout)
	}
	wantFailure(t, ivs(passingScenario+"pres sos", "scenario", "run", "-"), exitFailed, "standard input:5", `"press"`)
	wantFailure(t, ivs("", "scenario", "run", "missing.txt"), exitFailed, "missing.txt")
	wantFailure(t, ivs(passingScenario, "scenario", "run", "--junit", "-", "-"), exitBadUsage)
	wantFailure(t, ivs(passingScenario, "scenario", "run", "--junit", t.TempDir(), "-"), exitFailed, "--junit")
}

func TestScenarioRunOfAFolder(t *testing.T) {
	dir, out := t.TempDir(), t.TempDir()
	for name, source := range map[string]string{"a.txt": passingScenario, "b.txt": failingScenario} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(source), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	junit := filepath.Join(out, "junit.xml")
	r := ivs("", "scenario", "run", "--json", "--junit", junit, "--trace", out, dir, filepath.Join(dir, "a.txt"))
	wantFailure(t, r, exitFailed, "1 of 3")
	var got scenarioRunJSON
	if err := json.Unmarshal([]byte(r.stdout), &got); err != nil || got.Passed != 2 || got.Failed != 1 ||
		!slices.Equal(got.Clauses, []string{"7.4.2"}) || got.Failures[0].Line != 4 {
		t.Errorf("%v in %s", err, r.stdout)
	}
	if data, err := os.ReadFile(junit); err != nil || !strings.Contains(string(data), `tests="3" failures="1"`) {
		t.Errorf("%v in %s", err, data)
	}
	for _, name := range []string{"a.retrofit.1.trace", "a-3.factory.1.trace"} {
		if r := ivs("", "trace", "replay", filepath.Join(out, name)); r.code != exitOK {
			t.Errorf("%s: %s", name, r.stderr)
		}
	}
}

func TestScenarioListHasTheBuiltInSuite(t *testing.T) {
	all := jsonOf[[]scenarioJSON](t, ivs("", "scenario", "list", "--json"))
	if !slices.ContainsFunc(all, func(s scenarioJSON) bool { return slices.Contains(s.Clauses, "7.5.3.27") }) {
		t.Errorf("%+v", all)
	}
}
