package vectors

import (
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Mutate returns a file of the module with text that occurs once in it replaced.
func Mutate(t *testing.T, file, from, to string) []byte {
	t.Helper()
	source, err := os.ReadFile(filepath.Join(ModuleRoot(t), file))
	if n := strings.Count(string(source), from); err != nil || n != 1 {
		t.Fatalf("%q occurs %d times in %s; %v", from, n, file, err)
	}
	return []byte(strings.Replace(string(source), from, to, 1))
}

// BuildMutant builds the program with one file as [Mutate] gives it. It uses an overlay, so that the tree is not touched.
func BuildMutant(t *testing.T, file, from, to string) (program string) {
	t.Helper()
	root, dir, source := ModuleRoot(t), t.TempDir(), Mutate(t, file, from, to)
	file = filepath.Join(root, file)
	changed, overlay, program := filepath.Join(dir, "changed.go"), filepath.Join(dir, "overlay.json"), filepath.Join(dir, "ivs")
	mapping, err := json.Marshal(map[string]map[string]string{"Replace": {file: changed}})
	if err := errors.Join(err, os.WriteFile(overlay, mapping, 0o600), os.WriteFile(changed, source, 0o600)); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-C", root, "-overlay", overlay, "-o", program, "./cmd/ivs").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return program
}
