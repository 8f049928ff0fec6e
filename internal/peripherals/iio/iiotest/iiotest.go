// Package iiotest lays out a fake IIO accelerometer: a sysfs tree of plain files, and a FIFO as its device node.
package iiotest

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"ivs/internal/peripherals/sysfs"
)

const node = "iio:device3"

// Sensor offers ±8 to ±32 g in 16 bits, at up to 1 kHz, with time stamps.
type Sensor struct {
	// Dir holds its attributes.
	Dir sysfs.Dir

	t    testing.TB
	root string
	fifo *os.File

	mu        sync.Mutex
	restMps2  [3]float64
	pulseMps2 [3]float64
	pulseLeft time.Duration
}

// New lays out a sensor that gives nothing until [Sensor.Stream] or [Sensor.Write].
func New(t testing.TB) *Sensor {
	t.Helper()
	s := newDevice(t, t.TempDir(), node)
	for name, value := range map[string]string{
		"name":           "fake-accel",
		"in_accel_scale": "0.002394", "in_accel_scale_available": "0.002394 0.004788 0.009577",
		"sampling_frequency": "100", "sampling_frequency_available": "100 500 1000",
	} {
		s.Set(name, value)
	}
	for i, name := range []string{"in_accel_x", "in_accel_y", "in_accel_z"} {
		s.Channel(name, i, "le:s16/16>>0")
	}
	return s
}

// Beside lays out another device in the same tree, with no name and only a time stamp.
func (s *Sensor) Beside(node string) *Sensor {
	s.t.Helper()
	return newDevice(s.t, s.root, node)
}

func newDevice(t testing.TB, root, node string) *Sensor {
	t.Helper()
	s := &Sensor{t: t, root: root, Dir: sysfs.Dir(filepath.Join(root, "sys", node))}
	for name, value := range map[string]string{
		"current_timestamp_clock": "realtime", "buffer/enable": "0", "buffer/length": "2", "buffer/watermark": "1",
	} {
		s.Set(name, value)
	}
	s.Channel("in_timestamp", 3, "le:s64/64>>0")
	path := filepath.Join(s.root, node)
	s.must(unix.Mkfifo(path, 0o600))
	var err error
	s.fifo, err = os.OpenFile(path, os.O_RDWR, 0)
	s.must(err)
	t.Cleanup(func() { _ = s.fifo.Close() })
	return s
}

func (s *Sensor) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// Table is the part of a configuration file that names the sensor. More keys may follow it.
func (s *Sensor) Table() string {
	return fmt.Sprintf("[accelerometer]\ndevice = \"fake-accel\"\nsysfs_dir = %q\ndev_dir = %q\n", filepath.Dir(string(s.Dir)), s.root)
}

// Set makes or changes an attribute.
func (s *Sensor) Set(name, value string) {
	s.t.Helper()
	s.must(os.MkdirAll(filepath.Dir(s.Dir.Path(name)), 0o700))
	s.must(os.WriteFile(s.Dir.Path(name), []byte(value+"\n"), 0o600))
}

// Channel makes or changes a scan element.
func (s *Sensor) Channel(name string, index int, scanType string) {
	s.t.Helper()
	s.Set("scan_elements/"+name+"_en", "0")
	s.Set("scan_elements/"+name+"_index", strconv.Itoa(index))
	s.Set("scan_elements/"+name+"_type", scanType)
}

// Running reports whether the buffer is enabled.
func (s *Sensor) Running() bool {
	on, _ := s.Dir.Text("buffer/enable")
	return on == "1"
}

// Write gives the reader raw bytes.
func (s *Sensor) Write(data []byte) {
	s.t.Helper()
	_, err := s.fifo.Write(data)
	s.must(err)
}

// Pulse adds an acceleration to the stream for a while: Pulse([3]float64{-200}, 100*time.Millisecond) is a frontal crash.
func (s *Sensor) Pulse(mps2 [3]float64, length time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.pulseMps2, s.pulseLeft = mps2, length
}

// Level is what a level chip reads at rest, in m/s².
var Level = [3]float64{0, 0, 9.80665}

// Stream gives this reading with a little noise, at 1 kHz in real time, whenever the buffer runs and until the test
// ends. It keeps to the channels that New made.
func (s *Sensor) Stream(restMps2 [3]float64) {
	s.restMps2 = restMps2
	var running sync.WaitGroup
	ctx := s.t.Context()
	running.Go(func() {
		for at := monotonic(); ctx.Err() == nil; time.Sleep(10 * time.Millisecond) {
			scale, err := s.Dir.Number("in_accel_scale")
			if !s.Running() || err != nil {
				at = monotonic()
				continue
			}
			for now := monotonic(); at < now; at += time.Millisecond {
				_, _ = s.fifo.Write(s.scan(at, scale)) // It fails only when the test has ended.
			}
		}
	})
	s.t.Cleanup(func() { _ = s.fifo.Close(); running.Wait() })
}

func (s *Sensor) scan(at time.Duration, scaleMps2 float64) []byte {
	s.mu.Lock()
	defer s.mu.Unlock()
	scan, noise := make([]byte, 16), float64(at/time.Millisecond%3-1)
	for i, mps2 := range s.restMps2 {
		if s.pulseLeft > 0 {
			mps2 += s.pulseMps2[i]
		}
		raw := min(max(math.Round(mps2/scaleMps2)+noise, math.MinInt16), math.MaxInt16)
		binary.LittleEndian.PutUint16(scan[2*i:], uint16(int16(raw)))
	}
	s.pulseLeft -= time.Millisecond
	binary.LittleEndian.PutUint64(scan[8:], uint64(at))
	return scan
}

func monotonic() time.Duration {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) // Linux always has this clock.
	return time.Duration(now.Nano())
}
