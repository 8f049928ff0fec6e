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

// BuildMutant builds the program with text that occurs once in a file replaced. It uses an overlay, so that the tree
// is not touched.
func BuildMutant(t *testing.T, file, from, to string) (program string) {
	t.Helper()
	root, dir := ModuleRoot(t), t.TempDir()
	file = filepath.Join(root, file)
	source, err := os.ReadFile(file)
	if n := strings.Count(string(source), from); err != nil || n != 1 {
		t.Fatalf("%q occurs %d times in %s; %v", from, n, file, err)
	}
	changed, overlay, program := filepath.Join(dir, "changed.go"), filepath.Join(dir, "overlay.json"), filepath.Join(dir, "ivs")
	mapping, err := json.Marshal(map[string]map[string]string{"Replace": {file: changed}})
	if err := errors.Join(err, os.WriteFile(overlay, mapping, 0o600),
		os.WriteFile(changed, []byte(strings.Replace(string(source), from, to, 1)), 0o600)); err != nil {
		t.Fatal(err)
	}
	if out, err := exec.CommandContext(t.Context(), "go", "build", "-C", root, "-overlay", overlay, "-o", program, "./cmd/ivs").CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	return program
}
