package settings

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// The mark is a promise to the reader of docs/settings.md, so it must go when an actor begins to read the setting.
func TestNoActorReadsAStoredOnlySetting(t *testing.T) {
	paths, err := filepath.Glob("../*/*.go")
	if err != nil || len(paths) == 0 {
		t.Fatal("no sources", err)
	}
	for _, path := range paths {
		if strings.HasSuffix(path, "_test.go") || filepath.Base(filepath.Dir(path)) == "settings" {
			continue
		}
		source, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		lower := strings.ToLower(string(source))
		for _, row := range Rows() {
			if row.Spec.GetStoredOnly() && strings.Contains(lower, ".get"+strings.ReplaceAll(row.Name, "_", "")+"()") {
				t.Errorf("%s reads %s: remove its stored_only in proto/settings.proto", path, row.Name)
			}
		}
	}
}
