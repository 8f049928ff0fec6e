package main

import (
	"bufio"
	"io"
	"strings"
	"testing"
	"time"

	"ivs/sdk/bench"
	"ivs/sdk/daemon"
)

func TestACall(t *testing.T) {
	devices, err := bench.Offer(t.TempDir())
	if err != nil {
		t.Fatal(err)
	}
	defer devices.Close()
	eyes, screen := io.Pipe()
	defer time.AfterFunc(90*time.Second, func() { _ = eyes.Close() }).Stop()
	go follow(t.Context(), devices.Vehicle, screen)
	shown := bufio.NewScanner(eyes)
	await := func(text string) {
		t.Helper()
		for shown.Text() != text {
			if !shown.Scan() {
				t.Fatalf("%q was not shown", text)
			}
		}
	}
	await("Emergency calls are not available")
	done := make(chan error)
	go func() { done <- daemon.Program{Log: t.Output()}.Run(t.Context(), devices.ConfigFile) }()
	t.Cleanup(func() {
		if err := <-done; err != nil {
			t.Error(err)
		}
	})
	await("No call")
	takeTouches(t.Context(), devices.Vehicle, strings.NewReader("sos\n"), t.Output())
	await("Calling for help")
	await("Sending your position")
	await("Speak to the operator")
	if err := devices.Do("hang up"); err != nil {
		t.Fatal(err)
	}
	await("No call")
}
