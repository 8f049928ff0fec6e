package performance_test

import (
	"encoding/binary"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	bolt "go.etcd.io/bbolt"

	"ivs/internal/lab/live"
	"ivs/internal/peripherals/control"
)

var baseline = flag.String("baseline", "", "an earlier ivs, built as the packages are, for TestUnitFigures to run beside this one")

// noise is the ratio to the baseline that two copies of one program may show.
const noise = 1.1

// buildStripped builds the program as the packages do.
func buildStripped(t *testing.T, tags string) (path string, sizeMB float64) {
	path = filepath.Join(t.TempDir(), "ivs")
	build := exec.Command("go", "build", "-tags", tags, "-trimpath", "-buildvcs=false", "-ldflags", "-s -w -funcalign=16", "-o", path, "ivs/cmd/ivs")
	build.Env = append(os.Environ(), "CGO_ENABLED=0")
	if out, err := build.CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	info, err := os.Stat(path)
	if err != nil {
		t.Fatal(err)
	}
	return path, float64(info.Size()) / 1e6
}

func TestUnitFigures(t *testing.T) {
	figures(t)
	built, sizeMB := buildStripped(t, "unit")
	whole, wholeMB := buildStripped(t, "")
	report(t, "stripped binary", fmt.Sprintf("%.2f MB; with the laboratory %.2f MB", sizeMB, wholeMB), "at most 17 MB", sizeMB <= 17)
	programs := []string{built}
	if *baseline != "" {
		programs = append(programs, *baseline)
	}
	t.Run("dial", func(t *testing.T) { measureDial(t, programs, "") })
	t.Run("dial under load", func(t *testing.T) { measureDial(t, programs, whole) })
	t.Run("driving", func(t *testing.T) { measureDriving(t, programs, false) })
	t.Run("driving with full queues", func(t *testing.T) { measureDriving(t, programs, true) })
	t.Run("parked", func(t *testing.T) { measureParked(t, built) })
	t.Run("start", func(t *testing.T) { measureStart(t, built) })
}

func reportRatio(t *testing.T, name string, ours, theirs time.Duration) {
	t.Helper()
	ratio := float64(ours) / float64(theirs)
	report(t, name+", against the baseline", fmt.Sprintf("%v and %v, ratio %.2f", ours, theirs, ratio), fmt.Sprintf("1, within a noise of %.1f", noise), ratio <= noise)
}

func figureOf(t *testing.T) string { return strings.ReplaceAll(filepath.Base(t.Name()), "_", " ") }

// durationAt is the percentile by nearest rank.
func durationAt(percent int, times []time.Duration) time.Duration {
	return slices.Sorted(slices.Values(times))[(len(times)*percent+99)/100-1].Round(10 * time.Microsecond)
}

// dialler is a unit that is ready to call again and again.
type dialler struct {
	*unitRig
	loaded bool
	dials  <-chan time.Time
	cancel *atomic.Bool
	toDial []time.Duration
}

// startDialler loads the unit with sensors and uploads if it is given a program that has the operator.
func startDialler(t *testing.T, program, operator string) *dialler {
	r := newUnitRig(t, program, "era_to_emergency_call_manual_transition = 1000\nsos_button_time_ms = 50")
	d := &dialler{unitRig: r, loaded: operator != ""}
	if d.loaded {
		r.launch(operator, "operator", "--listen", "127.0.0.1:0")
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
	d.dials, d.cancel = r.tapDials(), r.wire("service_button", 20*time.Millisecond)
	r.start()
	r.awaitStatus("network and position", func(s control.Status) bool { return s.Network.State == "registered" && s.Position != nil })
	return d
}

// settle waits out the last call, which has ended the connection too.
func (d *dialler) settle() {
	uploads := func() int { return strings.Count(d.output("operator"), "POS_DATA") }
	before := uploads()
	time.Sleep(200 * time.Millisecond)
	d.await("an upload", func() bool { return !d.loaded || uploads() > before })
}

// call presses SOS, waits for the dial command, and cancels with the service button.
func (d *dialler) call() {
	d.toDial = append(d.toDial, d.timeToDial(d.dials))
	d.cancel.Store(true)
	d.awaitStatus("the end of the call", func(s control.Status) bool { return s.Mode == "era" })
	d.cancel.Store(false)
}

// measureDial has the programs call in turns. A bare commit precedes each call.
func measureDial(t *testing.T, programs []string, operator string) {
	const calls = 100
	var units []*dialler
	for _, program := range programs {
		units = append(units, startDialler(t, program, operator))
	}
	ours := units[0]
	db, err := bolt.Open(ours.Path("bare.db"), 0o600, nil)
	ours.must(err)
	defer func() { _ = db.Close() }()

	var toCommit []time.Duration
	for i := range uint64(calls) {
		for _, d := range units {
			d.settle()
			toCommit = append(toCommit, d.bareCommit(db, i))
			d.call()
		}
	}
	figure := "trigger to " + figureOf(t)
	median, limit := durationAt(50, ours.toDial), durationAt(50, toCommit)*3/2+time.Millisecond
	report(t, figure, fmt.Sprintf("median %v, 99th percentile %v; a bare commit %v and %v", median,
		durationAt(99, ours.toDial), durationAt(50, toCommit), durationAt(99, toCommit)), fmt.Sprintf("median at most %v", limit), median <= limit)
	for _, theirs := range units[1:] {
		reportRatio(t, figure, median, durationAt(50, theirs.toDial))
	}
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

// startDriving can fill the store, and turn on monitoring with a server that is away.
func startDriving(t *testing.T, program string, full bool) (r *unitRig, pid int) {
	r = newUnitRig(t, program, "")
	if full {
		away, err := net.Listen("tcp", "127.0.0.1:0")
		r.must(err)
		r.must(away.Close())
		r.config = fmt.Sprintf("server_address = %q\nunit_id = 7\nfleet_ign_on_period_s = 10\n", away.Addr()) + r.config
		r.fillStore(100)
	}
	r.drive()
	pid, _ = r.start()
	r.awaitStatus("sensor and position", func(s control.Status) bool { return s.Position != nil && r.sensor.Running() })
	return r, pid
}

// measureDriving runs the programs side by side.
func measureDriving(t *testing.T, programs []string, full bool) {
	const warmUp, window = 35 * time.Second, 20 * time.Second // The trace's ring fills in half a minute.
	rigs, pids, used := make([]*unitRig, len(programs)), make([]int, len(programs)), make([]time.Duration, len(programs))
	for i, program := range programs {
		rigs[i], pids[i] = startDriving(t, program, full)
	}
	time.Sleep(warmUp)
	r, began := rigs[0], time.Now()
	for i, pid := range pids {
		used[i] = r.processorTime(pid)
	}
	time.Sleep(window)
	for i, pid := range pids {
		used[i] = (r.processorTime(pid) - used[i]).Round(100 * time.Microsecond)
	}
	percent := 100 * used[0].Seconds() / time.Since(began).Seconds()
	if traces, _ := filepath.Glob(r.Path(live.StateDir + "/trace/*.trace")); len(traces) == 0 {
		t.Error("tracing is off")
	}
	memoryMB := func(pid int, field string) float64 {
		return float64(r.statusSum(fmt.Sprintf("/proc/%d/status", pid), field)) * 1024 / 1e6
	}
	figure, peakMB := figureOf(t), memoryMB(pids[0], "VmHWM")
	report(t, figure+", processor", fmt.Sprintf("%.2f %% of a core", percent), "at most 1 %", percent <= 1)
	report(t, figure+", peak resident memory", fmt.Sprintf("%.1f MB; files have %.1f MB", peakMB, memoryMB(pids[0], "RssFile")), "at most 24 MB", peakMB <= 24)
	if len(programs) > 1 {
		reportRatio(t, figure+", processor", used[0], used[1])
		t.Logf("       the baseline's peak resident memory: %.1f MB", memoryMB(pids[1], "VmHWM"))
	}
}

const (
	parkedSettling = 80 * time.Second // The sensor listens for a minute past the follow-up time.
	watchdogPeriod = 2 * time.Second
)

// newParkedRig has its ignition off, and the polls of a real unit.
func newParkedRig(t *testing.T, built string) *unitRig {
	r := newUnitRig(t, built, `ignition_off_follow_up_time1_min = 0
ignition_off_follow_up_time2_min = 0
gnss_power_off_commands = ["$PIVS,SLEEP"]
gnss_power_on_commands = ["$PIVS,WAKE"]`)
	r.wire("ignition", watchdogPeriod)
	r.supply()
	return r
}

// measureParked counts the context switches within a fifth of a second as one wake-up.
func measureParked(t *testing.T, built string) {
	const window, burst = 36 * time.Second, 200 * time.Millisecond
	r := newParkedRig(t, built)
	pid, _ := r.start()
	r.awaitStatus("the ignition to go off", func(s control.Status) bool { return !s.Vehicle.Ignition })
	time.Sleep(parkedSettling)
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
