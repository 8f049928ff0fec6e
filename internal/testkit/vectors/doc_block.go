package vectors

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// DocBlock checks that a document of the module has want between the comments <!-- name --> and <!-- end -->, or with
// update writes it there.
func DocBlock(t *testing.T, file, name, want string, update bool) {
	t.Helper()
	path, mark := filepath.Join(ModuleRoot(t), file), "<!-- "+name+" -->\n"
	const end = "<!-- end -->"
	doc, err := os.ReadFile(path)
	before, rest, _ := strings.Cut(string(doc), mark)
	got, after, found := strings.Cut(rest, end)
	switch {
	case err != nil || !found:
		t.Fatalf("%s has no block %q: %v", file, name, err)
	case update:
		if err := os.WriteFile(path, []byte(before+mark+want+end+after), 0o600); err != nil {
			t.Fatal(err)
		}
	case got != want:
		t.Errorf("%s: the block %q is out of date; run this test with -update", file, name)
	}
}
