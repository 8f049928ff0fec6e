//go:build !unit

package main

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/internal/base/text"
	"ivs/internal/codecs/msd"
	"ivs/internal/testkit/vectors"
)

// demoOutput is the JSON of ivs demo as a script sees it.
type demoOutput struct {
	Triggered   bool     `json:"triggered"`
	DeliveredBy string   `json:"delivered_by"`
	MSDHex      string   `json:"msd_hex"`
	Received    []string `json:"received"`
	Voice       bool     `json:"voice"`
	Outbox      int      `json:"outbox"`
}

func demoRun(t *testing.T, args ...string) demoOutput {
	t.Helper()
	return jsonOf[demoOutput](t, ivs("", append([]string{"demo", "--json"}, args...)...))
}

func decodedMSD(t *testing.T, hex string) (m msd.Message) {
	t.Helper()
	data, err := text.ParseHex(hex)
	if err == nil {
		_, err = m.Unmarshal(data)
	}
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestDemoTellsTheStoryInOrder(t *testing.T) {
	for _, seed := range []string{"1", "2", "3", "4"} {
		wantStory(t, ivs("", "demo", "--seed", seed).stdout)
	}
}

func wantStory(t *testing.T, rest string) {
	t.Helper()
	if n := strings.Count(rest, "MSD stored"); n != 1 {
		t.Errorf("the MSD is stored %d times", n)
	}
	for _, step := range []string{
		"crash detected", "MSD stored", "eCall dialled", "MSD sent as tones", "demodulated and decoded", "acknowledged",
		"voice connected", "MSD removed from the outbox", "The operator received", "° N", "front",
	} {
		var found bool
		_, rest, found = strings.Cut(rest, step)
		if !found {
			t.Fatalf("%q is missing or out of order", step)
		}
	}
}

func TestDemoFiles(t *testing.T) {
	dir := t.TempDir()
	traceFile, again, sound := filepath.Join(dir, "a"), filepath.Join(dir, "b"), filepath.Join(dir, "up.wav")
	got := demoRun(t, "--trace", traceFile, "--wav", sound)
	if !got.Triggered || got.DeliveredBy != "inband" || !got.Voice || got.Outbox != 0 || !slices.Equal(got.Received, []string{got.MSDHex}) {
		t.Errorf("%+v", got)
	}
	if heard := jsonOf[demoOutput](t, ivs("", "inband", "decode", "--json", sound)); !strings.HasPrefix(strings.ToUpper(heard.MSDHex), got.MSDHex) {
		t.Errorf("the recording holds %s", heard.MSDHex)
	}
	demoRun(t, "--trace", again)
	first, _ := os.ReadFile(traceFile)
	if second, _ := os.ReadFile(again); len(first) == 0 || !bytes.Equal(first, second) {
		t.Error("two runs left different traces")
	}
	if replay := jsonOf[struct{ Messages, Mismatches int }](t, ivs("", "trace", "replay", "--json", traceFile)); replay.Messages < 1000 || replay.Mismatches != 0 {
		t.Errorf("%v", replay)
	}
	if shown := ivs("", "trace", "show", traceFile).stdout; !strings.Contains(shown, `modem → port.at  PortData{data:"AT+CECALL=3\r"}`) {
		t.Error("the trace lacks the dial command")
	}
	cut := ivs(string(first[:len(first)/2]), "trace", "show", "--json", "-")
	if events := jsonOf[[]struct{ Type string }](t, cut); len(events) < 100 || !strings.Contains(cut.stderr, "cut off") {
		t.Errorf("%d events; %s", len(events), cut.stderr)
	}
	wantFailure(t, ivs("", "trace", "show", sound), exitFailed, "up.wav: not a trace")
}

func TestDemoFallsBackToSMS(t *testing.T) {
	got := demoRun(t, "--fault", "inband", "--vin", "xta21099043456789")
	if got.DeliveredBy != "sms" || !got.Voice || got.Outbox != 0 || decodedMSD(t, got.MSDHex).VIN.String() != "XTA21099043456789" {
		t.Errorf("%+v", got)
	}
}

func TestDemoResendsNewestFirst(t *testing.T) {
	state := filepath.Join(t.TempDir(), "state")
	for n := range 2 {
		if got := demoRun(t, "--state", state, "--fault", "network"); !got.Triggered || got.DeliveredBy != "" || got.Voice || got.Outbox != n+1 {
			t.Fatalf("%+v", got)
		}
	}
	list := jsonOf[[]demoOutput](t, ivs("", "outbox", "list", "--json", "--state", state))
	if len(list) != 2 || decodedMSD(t, list[0].MSDHex).TimestampUnixS <= decodedMSD(t, list[1].MSDHex).TimestampUnixS {
		t.Fatalf("%+v", list)
	}
	if got := demoRun(t, "--state", state); !slices.Equal(got.Received, []string{list[0].MSDHex, list[1].MSDHex, got.MSDHex}) || got.Outbox != 0 {
		t.Errorf("%+v", got)
	}
	if out := ivs("", "outbox", "list", "--json", "--state", state).stdout; out != "[]\n" {
		t.Errorf("%q", out)
	}
}

func TestDemoOnEveryRecordedCrash(t *testing.T) {
	type vector struct {
		File          string
		ASI15         float64
		ShouldTrigger bool `json:"should_trigger"`
		Rollover      bool
	}
	for _, v := range vectors.Lines[vector](t, "crash/index.jsonl") {
		got := demoRun(t, "--accel", vectors.Path(t, "crash/"+v.File))
		if got.Triggered != v.ShouldTrigger || got.Voice != v.ShouldTrigger || (len(got.Received) == 1) != v.ShouldTrigger {
			t.Errorf("%s: %+v", v.File, got)
		} else if v.ShouldTrigger {
			m := decodedMSD(t, got.MSDHex)
			era, _ := m.ERA()
			rollover, _ := era.Crash.Value.Get(msd.CrashRollover)
			if rollover != v.Rollover || !rollover && math.Abs(float64(era.SeverityASI15x100.Value)/100-v.ASI15) > 0.03 {
				t.Errorf("%s: %v", v.File, m.Describe())
			}
		}
	}
}

func TestDemoOnEveryRecordedLog(t *testing.T) {
	type vector struct {
		File    string
		LastFix *struct {
			Time     time.Time
			Lat, Lon float64
		} `json:"last_fix"`
	}
	for _, v := range vectors.Lines[vector](t, "nmea/index.jsonl") {
		m := decodedMSD(t, demoRun(t, "--nmea", vectors.Path(t, "nmea/"+v.File)).MSDHex)
		lat, lon, known := m.Position.Degrees()
		if fix := v.LastFix; fix == nil {
			if known || m.PositionTrusted || m.TimestampUnixS != 0 {
				t.Errorf("%s: %v", v.File, m.Describe())
			}
		} else if age := int64(m.TimestampUnixS) - fix.Time.Unix(); math.Hypot(lat-fix.Lat, lon-fix.Lon) > 2e-6 || age < 0 || age > 120 {
			t.Errorf("%s: %v", v.File, m.Describe())
		}
	}
}

func TestDemoCallsWhateverTheStore(t *testing.T) {
	state := t.TempDir()
	file := filepath.Join(state, "ivs.db")
	if err := os.WriteFile(file, []byte("not a store"), 0o600); err != nil {
		t.Fatal(err)
	}
	if r := ivs("", "outbox", "list", "--state", state); !strings.Contains(r.stderr, "warning: store: the file is damaged") || !strings.Contains(r.stdout, "outbox: 0") {
		t.Errorf("%+v", r)
	}
	r := ivs("", "demo", "--json", "--state", state)
	if got := jsonOf[demoOutput](t, r); got.DeliveredBy != "inband" || !strings.Contains(r.stderr, "ivs.db.damaged-1") {
		t.Errorf("%+v; %s", got, r.stderr)
	}
	r = ivs("", "demo", "--state", file)
	wantFailure(t, r, exitFailed, "not a directory")
	if !strings.Contains(r.stdout, "voice connected") {
		t.Errorf("no call: %s", r.stdout)
	}
}

func TestDemoBadInput(t *testing.T) {
	wantFailure(t, ivs("", "demo", "--vin", "XTA2109904345678O"), exitFailed, "--vin", "17")
	wantFailure(t, ivs("t,ax,ay,az\n0,0,0,9.8\n0.01,x,0,9.8\n", "demo", "--accel", "-"), exitFailed, "standard input", "line 3")
	wantFailure(t, ivs("", "demo", "--nmea", "missing.nmea"), exitFailed, "missing.nmea")
	wantFailure(t, ivs("", "demo", "--fault", "gremlins"), exitBadUsage, "inband or network")
	wantFailure(t, ivs("", "outbox", "list"), exitBadUsage, "--state")
	if got := jsonOf[demoOutput](t, ivs("\x00\xffgarbage$GPRMC,", "demo", "--json", "--nmea", "-")); decodedMSD(t, got.MSDHex).Position.Known() {
		t.Errorf("%+v", got)
	}
}

func TestCompletionOfTheLaboratory(t *testing.T) {
	wantOutputs(t, map[string]string{
		"__complete inband encode --mode=": "fast\nrobust\n:4",
		"__complete demo --fault=":         "inband\nnetwork\n:4",
		"__complete demo --state=":         ":16",
	})
}
