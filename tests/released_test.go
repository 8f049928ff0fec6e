package tests

import (
	"compress/gzip"
	"os"
	"path/filepath"
	"testing"

	"ivs/actors/trace"
	"ivs/actors/unit"
)

func TestTracesOfEarlierReleasesReplay(t *testing.T) {
	paths, _ := filepath.Glob("testdata/release-*.trace.gz")
	if len(paths) == 0 {
		t.Fatal("no traces")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			file, err := os.Open(path)
			if err != nil {
				t.Fatal(err)
			}
			defer func() { _ = file.Close() }()
			unpacked, err := gzip.NewReader(file)
			if err != nil {
				t.Fatal(err)
			}
			r, err := trace.NewReader(unpacked)
			if err != nil {
				t.Fatal(err)
			}
			if result, err := trace.Replay(r, unit.Actors()); err != nil || result.Mismatches > 0 || result.Messages < 500 {
				t.Errorf("%d mismatches in %d messages; %s; %v", result.Mismatches, result.Messages, result.First, err)
			}
		})
	}
}
