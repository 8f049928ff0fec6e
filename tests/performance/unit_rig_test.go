package performance_test

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/peripherals/control"
	"ivs/internal/peripherals/iio/iiotest"
	"ivs/persistence"
	pb "ivs/proto/ivspb"
)

// unitRig is the built daemon on the live bench, with an accelerometer at 1 kHz.
type unitRig struct {
	*live.Bench
	t      *testing.T
	binary string
	sensor *iiotest.Sensor
	config string
}

func newUnitRig(t *testing.T, binary, settings string) *unitRig {
	t.Helper()
	r := &unitRig{t: t, binary: binary, sensor: iiotest.New(t)}
	dir, err := os.MkdirTemp("", "ivs") //nolint:usetesting // The test's name is too long for a socket's path.
	r.must(err)
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	r.Bench, err = live.Start(live.Options{Dir: dir, Dialect: bench.Standard})
	r.must(err)
	t.Cleanup(r.Close)
	r.sensor.Stream(iiotest.Level)
	r.config = r.Config(settings) + r.sensor.Table()
	return r
}

func (r *unitRig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

// launch runs a program, with its output in a file, until stop is called or the test ends.
func (r *unitRig) launch(program string, args ...string) (pid int, stop func()) {
	r.t.Helper()
	out, err := os.Create(r.Path(args[0] + ".log"))
	r.must(err)
	cmd := exec.Command(program, args...)
	cmd.Stdout, cmd.Stderr, cmd.Env = out, out, []string{"PATH=" + os.Getenv("PATH")}
	r.must(cmd.Start())
	stop = func() {
		if cmd.ProcessState != nil {
			return
		}
		_ = cmd.Process.Signal(syscall.SIGTERM)
		_, _ = cmd.Wait(), out.Close()
		if text := r.output(args[0]); r.t.Failed() {
			r.t.Logf("the end of ivs %s:\n%s", args[0], text[max(len(text)-1500, 0):])
		}
	}
	r.t.Cleanup(stop)
	return cmd.Process.Pid, stop
}

func (r *unitRig) output(command string) string {
	text, _ := os.ReadFile(r.Path(command + ".log"))
	return string(text)
}

func (r *unitRig) start() (pid int, stop func()) {
	r.t.Helper()
	r.must(os.WriteFile(r.Path(live.ConfigFile), []byte(r.config), 0o600))
	return r.launch(r.binary, "run", "--config", r.Path(live.ConfigFile))
}

func (r *unitRig) await(what string, done func() bool) {
	r.t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !done(); time.Sleep(2 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatalf("still waiting for %s", what)
		}
	}
}

func (r *unitRig) awaitStatus(what string, done func(control.Status) bool) {
	r.t.Helper()
	r.await(what, func() bool {
		s, err := control.Ask[control.Status](r.t.Context(), r.Path(live.ControlSocket), control.Request{Command: control.GetStatus})
		return err == nil && done(s)
	})
}

// drive makes the receiver give ten fixes a second, for five minutes.
func (r *unitRig) drive() {
	var log []byte
	drive := bench.Drive{Start: bench.Epoch, LatitudeDeg: 55.75, LongitudeDeg: 37.62, SpeedMps: 20}
	for at := time.Duration(0); at < 5*time.Minute; at += 100 * time.Millisecond {
		fix := drive.After(at)
		fix.Length = 0
		log = append(log, fix.NMEA()...)
	}
	r.Do(func(w *bench.World) { w.PlayNMEA(log) })
}

// terminal gives our end of a pseudo-terminal, and the name of the unit's.
func (r *unitRig) terminal() (*os.File, string) {
	r.t.Helper()
	ours, theirs, err := pty.Open()
	r.must(err)
	raw := &unix.Termios{Cflag: unix.CS8 | unix.CREAD | unix.CLOCAL | unix.B115200}
	raw.Cc[unix.VMIN] = 1
	r.must(unix.IoctlSetTermios(int(theirs.Fd()), unix.TCSETS, raw))
	r.t.Cleanup(func() { _, _ = theirs.Close(), ours.Close() })
	return ours, theirs.Name()
}

// tapDials stands between the unit and the modem, and tells when each dial command comes. The bench itself looks at its
// ports only every 5 ms.
func (r *unitRig) tapDials() <-chan time.Time {
	r.t.Helper()
	unit, name := r.terminal()
	modem, err := os.OpenFile(r.Path(live.ATLink), os.O_RDWR|unix.O_NOCTTY, 0)
	r.must(err)
	r.t.Cleanup(func() { _ = modem.Close() })
	r.config = strings.Replace(r.config, r.Path(live.ATLink), name, 1)
	dials := make(chan time.Time, 16)
	go func() { _, _ = io.Copy(unit, modem) }()
	go func() {
		for data := make([]byte, 4096); ; {
			n, err := unit.Read(data)
			if err != nil {
				return
			}
			if bytes.HasPrefix(data[:n], []byte("ATD")) || bytes.HasPrefix(data[:n], []byte("AT+CECALL=")) {
				dials <- time.Now()
			}
			_, _ = modem.Write(data[:n])
		}
	}()
	return dials
}

// wire puts one of the unit's lines on a Modbus device, the only kind of input that needs no hardware. It is off at first.
func (r *unitRig) wire(line string, poll time.Duration) *atomic.Bool {
	r.t.Helper()
	bus, name := r.terminal()
	r.config = strings.Replace(r.config, strconv.Quote(r.Path(live.CompanionLink)), `""`, 1) // A line has one source.
	r.config += fmt.Sprintf("[modbus]\nport = %q\ninputs = [\"%s unit=1 discrete=0\"]\npoll_ms = %d\n", name, line, poll.Milliseconds())
	answers := map[bool][]byte{false: {1, 2, 1, 0, 0xA1, 0x88}, true: {1, 2, 1, 1, 0x60, 0x48}}
	active := new(atomic.Bool)
	go func() {
		for request := make([]byte, 8); ; {
			if _, err := io.ReadFull(bus, request); err != nil {
				return
			}
			_, _ = bus.Write(answers[active.Load()])
		}
	}()
	return active
}

// supply gives the unit an external supply to poll.
func (r *unitRig) supply() {
	r.t.Helper()
	dir := r.t.TempDir()
	r.must(os.Mkdir(filepath.Join(dir, "vehicle"), 0o700))
	r.must(os.WriteFile(filepath.Join(dir, "vehicle", "online"), []byte("1\n"), 0o600))
	r.config += fmt.Sprintf("[power]\nexternal = \"vehicle\"\nsysfs_dir = %q\n", dir)
}

// fillStore leaves so many MSDs in the outbox, and the link's queues full.
func (r *unitRig) fillStore(msds uint32) {
	r.t.Helper()
	const batch = 2000
	store, archive, full := persistence.New(r.Path(live.StateDir)), persistence.NewArchive(r.Path(live.StateDir)), &pb.StoreChanges{}
	for id := range msds {
		full.Put = append(full.Put, &pb.StoredMsd{Key: &pb.MsdKey{MessageId: id + 1}, Msd: make([]byte, 140)})
	}
	r.must(store.Write(full))
	records := slices.Repeat([]*pb.EgtsRecord{{Service: 2, Subrecords: make([]byte, 100)}}, batch)
	for queue, capacity := range map[pb.Queue]uint64{pb.Queue_QUEUE_CRASH_DATA: 4096, pb.Queue_QUEUE_EVENTS: 10_000, pb.Queue_QUEUE_MONITORING: 160_000} {
		for held := uint64(0); held < capacity; held += batch {
			_, _, err := archive.Append(queue, records, capacity)
			r.must(err)
		}
	}
	r.must(store.Close())
	r.must(archive.Close())
}

// processorTime is what all threads of a process have used.
func (r *unitRig) processorTime(pid int) time.Duration {
	r.t.Helper()
	var used unix.Timespec
	r.must(unix.ClockGettime(int32(^pid<<3|2), &used)) // The id that clock_getcpuclockid gives.
	return time.Duration(used.Nano())
}

// statusSum adds up the fields whose names end so, in the status files under /proc that match a pattern.
func (r *unitRig) statusSum(pattern, field string) (sum int) {
	r.t.Helper()
	files, err := filepath.Glob(pattern)
	if err != nil || len(files) == 0 {
		r.t.Fatalf("no %s: %v", pattern, err)
	}
	for _, file := range files {
		text, _ := os.ReadFile(file) // A thread may have ended.
		for _, rest := range strings.Split(string(text), field+":")[1:] {
			var n int
			_, err := fmt.Sscan(rest, &n)
			r.must(err)
			sum += n
		}
	}
	return sum
}
