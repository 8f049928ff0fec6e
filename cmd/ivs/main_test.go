package main

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"
)

// result is what one run of the command left.
type result struct {
	code           int
	stdout, stderr string
}

// ivs runs the command in this process.
func ivs(stdin string, args ...string) result {
	var stdout, stderr bytes.Buffer
	code := run(append([]string{}, args...), strings.NewReader(stdin), &stdout, &stderr)
	return result{code, stdout.String(), stderr.String()}
}

// jsonOf requires success and exactly one JSON value on standard output.
func jsonOf[T any](t *testing.T, r result) T {
	t.Helper()
	if r.code != exitOK {
		t.Fatalf("exit %d: %s", r.code, r.stderr)
	}
	var v T
	if err := json.Unmarshal([]byte(r.stdout), &v); err != nil {
		t.Fatalf("%v in %q", err, r.stdout)
	}
	return v
}

// wantFailure requires an exit code, and each phrase on standard error.
func wantFailure(t *testing.T, r result, code int, phrases ...string) {
	t.Helper()
	if r.code != code {
		t.Errorf("exit %d, want %d; standard error: %s", r.code, code, r.stderr)
	}
	for _, p := range phrases {
		if !strings.Contains(r.stderr, p) {
			t.Errorf("standard error lacks %q: %s", p, r.stderr)
		}
	}
}

func TestBadUsage(t *testing.T) {
	wantFailure(t, ivs(""), exitBadUsage, "a command is needed")
	wantFailure(t, ivs("", "nonsense"), exitBadUsage, `unknown command "nonsense"`)
	wantFailure(t, ivs("", "--nonsense"), exitBadUsage, "unknown flag")
}
