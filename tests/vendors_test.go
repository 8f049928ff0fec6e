package tests

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"

	"ivs/internal/codecs/profile"
	"ivs/internal/lab/bench"
	"ivs/internal/testkit/vectors"
)

func TestAVendorIsNamedOnlyInItsProfileAndItsTwin(t *testing.T) {
	tree, twins := os.DirFS(vectors.ModuleRoot(t)), 0
	check := func(file string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(file) != ".go" || strings.HasSuffix(file, "_test.go") || file == "proto/ivspb/settings.pb.go" {
			return err
		}
		source, err := fs.ReadFile(tree, file)
		for _, vendor := range profile.Names() {
			switch named := strings.Count(strings.ToLower(string(source)), vendor); {
			case vendor == profile.Standard || named == 0:
			case file == "internal/lab/bench/modem_"+vendor+".go":
				twins++
			case file == "internal/lab/bench/modem_dialect.go" && named == 1: // the table of twins
			default:
				t.Errorf("%s names %s", file, vendor)
			}
		}
		return err
	}
	for _, folder := range []string{"actors", "cmd", "internal", "proto"} {
		if err := fs.WalkDir(tree, folder, check); err != nil {
			t.Fatal(err)
		}
	}
	if twins != len(profile.Names())-1 {
		t.Errorf("%d twins found for %v", twins, profile.Names())
	}
	for _, dialect := range bench.Dialects() {
		if !slices.Contains(profile.Names(), string(dialect)) {
			t.Errorf("the twin %s has no profile", dialect)
		}
	}
}
