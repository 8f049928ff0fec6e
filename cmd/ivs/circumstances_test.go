package main

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/settings"
	"ivs/internal/codecs/accelcsv"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/egtsjson"
	"ivs/internal/lab/bench"
	"ivs/internal/testkit/vectors"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

func recordingUnit(t *testing.T, prepare func(*bench.World)) *bench.World {
	t.Helper()
	w, s := bench.NewWorld(1), settings.DefaultFor(pb.Installation_INSTALLATION_RETROFIT, pb.Profile_PROFILE_ERA_GLONASS)
	s.Vin, s.Calls, s.CircumstancesOn = "EXAMPLE0000000001", pb.Calls_CALLS_LIVE, true
	s.ServerAddress, s.UnitId, s.ServiceAuthMethod = "platform.example:7001", 7, 0
	w.Vehicle.SeesSky = true
	prepare(w)
	if err := w.PowerOn(new(bench.Disk), actors.Options{Settings: s, BootID: 1, Intercept: func(_ actors.Address, msg actors.Message) {
		if _, ok := msg.(*pb.StartEmergency); ok && strings.Contains(t.Name(), "Driving") {
			t.Error("an emergency call began")
		}
	}}); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(w.StopUnit)
	w.Sim.Run(5 * time.Second)
	return w
}

func TestDrivingStartsNoCallWithCircumstancesOn(t *testing.T) {
	clips := 0
	for _, clip := range vectors.Lines[struct{ File, Kind string }](t, "crash/index.jsonl") {
		if clip.Kind != "driving" {
			continue
		}
		rows, err := accelcsv.Parse(vectors.Read(t, "crash/"+clip.File))
		if err != nil {
			t.Fatal(err)
		}
		w := recordingUnit(t, func(*bench.World) {})
		w.Sim.Run(w.PlayAccel(rows) + 20*time.Second)
		clips++
		t.Logf("%s: %d events", clip.File, len(w.Operator.Recordings()))
	}
	if clips == 0 {
		t.Error("there is no driving clip")
	}
}

func TestCircumstancesOfACrashAreExported(t *testing.T) {
	state, out := t.TempDir(), t.TempDir()
	archive := persistence.NewArchive(state)
	t.Cleanup(func() { _ = archive.Close() })
	w := recordingUnit(t, func(w *bench.World) { w.Queues, w.Server.Refuses, w.Operator.TalkTime = archive, true, time.Second })
	w.Vehicle.Hit(16, 0)
	w.Sim.Run(10 * time.Second)
	csv, gpx := filepath.Join(out, "a.csv"), filepath.Join(out, "a.gpx")
	list := jsonOf[[]recordingJSON](t, ivs("", "circumstances", "export", "--state", state, "--csv", csv, "--gpx", gpx, "--json"))
	if r := list[0]; r.Number != 1 || r.Cause != "exceeded" || r.Axes != "x" || r.Fixes < 6 {
		t.Errorf("got %+v", r)
	}
	if got := jsonOf[struct{ Triggered bool }](t, ivs("", "crash", "analyze", csv, "--json")); !got.Triggered {
		t.Error("the export shows no crash")
	}

	w.Server.Refuses = false
	w.Sim.Run(3 * time.Minute)
	var log []byte
	for _, e := range w.Server.Events {
		if e.Record != nil {
			line, err := json.Marshal(map[string]any{"event": e.Kind, "record": egtsjson.Record(*e.Record, egts.Version01)})
			if err != nil {
				t.Fatal(err)
			}
			log = append(append(log, line...), "\r\n"...)
		}
	}
	again := filepath.Join(out, "b.csv")
	jsonOf[[]recordingJSON](t, ivs(string(log)+`{"event":"rec`, "circumstances", "export", "1", "--log", "-", "--csv", again, "--json"))
	first, _ := os.ReadFile(csv)
	if second, err := os.ReadFile(again); err != nil || string(first) != string(second) {
		t.Errorf("the operator's copy differs: %v", err)
	}
	wantFailure(t, ivs(string(log), "circumstances", "export", "9", "--log", "-", "--csv", again), 1, `no recording "9"`)
	wantFailure(t, ivs("", "circumstances", "export", "--state", state, "--csv", again), 1, "no recording")
	wantFailure(t, ivs("t,ax\n", "circumstances", "list", "--log", "-"), 1, "not a log")
	wantFailure(t, ivs("", "circumstances", "list"), 2, "--state")
}
