package soak

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/actors/unit"
	"ivs/internal/daemon/blackbox"
	"ivs/internal/lab/bench"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

var days = flag.Int("days", 2, "how many days to simulate")

const (
	day        = 24 * time.Hour
	traceBytes = 8 << 20
	storeBytes = 4 << 20
	pin        = "73914682"
)

// car is the unit on the bench, with its files in one folder.
type car struct {
	*bench.World
	t             *testing.T
	dir           string
	random        *rand.Rand
	store         *persistence.Store
	box           *blackbox.Recorder
	panics, tests int
}

func newCar(t *testing.T, monitoring bool) *car {
	c := &car{World: bench.NewWorld(1), t: t, dir: t.TempDir(), random: rand.New(rand.NewPCG(1, 1))}
	s := unit.DefaultSettings()
	s.Calls, s.Vin, s.UnitId, s.ServerAddress = pb.Calls_CALLS_LIVE, "EXAMPLE0000000001", 7, "platform.example:7001"
	s.FleetOn, s.SimPin, s.EcallTestNumber = monitoring, pin, "+70000000000"
	queues := persistence.NewArchive(c.dir)
	c.store, c.Queues = persistence.New(c.dir), queues
	c.box = blackbox.Start(blackbox.Options{
		Dir: filepath.Join(c.dir, blackbox.FolderName), MaxBytes: traceBytes, Settings: s, OnError: func(err error) { t.Error(err) },
	})
	t.Cleanup(func() { _ = errors.Join(c.store.Close(), queues.Close()) })
	c.Operator.TalkTime, c.Vehicle.SeesSky = 5*time.Second, true
	if err := c.PowerOn(c.store, actors.Options{Settings: s, BootID: 1, Trace: c.observe}); err != nil {
		t.Fatal(err)
	}
	return c
}

func (c *car) observe(e actors.Event) {
	if e.Panic != "" {
		c.panics++
	}
	if m, _ := e.Message.(*pb.ModeChanged); m.GetMode() == pb.Mode_MODE_TEST && e.To == actors.Health {
		c.tests++
	}
	c.box.Observe(e)
	if e.Number%1024 == 0 {
		c.box.CatchUp()
	}
}

// drive changes speed and course every minute, and then parks. The receiver speaks only with the ignition on.
func (c *car) drive(length time.Duration, halfway func()) {
	c.Wiring.Set(pb.InputChanged_LINE_IGNITION, true)
	c.Vehicle.Receiver = bench.Working
	course := 0.0
	for minute := range length / time.Minute {
		course = float64((int(course) + 330 + c.random.IntN(61)) % 360)
		c.Vehicle.Move(5+15*c.random.Float64(), course)
		c.Sim.Run(time.Minute)
		if minute == length/time.Minute/2 {
			halfway()
		}
	}
	c.Vehicle.Stop()
	c.Sim.Run(time.Minute)
	c.Wiring.Set(pb.InputChanged_LINE_IGNITION, false)
	c.Vehicle.Receiver = bench.Silent
}

func (c *car) emergency(trigger func()) {
	before := len(c.Operator.Received)
	trigger()
	c.Sim.Run(5 * time.Minute)
	if len(c.Operator.Received) == before || c.Network.InCall() {
		c.t.Errorf("at %v: no MSD came, or the call has not ended", c.Sim.Now())
	}
}

// live is one day with two drives of 90 minutes. Each week has a crash, an SOS call and a test, and every third day
// the server is away from the middle of one drive to the middle of the next.
func (c *car) live(n int) {
	end := c.Sim.Now() + day
	c.drive(90*time.Minute, func() {
		if n%7 == 0 {
			c.emergency(func() { c.Vehicle.Hit(15, 0) })
		}
		if n%3 == 0 {
			c.Server.Refuses = true
			c.Server.Reset()
		}
	})
	c.Sim.Run(8 * time.Hour)
	c.drive(90*time.Minute, func() {
		c.Server.Refuses = false
		switch n % 7 {
		case 1:
			c.Vehicle.Stop()
			c.Sim.Run(2 * time.Minute)
			before := c.tests
			c.Wiring.Pulse(pb.InputChanged_LINE_SERVICE_BUTTON, 500*time.Millisecond)
			c.Sim.Run(11 * time.Minute)
			if c.tests == before {
				c.t.Errorf("day %d: no test began", n+1)
			}
		case 4:
			c.emergency(func() { c.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, 4*time.Second) })
		}
	})
	c.Sim.Run(end - c.Sim.Now())
	c.box.CatchUp()
}

func (c *car) size(pattern string) (total int64) {
	paths, _ := filepath.Glob(filepath.Join(c.dir, pattern))
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil {
			total += info.Size()
		}
	}
	return total
}

func heapBytes() int64 {
	runtime.GC()
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return int64(m.HeapAlloc)
}

// ioCounter reads one of the kernel's counts for this process, or gives 0 where there are none.
func ioCounter(name string) (n int64) {
	data, _ := os.ReadFile("/proc/self/io")
	_, rest, _ := strings.Cut(string(data), "\n"+name+":")
	_, _ = fmt.Sscan(rest, &n)
	return n
}

func TestSoak(t *testing.T) {
	t.Run("monitoring", func(t *testing.T) { soak(t, true) })
	t.Run("plain", func(t *testing.T) { soak(t, false) })
}

func soak(t *testing.T, monitoring bool) {
	calls, pages := ioCounter("wchar"), ioCounter("write_bytes")
	c := newCar(t, monitoring)
	var firstHeap, heap int64
	var firstGoroutines, served int
	for n := range *days {
		c.live(n)
		served += len(c.Server.Events)
		c.Server.Events, c.Operator.Arrivals, c.Operator.Uplink, c.Modem.Commands = nil, nil, nil, nil // The bench's own logs.
		heap = heapBytes()
		if n == 0 {
			firstHeap, firstGoroutines = heap, runtime.NumGoroutine()
		}
		stores, traces := c.size("*.db"), c.size(blackbox.FolderName+"/*")
		if heap > firstHeap+1<<20 || runtime.NumGoroutine() > firstGoroutines+2 || stores > storeBytes || traces > traceBytes {
			t.Fatalf("day %d: heap %d from %d, %d goroutines from %d, stores %d, traces %d",
				n+1, heap, firstHeap, runtime.NumGoroutine(), firstGoroutines, stores, traces)
		}
	}
	c.StopUnit()
	c.box.Close()
	perDay := func(bytes int64) float64 { return float64(bytes) / 1e6 / float64(*days) }
	calls, pages = ioCounter("wchar")-calls, ioCounter("write_bytes")-pages
	t.Logf("%d days: heap %d kB from %d kB, %d goroutines from %d, stores %d kB, traces %d kB, %d events at the server",
		*days, heap/1000, firstHeap/1000, runtime.NumGoroutine(), firstGoroutines, c.size("*.db")/1000, c.size(blackbox.FolderName+"/*")/1000, served)
	t.Logf("MB a day: stores %.2f, trace %.2f; in whole pages, together %.2f",
		perDay(calls-c.box.WrittenBytes()), perDay(c.box.WrittenBytes()), perDay(pages))
	if left, err := c.store.Load(); err != nil || left.GetEmergency() != nil || c.panics > 0 || monitoring && served < 100**days {
		t.Errorf("%d panics, %d events at the server, left in the store %v, %v", c.panics, served, left, err)
	}
	c.checkTraces("journal")
	c.checkTraces("incident")
}

// checkTraces wants every file to be whole, free of the PIN and of losses, and to replay.
func (c *car) checkTraces(series string) {
	paths, _ := filepath.Glob(filepath.Join(c.dir, blackbox.FolderName, series+"-*"))
	if len(paths) == 0 {
		c.t.Errorf("no %s", series)
	}
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil || strings.Contains(string(data), pin) {
			c.t.Fatalf("%s has the PIN, or %v", path, err)
		}
		open := func() *trace.Reader {
			r, err := trace.NewReader(strings.NewReader(string(data)))
			if err != nil {
				c.t.Fatal(err)
			}
			return r
		}
		if result, err := trace.Replay(open(), unit.Actors()); err != nil || result.Mismatches > 0 {
			c.t.Errorf("%s: %+v, %v", path, result, err)
		}
		for r := open(); ; {
			e, err := r.Next()
			if gap, _ := e.Message.(*pb.TraceGap); gap.GetLost() > 0 {
				c.t.Errorf("%s: %d messages lost", path, gap.GetLost())
			}
			if errors.Is(err, io.EOF) {
				break
			} else if err != nil {
				c.t.Fatal(err)
			}
		}
	}
}
