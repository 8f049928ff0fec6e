package main

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/wrapperspb"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/trace"
	pb "ivs/proto/ivspb"
	"ivs/sdk/bench"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestAlone(t *testing.T) {
	kit := actortest.Start(newProgram().Actors[0].New, &pb.Settings{})
	kit.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_EMERGENCY_CALL})
	actortest.Expect(t, kit, relayPort, wrapperspb.Bool(true))
	kit.Restart()
	kit.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_ERA})
	kit.Advance(59 * time.Second)
	actortest.None[*wrapperspb.BoolValue](t, kit, relayPort)
	kit.Advance(time.Second)
	actortest.Expect(t, kit, relayPort, wrapperspb.Bool(false))
}

func wantReplayed(t *testing.T, recorded io.Reader) {
	t.Helper()
	result, err := newProgram().Replay(recorded)
	replayed := func(c trace.Coverage) bool { return c.Actor == actors.AddedActor("hazard") && c.Replayed > 1 }
	if err != nil || result.Mismatches != 0 || !slices.ContainsFunc(result.Actors, replayed) {
		t.Errorf("replayed %+v, %v", result, err)
	}
}

func TestOnTheBenchAndInReplay(t *testing.T) {
	var recorded bytes.Buffer
	world, err := bench.Start(bench.Options{
		Settings: map[string]string{"calls": "live", "vin": "EXAMPLE0000000001"}, Actors: newProgram().Actors, Trace: &recorded,
	})
	must(t, err)
	world.Advance(10 * time.Second)
	for _, step := range []struct {
		order string
		want  bool
	}{{"sos", true}, {"hang up", false}} {
		must(t, world.Do(step.order))
		world.Advance(70 * time.Second)
		if got := world.Take(relayPort); len(got) != 1 || got[0].(*wrapperspb.BoolValue).GetValue() != step.want {
			t.Errorf("after %q the relay was sent %v", step.order, got)
		}
	}
	must(t, world.Close())
	wantReplayed(t, &recorded)
}

func TestAsADaemon(t *testing.T) {
	dir := t.TempDir()
	devices, err := bench.Offer(dir)
	must(t, err)
	defer devices.Close()
	text, err := os.ReadFile(devices.ConfigFile)
	must(t, err)
	relayFile := filepath.Join(dir, "relay")
	must(t, os.WriteFile(devices.ConfigFile, fmt.Appendf(text, "[app.hazard]\nrelay_file = %q\n", relayFile), 0o600))
	program, done := newProgram(), make(chan error)
	program.Log = t.Output()
	go func() { done <- program.Run(t.Context(), devices.ConfigFile) }()
	t.Cleanup(func() {
		must(t, <-done)
		journals, _ := filepath.Glob(filepath.Join(dir, "state", "trace", "journal*"))
		recorded, err := os.ReadFile(journals[0])
		must(t, err)
		wantReplayed(t, bytes.NewReader(recorded))
	})
	await := func(level, order string) {
		for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(2 * time.Second) {
			if got, _ := os.ReadFile(relayFile); string(got) == level {
				return
			}
			must(t, devices.Do(order))
		}
		t.Fatalf("the relay is not at %s", level)
	}
	await("0", "")
	await("1", "crash")
}
