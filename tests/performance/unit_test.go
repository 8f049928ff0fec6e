package performance_test

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"ivs/internal/lab/live"
	"ivs/internal/peripherals/control"
)

func TestUnitFigures(t *testing.T) {
	figures(t)
	built := filepath.Join(t.TempDir(), "ivs")
	build := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-ldflags", "-s -w", "-o", built, "ivs/cmd/ivs")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	info, err := os.Stat(built)
	if err != nil {
		t.Fatal(err)
	}
	report(t, "stripped binary", fmt.Sprintf("%.1f MB", float64(info.Size())/1e6), "at most 20 MB", info.Size() <= 20e6)
	t.Run("dial", func(t *testing.T) { measureDial(t, built, false) })
	t.Run("dial under load", func(t *testing.T) { measureDial(t, built, true) })
	t.Run("driving", func(t *testing.T) { measureDriving(t, built, false) })
	t.Run("driving with full queues", func(t *testing.T) { measureDriving(t, built, true) })
	t.Run("parked", func(t *testing.T) { measureParked(t, built) })
	t.Run("start", func(t *testing.T) { measureStart(t, built) })
}

func figureOf(t *testing.T) string { return strings.ReplaceAll(filepath.Base(t.Name()), "_", " ") }

// durationAt is the percentile by nearest rank.
func durationAt(percent int, times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[(len(times)*percent+99)/100-1].Round(10 * time.Microsecond)
}

// measureDial presses SOS, waits for the dial command, and cancels with the service button. A bare commit precedes each press.
func measureDial(t *testing.T, built string, loaded bool) {
	const calls = 100
	r := newUnitRig(t, built, "era_to_emergency_call_manual_transition = 1000\nsos_button_time_ms = 50")
	if loaded {
		r.launch("operator", "--listen", "127.0.0.1:0")
		var address string
		r.await("the operator", func() bool {
			address = regexp.MustCompile(`127\.0\.0\.1:\d+`).FindString(r.output("operator"))
			return address != ""
		})
		r.config = fmt.Sprintf(`server_address = %q
server_stay_connected = true
server_check_in_period_s = 1
unit_id = 7
fleet_ign_on_period_s = 1
`, address) + r.config
		r.drive()
	} else {
		r.config = strings.Replace(r.config, r.sensor.Table(), "", 1)
	}
	uploads := func() int { return strings.Count(r.output("operator"), "POS_DATA") }
	dials, cancel := r.tapDials(), r.wire("service_button", 20*time.Millisecond)
	r.start()
	r.awaitStatus("network and position", func(s control.Status) bool { return s.Network.State == "registered" && s.Position != nil })
	db, err := bolt.Open(r.Path("bare.db"), 0o600, nil)
	r.must(err)
	defer func() { _ = db.Close() }()

	var toDial, toCommit []time.Duration
	for i := range uint64(calls) {
		before := uploads()
		time.Sleep(200 * time.Millisecond)
		r.await("an upload", func() bool { return !loaded || uploads() > before }) // A call ends the connection.
		toCommit = append(toCommit, r.bareCommit(db, i))
		toDial = append(toDial, r.timeToDial(dials))
		cancel.Store(true)
		r.awaitStatus("the end of the call", func(s control.Status) bool { return s.Mode == "era" })
		cancel.Store(false)
	}
	median, limit := durationAt(50, toDial), durationAt(50, toCommit)*3/2+time.Millisecond
	report(t, "trigger to "+figureOf(t), fmt.Sprintf("median %v, 99th percentile %v; a bare commit %v and %v", median,
		durationAt(99, toDial), durationAt(50, toCommit), durationAt(99, toCommit)), fmt.Sprintf("median at most %v", limit), median <= limit)
}

func (r *unitRig) bareCommit(db *bolt.DB, key uint64) time.Duration {
	began := time.Now()
	r.must(db.Update(func(tx *bolt.Tx) error {
		b, err := tx.CreateBucketIfNotExists([]byte("bare"))
		if err != nil {
			return err
		}
		return b.Put(binary.BigEndian.AppendUint64(nil, key%2), make([]byte, 140))
	}))
	return time.Since(began)
}

func (r *unitRig) timeToDial(dials <-chan time.Time) time.Duration {
	conn, err := net.Dial("unix", r.Path(live.ControlSocket))
	r.must(err)
	defer func() { _ = conn.Close() }()
	time.Sleep(20 * time.Millisecond) // Connecting is no part of the trigger.
	if len(dials) > 0 {
		r.t.Fatal("a dial without a trigger")
	}
	pressed := time.Now()
	r.must(json.NewEncoder(conn).Encode(control.Request{Version: 1, Command: control.PressSOS}))
	select {
	case dialled := <-dials:
		return dialled.Sub(pressed)
	case <-time.After(10 * time.Second):
		answer, _ := io.ReadAll(conn)
		r.t.Fatalf("no dial: %s", answer)
		return 0
	}
}

// measureDriving can fill the store, and turn on monitoring with a server that is away.
func measureDriving(t *testing.T, built string, full bool) {
	const warmUp, window = 35 * time.Second, 20 * time.Second // The trace's ring fills in half a minute.
	r := newUnitRig(t, built, "")
	if full {
		away, err := net.Listen("tcp", "127.0.0.1:0")
		r.must(err)
		r.must(away.Close())
		r.config = fmt.Sprintf("server_address = %q\nunit_id = 7\nfleet_ign_on_period_s = 10\n", away.Addr()) + r.config
		r.fillStore(100)
	}
	r.drive()
	pid, _ := r.start()
	r.awaitStatus("sensor and position", func(s control.Status) bool { return s.Position != nil && r.sensor.Running() })
	time.Sleep(warmUp)
	began, before := time.Now(), r.processorTime(pid)
	time.Sleep(window)
	percent := 100 * (r.processorTime(pid) - before).Seconds() / time.Since(began).Seconds()
	peakMB := float64(r.statusSum(fmt.Sprintf("/proc/%d/status", pid), "VmHWM")) * 1024 / 1e6
	if traces, _ := filepath.Glob(r.Path(live.StateDir + "/trace/*.trace")); len(traces) == 0 {
		t.Error("tracing is off")
	}
	figure := figureOf(t)
	report(t, figure+", processor", fmt.Sprintf("%.2f %% of a core", percent), "at most 1 %", percent <= 1)
	report(t, figure+", peak resident memory", fmt.Sprintf("%.1f MB", peakMB), "at most 30 MB", peakMB <= 30)
}

// measureParked counts the context switches within a fifth of a second as one wake-up.
func measureParked(t *testing.T, built string) {
	const settling, window = 80 * time.Second, 36 * time.Second // The sensor listens for a minute past the follow-up time.
	const burst, watchdogPeriod = 200 * time.Millisecond, 2 * time.Second
	r := newUnitRig(t, built, `ignition_off_follow_up_time1_min = 0
ignition_off_follow_up_time2_min = 0
gnss_power_off_commands = ["$PIVS,SLEEP"]
gnss_power_on_commands = ["$PIVS,WAKE"]`)
	r.wire("ignition", watchdogPeriod)
	r.supply()
	pid, _ := r.start()
	r.awaitStatus("the ignition to go off", func(s control.Status) bool { return !s.Vehicle.Ignition })
	time.Sleep(settling)
	switches := func() int { return r.statusSum(fmt.Sprintf("/proc/%d/task/*/status", pid), "ctxt_switches") }
	first, before, wakeUps := switches(), r.processorTime(pid), 0
	last, lastAt := first, time.Time{}
	for end := time.Now().Add(window); time.Now().Before(end); time.Sleep(20 * time.Millisecond) {
		if now := switches(); now != last {
			if time.Since(lastAt) > burst {
				wakeUps, lastAt = wakeUps+1, time.Now()
			}
			last = now
		}
	}
	allowed := int(window/watchdogPeriod) + 1 // One may fall on each edge.
	report(t, "parked", fmt.Sprintf("%d wake-ups, %d context switches and %v of processor time in %v", wakeUps, last-first,
		(r.processorTime(pid)-before).Round(100*time.Microsecond), window), fmt.Sprintf("the watchdog's, %d at most", allowed), wakeUps <= allowed)
}

// measureStart takes the unit as armed when it is in ERA mode, its accelerometer runs, and its outbox has been read.
func measureStart(t *testing.T, built string) {
	const starts, msds = 11, 1000
	r := newUnitRig(t, built, fmt.Sprintf("outbox_capacity = %d", msds))
	r.fillStore(msds)
	var times []time.Duration
	for range starts {
		began := time.Now()
		_, stop := r.start()
		r.awaitStatus("the unit to be armed", func(s control.Status) bool {
			return s.Mode == "era" && s.Outbox != nil && *s.Outbox == msds && r.sensor.Running()
		})
		times = append(times, time.Since(began))
		stop()
	}
	worst := durationAt(100, times)
	report(t, "armed with a full store", fmt.Sprintf("median %v, worst of %d %v", durationAt(50, times), starts, worst),
		"within 200 ms", worst <= 200*time.Millisecond)
}
