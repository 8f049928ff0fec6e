package main

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	"ivs/internal/daemon"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

// ctlUnit is a configuration whose every path is in the test's own folder. Its modem is absent.
type ctlUnit struct {
	t           *testing.T
	dir, config string
}

func newCtlUnit(t *testing.T, calls string) ctlUnit {
	dir := t.TempDir()
	u := ctlUnit{t, dir, filepath.Join(dir, "ivs.toml")}
	text := fmt.Sprintf("config_format = 1\ncalls = %q\nvin = \"EXAMPLE0000000001\"\necall_test_number = \"+99900\"\n"+
		"[daemon]\nstate_dir = %q\ncontrol_socket = %q\n[modem]\nat_port = %q\n", calls, dir+"/state", dir+"/s", dir+"/absent")
	if err := os.WriteFile(u.config, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return u
}

func (u ctlUnit) start() {
	data, _ := os.ReadFile(u.config)
	c, err := daemon.Load(u.config, data)
	if err != nil {
		u.t.Fatal(err)
	}
	done := make(chan error)
	go func() { done <- daemon.Run(u.t.Context(), c, io.Discard) }()
	u.t.Cleanup(func() {
		if err := <-done; err != nil {
			u.t.Error(err)
		}
	})
	u.await("ctl status", "era")
}

func (u ctlUnit) run(line string) (code int, output string) {
	var out, errs bytes.Buffer
	code = run(append(strings.Fields(line), "--config", u.config), strings.NewReader("from-stdin\n"), &out, &errs)
	if strings.Contains(line, "--json") && out.Len() > 0 && !json.Valid(out.Bytes()) {
		u.t.Errorf("%s: not JSON: %s", line, &out)
	}
	return code, out.String() + errs.String()
}

func (u ctlUnit) want(line string, wantCode int, want string) {
	u.t.Helper()
	if code, got := u.run(line); code != wantCode || !strings.Contains(got, want) {
		u.t.Errorf("%s: exit %d, want %d and %q:\n%s", line, code, wantCode, want, got)
	}
}

func (u ctlUnit) await(line, want string) {
	u.t.Helper()
	for deadline := time.Now().Add(20 * time.Second); ; time.Sleep(10 * time.Millisecond) {
		if code, got := u.run(line); code == exitOK && strings.Contains(got, want) {
			return
		} else if time.Now().After(deadline) {
			u.t.Fatalf("%s: no %q in %s", line, want, got)
		}
	}
}

func TestCtl(t *testing.T) {
	t.Parallel()
	u := newCtlUnit(t, "test")
	u.want("ctl status", exitFailed, "not running")
	u.start()
	u.want("ctl settings set unit_id=7 authorisation_code=-", exitOK, "(secret)")
	u.want("ctl settings set unit_id 8 --json", exitOK, `"overridden": true`)
	u.want("ctl settings set unit_id=9 calls=live", exitFailed, "only in the configuration file")
	u.want("ctl settings get unit_id", exitOK, "8 (overrides")
	u.want("ctl settings get authorisation_code", exitFailed, "secret")
	u.want("ctl settings reset", exitBadUsage, "--all")
	u.want("ctl settings reset unit_id --json", exitOK, `"value": "0"`)
	u.want("ctl garage on", exitOK, "garage")
	u.want("ctl test off", exitOK, "garage")
	u.want("ctl test", exitFailed, "Garage mode")
	u.want("ctl garage off --json", exitOK, `"mode": "era"`)
	u.want("ctl garage", exitBadUsage, "arg")
	u.want("ctl sos", exitOK, "emergency-call")
	u.await("ctl outbox list --json", "msd_hex")
	u.want("ctl outbox list", exitOK, "EXAMPLE0000000001")
	u.want("ctl outbox clear", exitBadUsage, "--yes")
	u.want("ctl outbox clear --yes --json", exitOK, `"spared": 1`)
	u.want("ctl status --json", exitOK, `"outbox": 1`)
	u.want("ctl selftest --json", exitFailed, "modem-interface")
}

func TestCtlStorage(t *testing.T) {
	t.Parallel()
	u := newCtlUnit(t, "test")
	dir, point := filepath.Join(u.dir, "state"), &pb.Point{LatitudeDeg: 55.5, LongitudeDeg: 37}
	store, queues := persistence.New(dir), persistence.NewArchive(dir)
	position, _ := anypb.New(&pb.LastPosition{Version: 1, Point: point})
	_, _, err := queues.Append(pb.Queue_QUEUE_MONITORING, slices.Repeat([]*pb.EgtsRecord{{Service: 2, Subrecords: []byte{0xAB}}}, 9000), 1e6)
	if err := errors.Join(err, store.SaveRecord(actors.PositionRecord, position), store.Close(), queues.Close()); err != nil {
		t.Fatal(err)
	}
	u.start()
	u.want("ctl settings set unit_id=7 authorisation_code=-", exitOK, "(secret)")
	u.want("ctl storage list", exitOK, "9000")
	u.want("ctl storage read monitoring-queue", exitOK, "9000  service 2  AB")
	u.want("ctl storage read position --json", exitOK, "latitude_deg:55.5")
	u.want("ctl storage read settings", exitFailed, "settings get")
	u.want("ctl storage clear", exitBadUsage, "--yes")
	u.want("ctl storage clear --yes", exitOK, "own state")
	u.want("ctl storage read monitoring-queue --json", exitOK, "[]")
	u.want("ctl storage read position", exitFailed, "nothing is stored")
	u.want("ctl settings get unit_id", exitOK, "7 (overrides")
	u.want("ctl sos", exitOK, "emergency-call")
	u.want("ctl storage clear --yes", exitFailed, "in progress")
	u.want("ctl selftest", exitFailed, "not checked")
}

func TestCtlTraceHoldsNoSecret(t *testing.T) {
	t.Parallel()
	u := newCtlUnit(t, "live")
	u.start()
	u.want("ctl sos", exitFailed, "--live")
	saved, done := filepath.Join(u.dir, "t"), make(chan struct{})
	go func() {
		defer close(done)
		u.want("ctl trace --for 1s --json -o "+saved, exitOK, `"dropped": 0`)
		u.want("ctl trace --for 1s --json", exitOK, "SettingsRequest")
	}()
	for running := true; running; {
		u.want("ctl settings set sim_pin=73915284", exitOK, "(secret)")
		select {
		case <-done:
			running = false
		case <-time.After(100 * time.Millisecond):
		}
	}
	if data, err := os.ReadFile(saved); err != nil || !bytes.Contains(data, []byte("sim_pin")) || bytes.Contains(data, []byte("73915284")) {
		t.Errorf("the trace lacks the request, or has the PIN; %v", err)
	}
}

func TestDoctor(t *testing.T) {
	t.Parallel()
	newCtlUnit(t, "").want("doctor --json", exitFailed, "calls")
	u := newCtlUnit(t, "test")
	u.want("doctor", exitFailed, "problem  modem")
	if _, err := os.Stat(u.dir + "/state"); err == nil {
		t.Error("the doctor made the state folder")
	}
	u.start()
	u.want("doctor --json", exitFailed, `"running": true`)
	u.want("ctl status --json", exitOK, `"call": "idle"`)
	if err := os.Remove(u.dir + "/s"); err != nil {
		t.Fatal(err)
	}
	u.want("doctor", exitFailed, "no device was opened")
}

func TestVersionAndCompletion(t *testing.T) {
	wantOutputs(t, map[string]string{
		"version --json":                     `"platform": "linux/`,
		"completion bash":                    "__start_ivs",
		"__complete ctl status --config=":    ":0",
		"__complete ctl garage o":            "on\noff\n",
		"__complete ctl settings set unit_i": "unit_id\n",
	})
}

// wantOutputs takes command lines, each with a part of what it prints.
func wantOutputs(t *testing.T, parts map[string]string) {
	t.Helper()
	for line, want := range parts {
		var out bytes.Buffer
		if code := run(strings.Fields(line), nil, &out, io.Discard); code != exitOK || !strings.Contains(out.String(), want) {
			t.Errorf("%s: exit %d, no %q in %.200s", line, code, want, &out)
		}
	}
}
