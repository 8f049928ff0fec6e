package performance_test

import (
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
	"ivs/internal/lab/bench"
	"ivs/internal/lab/live"
	"ivs/internal/peripherals/control"
)

var (
	boardDir  = flag.String("board", "", "the folder with ivs and speech.pcm, in a guest whose clock counts instructions")
	boardMIPS = flag.Float64("board-mips", 0, "the millions of instructions in a second of that clock")
)

// TestOnBoard is the guest's half of TestSlowBoard in tests/guest. Processor time there is a count of instructions.
func TestOnBoard(t *testing.T) {
	if *boardDir == "" {
		t.Skip("TestSlowBoard in tests/guest runs it")
	}
	t.Run("driving", countDriving)
	t.Run("call", countCall)
	t.Run("parked", countParked)
}

// count is millions of instructions a second. The unit's include the kernel's work for it.
type count struct{ unit, children, guest float64 }

func (c count) String() string {
	return fmt.Sprintf("%.1f million a second, and %.1f in its children; the guest with the bench %.0f", c.unit, c.children, c.guest)
}

// count gives the rates in each of so many seconds, and their mean.
func (r *unitRig) count(pid, seconds int) (each []count, mean count) {
	used := func() (c count) {
		c.unit = r.processorTime(pid).Seconds()
		lists, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/children", pid))
		for _, list := range lists {
			text, _ := os.ReadFile(list)
			for child := range strings.FieldsSeq(string(text)) {
				ns, _ := os.ReadFile("/proc/" + child + "/schedstat") // It may have ended.
				n, _ := strconv.ParseFloat(append(strings.Fields(string(ns)), "0")[0], 64)
				c.children += n / 1e9
			}
		}
		var up, idle float64
		text, _ := os.ReadFile("/proc/uptime")
		_, err := fmt.Sscan(string(text), &up, &idle)
		r.must(err)
		c.guest = up - idle
		return c
	}
	before, at := used(), time.Now()
	for range seconds {
		time.Sleep(time.Second)
		after, now := used(), time.Now()
		scale := *boardMIPS / now.Sub(at).Seconds()
		c := count{(after.unit - before.unit) * scale, max(after.children-before.children, 0) * scale, (after.guest - before.guest) * scale}
		n := float64(seconds)
		each, mean = append(each, c), count{mean.unit + c.unit/n, mean.children + c.children/n, mean.guest + c.guest/n}
		before, at = after, now
	}
	return each, mean
}

func countDriving(t *testing.T) {
	r := newUnitRig(t, *boardDir+"/ivs", "")
	r.drive()
	pid, _ := r.start()
	time.Sleep(35 * time.Second)
	r.wantNoFault()
	_, mean := r.count(pid, 20)
	report(t, "driving", mean.String(), "50 million", mean.unit+mean.children <= 50)
}

func (r *unitRig) wantNoFault() {
	r.t.Helper()
	r.awaitStatus("a unit that works", func(s control.Status) bool { return len(s.Faults) == 0 && s.Position != nil })
}

func countParked(t *testing.T) {
	r := newParkedRig(t, *boardDir+"/ivs")
	pid, _ := r.start()
	time.Sleep(parkedSettling)
	if r.sensor.Running() {
		t.Fatal("it is not parked")
	}
	_, mean := r.count(pid, 36)
	report(t, "parked", mean.String(), "reported", true)
}

// countCall makes a hands-free call on ALSA's loop, with the sensors as in driving.
func countCall(t *testing.T) {
	const talkSeconds = 30
	r := newUnitRig(t, *boardDir+"/ivs", "")
	data, err := os.ReadFile(*boardDir + "/speech.pcm")
	r.must(err)
	speech := make([]int16, len(data)/2)
	var queue pcm.Queue
	for i := 0; i+inband.FrameSamples <= len(speech); i += inband.FrameSamples {
		queue.Write(data[2*i:][:2*inband.FrameSamples])
		queue.Read(speech[i:][:inband.FrameSamples])
	}
	r.useSoundCard(speech)
	r.drive()
	pid, stop := r.start()
	r.favour(pid)
	time.Sleep(35 * time.Second) // The trace's ring fills, which the trigger then writes out.
	r.wantNoFault()

	var lagBefore, lag time.Duration
	began, atStart := time.Now(), r.output("alsa")
	r.Do(func(w *bench.World) { w.Operator.TalkTime, lagBefore = 0, time.Since(began)-w.Sim.Now() })
	_, err = control.Ask[control.ModeResult](t.Context(), r.Path(live.ControlSocket), control.Request{Command: control.PressSOS})
	r.must(err)
	var seconds []count
	for !strings.Contains(r.output("run"), "phase=voice") {
		each, _ := r.count(pid, 1)
		seconds = append(seconds, each...)
		if len(seconds) > 30 {
			t.Fatal("there is no voice")
		}
	}
	if strings.Contains(r.output("run"), "sending_sms") {
		t.Error("the MSD did not go in band")
	}
	r.Do(func(w *bench.World) {
		at := 0
		w.Network.DownlinkChannel = func(f *[inband.FrameSamples]int16) { at = (at + copy(f[:], speech[at:])) % len(speech) }
	})
	each, mean := r.count(pid, talkSeconds)
	r.awaitStatus("voice", func(s control.Status) bool { return s.Call == "voice" })
	r.Do(func(w *bench.World) { lag = time.Since(began) - w.Sim.Now() - lagBefore })
	r.must(r.Obey("hang up"))
	time.Sleep(8 * time.Second)
	stop()

	var totals []int
	for _, c := range append(seconds, each...) {
		totals = append(totals, int(c.unit+c.children))
	}
	t.Log("each second from the trigger:", totals)
	report(t, "call", fmt.Sprintf("%v; the worst second %d", mean, slices.Max(totals)), "250 million", mean.unit+mean.children <= 250)
	// The bench's clock stands while the line has no sound to take, but also while the bench waits for the one core.
	report(t, "the line's clock", fmt.Sprintf("fell behind by %v", lag.Round(time.Millisecond)), "reported", true)
	underruns, dry := strings.Count(r.output("alsa")[len(atStart):], "run!!!"), strings.Count(r.output("run"), "ran dry")
	report(t, "underruns", fmt.Sprintf("ALSA %d, the unit's own warnings %d", underruns, dry), "none", underruns+dry == 0)
}

// favour gives the unit a scheduling group with the weight of the packaged service.
func (r *unitRig) favour(pid int) {
	const root = "/sys/fs/cgroup"
	r.must(unix.Mount("cgroup2", root, "cgroup2", 0, ""))
	r.must(os.WriteFile(root+"/cgroup.subtree_control", []byte("+cpu"), 0))
	r.must(os.Mkdir(root+"/unit", 0o755))
	r.must(os.WriteFile(root+"/unit/cpu.weight", []byte("1000"), 0))
	r.must(os.WriteFile(root+"/unit/cgroup.procs", []byte(strconv.Itoa(pid)), 0))
}

// useSoundCard gives the unit ALSA's own programs, with their complaints kept, and puts a cabin at the loop's far end:
// an echo, some noise, and an occupant who speaks for 2 s in 6.
func (r *unitRig) useSoundCard(speech []int16) {
	bin := r.t.TempDir()
	const format = "-q -D hw:0,1,0 -t raw -f S16_LE -r 8000 -c 1 -F 20000 -B 200000 -R 60000"
	far := map[string]*exec.Cmd{}
	for _, name := range []string{"aplay", "arecord"} {
		path, err := exec.LookPath(name)
		r.must(err)
		r.must(os.WriteFile(bin+"/"+name, fmt.Appendf(nil, "#!/bin/sh\nexec %s \"$@\" 2>>%s\n", path, r.Path("alsa.log")), 0o700))
		far[name] = exec.CommandContext(r.t.Context(), path, strings.Fields(format)...)
	}
	far["arecord"].Args = append(far["arecord"].Args, "-R", "1")
	r.t.Setenv("PATH", bin+":"+os.Getenv("PATH"))
	rest, _, _ := strings.Cut(r.config, "[cabin]")
	r.config = rest + "[cabin]\nplayback = \"plughw:0\"\ncapture = \"plughw:0\"\n" + r.sensor.Table()
	speaker, err := far["arecord"].StdoutPipe()
	r.must(err)
	microphone, err := far["aplay"].StdinPipe()
	r.must(err)
	for _, cmd := range far {
		r.must(cmd.Start())
		r.t.Cleanup(func() { _ = cmd.Wait() })
	}
	go func() {
		var queue pcm.Queue
		var f inband.Frame
		var tail [97]int16
		dice, data := rand.New(rand.NewPCG(1, 2)), make([]byte, 2*len(f))
		for n := 0; ; {
			if _, err := io.ReadFull(speaker, data); err != nil {
				return
			}
			queue.Write(data)
			queue.Read(f[:])
			for i, played := range f {
				echo := &tail[n%len(tail)]
				*echo = played/4 + *echo/2
				f[i] = *echo + int16(dice.IntN(101)-50)
				if n/inband.SampleRateHz%6 < 2 {
					f[i] += speech[(n+len(speech)/2)%len(speech)] / 2
				}
				n++
			}
			_, _ = microphone.Write(pcm.Append(data[:0], f[:]))
		}
	}()
}
