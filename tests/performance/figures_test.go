// Package performance_test measures the figures of docs/performance.md:
//
//	go test ./tests/performance -figures -v -timeout 30m
//
// Without the flag only the tests that do not depend on the clock run.
package performance_test

import (
	"flag"
	"testing"
)

var wantFigures = flag.Bool("figures", false, "measure the figures of docs/performance.md, which takes minutes")

// figures skips a measurement unless -figures is given.
func figures(t *testing.T) {
	t.Helper()
	if !*wantFigures {
		t.Skip("a measurement: run with -figures")
	}
}

// report prints one figure. A missed target fails the test and lets it go on.
func report(t *testing.T, name, measured, target string, met bool) {
	t.Helper()
	if !met {
		t.Errorf("MISSED %s: %s (target: %s)", name, measured, target)
		return
	}
	t.Logf("met    %s: %s (target: %s)", name, measured, target)
}
