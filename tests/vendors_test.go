package tests

import (
	"io/fs"
	"os"
	"path"
	"strings"
	"testing"

	"ivs/internal/lab/bench"
	"ivs/internal/testkit/vectors"
)

func TestAVendorIsNamedOnlyInItsDialectAndItsTwin(t *testing.T) {
	tree, twins := os.DirFS(vectors.ModuleRoot(t)), 0
	check := func(file string, _ fs.DirEntry, err error) error {
		if err != nil || path.Ext(file) != ".go" || strings.HasSuffix(file, "_test.go") || file == "proto/ivspb/settings.pb.go" {
			return err
		}
		source, err := fs.ReadFile(tree, file)
		for _, dialect := range bench.Dialects() {
			vendor := string(dialect)
			switch named := strings.Count(strings.ToLower(string(source)), vendor); {
			case dialect == bench.Standard || named == 0:
			case file == "internal/lab/bench/modem_"+vendor+".go":
				twins++
			case file == "internal/codecs/dialect/"+vendor+".go":
			case file == "internal/codecs/dialect/dialect.go" && named == 2: // the table of dialects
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
	if twins != len(bench.Dialects())-1 {
		t.Errorf("%d twins found for %v", twins, bench.Dialects())
	}
}
