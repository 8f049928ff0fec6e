package scenario

import (
	goflag "flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"ivs/actors/settings"
	"ivs/internal/testkit/vectors"
)

var (
	update = goflag.Bool("update", false, "rewrite docs/conformance.md, and the reference in docs/scenarios.md")
	seed   = goflag.Uint64("seed", 1, "the seed of the built-in suite")
)

func builtin(t *testing.T) []*Scenario {
	t.Helper()
	all, err := Builtin()
	if err != nil {
		t.Fatal(err)
	}
	return all
}

// wantDocument compares a page with what rewrite makes of it.
func wantDocument(t *testing.T, name string, rewrite func(page string) string) {
	t.Helper()
	path := filepath.Join(vectors.ModuleRoot(t), "docs", name)
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	switch want := rewrite(string(page)); {
	case want == string(page):
	case *update:
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	default:
		t.Errorf("docs/%s is stale: run go test ./internal/lab/scenario -update", name)
	}
}

func TestSuite(t *testing.T) {
	all := builtin(t)
	results := make([]Result, len(all))
	t.Run("all", func(t *testing.T) {
		for i, s := range all {
			t.Run(strings.TrimSuffix(s.Name, ".txt"), func(t *testing.T) {
				t.Parallel()
				results[i] = s.Run(Options{Seed: *seed})
				if !results[i].Passed() {
					t.Errorf("%s\n%s", s.Title, results[i].Explain())
				}
			})
		}
	})
	if !t.Failed() && !slices.ContainsFunc(results, func(r Result) bool { return r.Scenario == nil }) { // -run may pick some.
		wantDocument(t, "conformance.md", func(string) string { return Conformance(results) })
	}
}

func TestTheManualHasTheWholeLanguage(t *testing.T) {
	const begin, end = "<!-- The reference is generated. -->\n", "\n<!-- End of the reference. -->"
	wantDocument(t, "scenarios.md", func(page string) string {
		before, rest, _ := strings.Cut(page, begin)
		_, after, _ := strings.Cut(rest, end)
		return before + begin + Reference() + end + after
	})
}

func TestTheClauseTableAgreesWithTheSuite(t *testing.T) {
	claimed, seen := map[string]bool{}, map[string]bool{}
	for _, s := range builtin(t) {
		for _, id := range s.Clauses {
			claimed[id] = true
		}
	}
	for _, c := range clauseTable() {
		switch {
		case seen[c.id] || c.section == "" || c.subject == "" || strings.Contains(c.note, "|"):
			t.Errorf("a repeated or malformed row: %+v", c)
		case !c.claimable() && !slices.Contains([]standing{hardware, driver, notDone, unreadable, noRule, heading}, c.standing):
			t.Errorf("%s: unknown standing %q", c.id, c.standing)
		case (c.standing == partly || c.standing == departs) && c.note == "":
			t.Errorf("%s: the note must say what is left", c.id)
		case c.claimable() != claimed[c.id]:
			t.Errorf("%s stands as %q; named by a scenario: %v", c.id, c.standing, claimed[c.id])
		}
		seen[c.id] = true
	}
}

// A note may name only what exists, and leaves it to the standing to say that something is not done.
func TestNoNoteHasGoneStale(t *testing.T) {
	var tests strings.Builder
	err := filepath.WalkDir(vectors.ModuleRoot(t), func(name string, _ os.DirEntry, err error) error {
		if strings.HasSuffix(name, "_test.go") {
			source, _ := os.ReadFile(name)
			tests.Write(source)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	named := regexp.MustCompile("`([a-z0-9_]+)`|\\b(Test[A-Z]\\w+)|\\((\\S+\\.md)\\)|not done")
	for _, c := range clauseTable() {
		if document, _, other := strings.Cut(c.id, ":"); other && !slices.Contains(documents, document) {
			t.Errorf("%s: the summary has no column for it", c.id)
		}
		for _, m := range named.FindAllStringSubmatch(c.note, -1) {
			_, noSetting := settings.ByName(m[1])
			_, noPage := os.Stat(filepath.Join(vectors.ModuleRoot(t), "docs", m[3]))
			if m[0] == "not done" || m[1] != "" && noSetting != nil || m[2] != "" && !strings.Contains(tests.String(), "func "+m[2]+"(") || noPage != nil {
				t.Errorf("%s: %s", c.id, m[0])
			}
		}
	}
}

func TestTheSharedEmergenciesPass(t *testing.T) {
	suite, err := Load(os.DirFS(vectors.Path(t, "../cases/emergency")), "")
	if err != nil || len(suite) == 0 {
		t.Fatalf("%d scenarios; %v", len(suite), err)
	}
	for _, result := range RunAll(suite, Options{Seed: 1}) {
		for _, f := range result.Failures {
			t.Errorf("%s:%d, %s: expected %s; %s", result.Scenario.Name, f.Line, f.Installation, f.Expected, f.Actual)
		}
	}
}
