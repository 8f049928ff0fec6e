// Package sdk_test builds on the module as an outside program does.
package sdk_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

func command(t *testing.T, dir, name string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), name, args...)
	cmd.Dir, cmd.Env = dir, append(os.Environ(), "GOWORK=off")
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s %v: %v\n%s", name, args, err, out)
	}
	return string(out)
}

func TestTheExamplesPassTheirTests(t *testing.T) {
	t.Parallel()
	if out := command(t, filepath.Join(vectors.ModuleRoot(t), "examples"), "go", "test", "./..."); strings.Count(out, "ok ") != 3 {
		t.Errorf("not three programs:\n%s", out)
	}
}

// The commands are those of the manual, with their URL and their folder replaced.
func TestDependingOnTheModule(t *testing.T) {
	t.Parallel()
	root := vectors.ModuleRoot(t)
	page, err := os.ReadFile(filepath.Join(root, "docs", "sdk.md"))
	if err != nil {
		t.Fatal(err)
	}
	script := regexp.MustCompile("(?s)```sh\n(git clone .*?)```").FindSubmatch(page)
	if script == nil {
		t.Fatal("the manual does not tell how")
	}
	clone, rest, _ := strings.Cut(string(script[1]), "\n")
	for name, commands := range map[string]string{
		"a folder": strings.ReplaceAll(rest, "./third_party/ivs", root),
		"a clone":  strings.Replace(clone, "URL", "file://"+root, 1) + "\n" + rest,
	} {
		t.Run(name, func(t *testing.T) {
			if _, err := os.Stat(filepath.Join(root, ".git")); name == "a clone" && err != nil {
				t.Skip("this copy of the project is no git repository")
			}
			dir := t.TempDir()
			source, err := os.ReadFile(filepath.Join(root, "examples", "operator", "main.go"))
			if err == nil {
				err = os.WriteFile(filepath.Join(dir, "main.go"), source, 0o600)
			}
			if err != nil {
				t.Fatal(err)
			}
			command(t, dir, "sh", "-ec", commands)
			if _, err := os.Stat(filepath.Join(dir, "mine")); err != nil {
				t.Error(err)
			}
		})
	}
}
