package tests

import (
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/testkit/vectors"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

const release = "ce747dc"

// releaseProgram reads a store with the release's code, and adds an MSD to it.
const releaseProgram = `package main

import (
	"fmt"
	"os"

	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

func main() {
	store := persistence.New(os.Args[1])
	defer store.Close()
	contents, err := store.Load()
	fmt.Printf("%v %q %x", err, contents.GetDamage(), contents.GetEmergency().GetMsd())
	for _, m := range contents.GetMsds() {
		fmt.Printf(" %x", m.GetMsd())
	}
	fmt.Print(" ", store.Write(&pb.StoreChanges{Put: []*pb.StoredMsd{{Key: &pb.MsdKey{MessageId: 9}, Msd: []byte{9}}}}))
}
`

// runInRelease builds a program against the release's source, which it takes from the history.
func runInRelease(t *testing.T, program string, args ...string) string {
	t.Helper()
	dir := t.TempDir()
	run := func(in, name string, args ...string) (string, error) {
		cmd := exec.CommandContext(t.Context(), name, args...)
		cmd.Dir = in
		out, err := cmd.CombinedOutput()
		return string(out), err
	}
	if out, err := run(vectors.ModuleRoot(t), vectors.Tool(t, "git"), "archive", "-o", filepath.Join(dir, "source.tar"), release); err != nil {
		t.Skipf("the history has no %s: %s", release, out)
	}
	if out, err := run(dir, vectors.Tool(t, "tar"), "xf", "source.tar"); err != nil {
		t.Fatal(out, err)
	}
	if err := os.WriteFile(filepath.Join(dir, "main.go"), []byte(program), 0o600); err != nil {
		t.Fatal(err)
	}
	if out, err := run(dir, "go", "build", "-trimpath", "-o", "program", "main.go"); err != nil {
		t.Fatal(out, err)
	}
	out, err := run(dir, filepath.Join(dir, "program"), args...)
	if err != nil {
		t.Fatal(out, err)
	}
	return out
}

func TestTheReleaseAndThisBuildShareAStore(t *testing.T) {
	r, dir := newRig(t, 1), t.TempDir()
	r.disk.Store = persistence.New(dir)
	r.Network.RefusesSMS, r.Operator.Busy = true, true
	r.Wiring.Set(pb.InputChanged_LINE_SOS_BUTTON, true)
	r.boot()
	r.Sim.Run(6 * time.Minute)
	r.crash()
	r.Sim.Run(time.Minute)
	r.StopUnit()
	before := r.stored()
	if len(before.GetMsds()) < 2 || before.GetMsds()[0].GetPauseLeftNs() == 0 || before.GetEmergency().GetFailedAttempts() == 0 {
		t.Fatalf("the store lacks what is new: %v", before)
	}
	if err := r.disk.Close(); err != nil {
		t.Fatal(err)
	}

	want := fmt.Sprintf("<nil> [] %x", before.GetEmergency().GetMsd())
	for _, m := range before.GetMsds() {
		want += fmt.Sprintf(" %x", m.GetMsd())
	}
	want += " <nil>"
	if got := runInRelease(t, releaseProgram, dir); strings.TrimSpace(got) != want {
		t.Errorf("the release read\n%s, want\n%s", got, want)
	}

	r.disk.Store = persistence.New(dir)
	if after := r.stored(); len(after.GetMsds()) != len(before.GetMsds())+1 || len(after.GetDamage()) > 0 {
		t.Errorf("after the release has written: %v", after)
	}
	for _, name := range []string{actors.StuckRecord, actors.LimitsRecord, actors.PositionRecord} {
		if value, err := r.disk.LoadRecord(name); value == nil || err != nil {
			t.Errorf("the record %s: %v, %v", name, value, err)
		}
	}
}

// The samples are of version 1 of each record.
func TestSamplesOfTheRecordsAreRead(t *testing.T) {
	for sample, want := range map[string]actors.Message{
		"0801120affffffffffffffffff012001":             &pb.Limits{Version: 1, AutomaticCallsAtNs: []int64{-1}, OverLimit: true},
		"08011008":                                     &pb.StuckLines{Version: 1, Lines: 1 << pb.InputChanged_LINE_SOS_BUTTON},
		"08011212090000000000804b40110000000000804240": &pb.LastPosition{Version: 1, Point: &pb.Point{LatitudeDeg: 55, LongitudeDeg: 37}},
		"08011003": &pb.ProcessRestarts{Version: 1, InARow: 3},
	} {
		data, err := hex.DecodeString(sample)
		got := want.ProtoReflect().New().Interface()
		if err = errors.Join(err, proto.Unmarshal(data, got)); err != nil || !proto.Equal(got, want) {
			t.Errorf("%s reads as %v; %v", sample, got, err)
		}
	}
}
