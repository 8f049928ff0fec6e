//go:build !unit

package main

import (
	"bytes"
	"encoding/json"
	"io"
	"testing"
)

func TestChaosPrintsItsCounts(t *testing.T) {
	var out bytes.Buffer
	code := run([]string{"chaos", "--seeds", "3", "--from", "7", "--json", "--traces", t.TempDir()}, nil, &out, io.Discard)
	var got struct {
		Runs       int
		Faults     map[string]int
		Violations []json.RawMessage
	}
	if err := json.Unmarshal(out.Bytes(), &got); err != nil || code != exitOK || got.Runs != 3 || len(got.Faults) == 0 || got.Violations == nil {
		t.Errorf("exit %d, %v: %s", code, err, &out)
	}
	if code := run([]string{"chaos", "--seeds", "0"}, nil, io.Discard, io.Discard); code != exitBadUsage {
		t.Errorf("no seeds: exit %d", code)
	}
}
