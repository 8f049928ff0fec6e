package performance_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"sync"
	"sync/atomic"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"ivs/internal/dsp/pcm"
	"ivs/internal/lab/live"
	"ivs/internal/testkit/vectors"
)

const (
	lineFrame     = 160
	lineFrameTime = 20 * time.Millisecond
)

func monotonic() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now)
	return time.Duration(now.Nano())
}

// cardFile is struct cabin of testdata/clocked_card.c.
type cardFile struct {
	epoch               time.Duration
	underruns, overruns atomic.Int64
	rateHz              float64
	echo                [512]float32
	room, played        [1 << 20]int16
}

func (c *cardFile) sampleAt(at time.Duration) int { return int((at - c.epoch).Seconds() * c.rateHz) }

func (c *cardFile) timeOf(sample int) time.Duration {
	return c.epoch + time.Duration(float64(sample)/c.rateHz*1e9)
}

// plugCard gives the unit Debian's aplay and arecord on a simulated card, in a cabin with 6 dB of acoustic loss, 60 ms of
// reverberation and noise at -78 dBFS.
func (r *unitRig) plugCard(dice *rand.Rand, ppm float64) *cardFile {
	r.t.Helper()
	dir := r.t.TempDir()
	plugin, state, config := filepath.Join(dir, "card.so"), filepath.Join(dir, "card"), filepath.Join(dir, "alsa.conf")
	build := exec.CommandContext(r.t.Context(), vectors.Tool(r.t, "gcc"), "-O2", "-shared", "-fPIC", "-o", plugin, "testdata/clocked_card.c", "-lasound")
	if out, err := build.CombinedOutput(); err != nil {
		r.t.Fatalf("is libasound2-dev installed? %v: %s", err, out)
	}
	r.must(os.WriteFile(config, fmt.Appendf(nil, "pcm_type.clocked.lib %q\npcm.card.type clocked\n", plugin), 0o600))
	for _, tool := range []string{"aplay", "arecord"} { // The daemon is given no environment but PATH.
		script := fmt.Sprintf("#!/bin/sh\nALSA_CONFIG_PATH='%s' CLOCKED_CARD='%s' exec '%s' \"$@\"\n", config, state, vectors.Tool(r.t, tool))
		r.must(os.WriteFile(filepath.Join(dir, tool), []byte(script), 0o700))
	}
	r.t.Setenv("PATH", dir+":"+os.Getenv("PATH"))
	r.config = regexp.MustCompile(`playback_command = .*\ncapture_command = .*`).ReplaceAllString(r.config,
		"playback = \"card\"\ncapture = \"card\"\nautomatic_gain = false")

	size := int(unsafe.Sizeof(cardFile{}))
	file, err := os.Create(state)
	r.must(err)
	defer func() { _ = file.Close() }()
	r.must(file.Truncate(int64(size)))
	memory, err := unix.Mmap(int(file.Fd()), 0, size, unix.PROT_READ|unix.PROT_WRITE, unix.MAP_SHARED)
	r.must(err)
	r.t.Cleanup(func() { _ = unix.Munmap(memory) })
	card := (*cardFile)(unsafe.Pointer(&memory[0]))
	card.epoch, card.rateHz = monotonic()-time.Second, 8000*(1+ppm/1e6)
	const flight = 24 // samples, for a metre
	taps, energy := card.echo[flight:], 0.0
	for i := range taps {
		tap := dice.NormFloat64() * math.Pow(1000, -float64(i)/float64(len(taps)))
		taps[i], energy = float32(tap), energy+tap*tap
	}
	for i := range taps {
		taps[i] *= float32(0.5 / math.Sqrt(energy))
	}
	for i := range card.room {
		card.room[i], card.played[i] = int16(math.Round(4*dice.NormFloat64())), 0 // This also brings the pages in.
	}
	return card
}

// clockedLine stands between the unit and the bench's audio port, and takes the bench's place once the MSD is through.
// The bench looks at its ports only every 5 ms, and waits for a unit that is late.
type clockedLine struct {
	unit  *os.File
	taken atomic.Bool

	mu   sync.Mutex
	rest pcm.Queue
	up   []int16
	upAt []time.Duration // for each frame
}

func (r *unitRig) tapLine() *clockedLine {
	r.t.Helper()
	unit, name := r.terminal()
	modem, err := os.OpenFile(r.Path(live.AudioLink), os.O_RDWR|unix.O_NOCTTY, 0)
	r.must(err)
	r.t.Cleanup(func() { _ = modem.Close() })
	r.config = strings.Replace(r.config, r.Path(live.AudioLink), name, 1)
	l := &clockedLine{unit: unit}
	relay := func(from, to *os.File, read func([]byte)) {
		for data := make([]byte, 4096); ; {
			n, err := from.Read(data)
			if err != nil {
				return
			}
			read(data[:n])
			if !l.taken.Load() {
				_, _ = to.Write(data[:n])
			}
		}
	}
	go relay(modem, unit, func([]byte) {})
	go relay(unit, modem, l.noteUp)
	return l
}

func (l *clockedLine) noteUp(data []byte) {
	now := monotonic()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.rest.Write(data)
	for f := make([]int16, lineFrame); l.rest.Read(f); {
		if l.taken.Load() {
			l.up, l.upAt = append(l.up, f...), append(l.upAt, now)
		}
	}
}

// play writes the sound from a time on, so many frames at once, and returns when each frame was written.
func (l *clockedLine) play(sound []int16, from time.Duration, block int) (downAt []time.Duration, err error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	for n := 0; (n+block)*lineFrame <= len(sound) && err == nil; n += block {
		due := unix.NsecToTimespec(int64(from + time.Duration(n)*lineFrameTime))
		for monotonic() < time.Duration(due.Nano()) {
			_ = unix.ClockNanosleep(unix.CLOCK_MONOTONIC, unix.TIMER_ABSTIME, &due, nil)
		}
		l.taken.Store(true)
		for range block {
			downAt = append(downAt, monotonic())
		}
		_, err = l.unit.Write(pcm.Append(nil, sound[n*lineFrame:][:block*lineFrame]))
	}
	return downAt, err
}
