// Package vectors gives tests the outside test data and tools that they check against.
//
// The data lives in ../shared/vectors beside the checkout, or where IVS_VECTORS points. A test that needs
// something missing is skipped with the reason; when CI is set it fails instead.
package vectors

import (
	"bytes"
	"cmp"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Path returns the path of a file or folder of the vectors, such as "msd/public.jsonl".
func Path(tb testing.TB, name string) string {
	tb.Helper()
	dir := os.Getenv("IVS_VECTORS")
	if dir == "" {
		dir = filepath.Join(ModuleRoot(tb), "..", "shared", "vectors")
	}
	path := filepath.Join(dir, filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		missing(tb, "test vectors are missing (set IVS_VECTORS to their folder)", err)
	}
	return path
}

// Read returns the bytes of one vector file.
func Read(tb testing.TB, name string) []byte {
	tb.Helper()
	data, err := os.ReadFile(Path(tb, name))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// Lines decodes a file that holds one JSON value a line. An empty file fails the test.
func Lines[T any](tb testing.TB, name string) []T {
	tb.Helper()
	var all []T
	for dec := json.NewDecoder(bytes.NewReader(Read(tb, name))); dec.More(); {
		var v T
		if err := dec.Decode(&v); err != nil {
			tb.Fatalf("%s, value %d: %v", name, len(all)+1, err)
		}
		all = append(all, v)
	}
	if len(all) == 0 {
		tb.Fatalf("%s is empty", name)
	}
	return all
}

// Tool returns the path of an outside program, such as sox.
func Tool(tb testing.TB, name string) string {
	tb.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		missing(tb, name+" is not installed", err)
	}
	return path
}

// Installed returns the files of an outside package that match a pattern, such as recorded speech.
func Installed(tb testing.TB, pattern string) []string {
	tb.Helper()
	paths, err := filepath.Glob(pattern)
	if len(paths) == 0 {
		missing(tb, pattern+" is not installed", cmp.Or(err, os.ErrNotExist))
	}
	return paths
}

// ModuleRoot returns the folder of the checkout.
func ModuleRoot(tb testing.TB) string {
	tb.Helper()
	dir, err := os.Getwd()
	if err != nil {
		tb.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		parent := filepath.Dir(dir)
		if parent == dir {
			tb.Fatal("no go.mod above the working directory")
		}
		dir = parent
	}
}

func missing(tb testing.TB, what string, err error) {
	tb.Helper()
	if os.Getenv("CI") != "" {
		tb.Fatalf("%s: %v", what, err)
	}
	tb.Skipf("%s: %v", what, err)
}
