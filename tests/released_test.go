package tests

import (
	"compress/gzip"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"ivs/actors/trace"
	"ivs/actors/unit"
)

// corrected are the releases' wrong results in those traces, which a replay must show.
var corrected = map[string]string{"release-1-sos-by-sms.trace.gz": "outbox sent Indicate{indication:INDICATION_SENDING_MSD"}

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
			want, mismatches := corrected[filepath.Base(path)], 0
			if want != "" {
				mismatches = 1
			}
			result, err := trace.Replay(r, unit.Actors())
			if err != nil || result.Mismatches != mismatches || !strings.Contains(result.First, want) || result.Messages < 500 {
				t.Errorf("%d mismatches in %d messages; %s; %v", result.Mismatches, result.Messages, result.First, err)
			}
		})
	}
}
