package iio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"time"

	"golang.org/x/sys/unix"

	"ivs/internal/peripherals/sysfs"
	pb "ivs/proto/ivspb"
)

const (
	// bufferTime is how long the kernel holds samples for a reader that is late.
	bufferTime = 2 * time.Second
	// silenceLimit is how long a sensor may give nothing before it is set up again.
	silenceLimit = 2 * time.Second
	// maxSkew is how far the newest sample's time may be from now before the times are moved.
	maxSkew = time.Second
	// maxWatermarkTime bounds what waits in the chip's own FIFO, where a crash that cuts the bus would lose it.
	maxWatermarkTime = 20 * time.Millisecond
	// After a sample beyond joltMps2, the buffer is read every hurriedPause for hurryTime. The detector watches a blow for
	// longer than a block lasts, so long blocks do not delay its verdict.
	joltMps2     = 2 * gravityMps2
	hurriedPause = 5 * time.Millisecond
	hurryTime    = time.Second
)

// triad is three axes of one kind, and how they lie on the board.
type triad struct {
	axes [3]axis
	chip matrix
}

// read returns a scan's values in the vehicle's axes.
func (t *triad) read(scan []byte, mounting matrix) Vector {
	return mounting.apply(t.chip.apply(Vector{t.axes[0].value(scan), t.axes[1].value(scan), t.axes[2].value(scan)}))
}

// clipped says which of the vehicle's axes lie within 60 degrees of one that is at its limit.
func (t *triad) clipped(scan []byte, mounting matrix) (clipped [3]bool) {
	for i := range t.axes {
		if !t.axes[i].clipped(scan) {
			continue
		}
		var unit Vector
		unit[i] = 1
		for j, share := range mounting.apply(t.chip.apply(unit)) {
			clipped[j] = clipped[j] || math.Abs(share) >= 0.5
		}
	}
	return clipped
}

// reading is a scan in the vehicle's axes, on the clock of now.
type reading struct {
	at           time.Duration
	value, radps Vector
	clipped      [3]bool
}

// sensor is an open device whose buffer runs.
type sensor struct {
	kind   kind
	dir    sysfs.Dir
	buffer string
	node   string
	// fd stays out of Go's poller, which would wake at every sample of a driver that has no watermark.
	fd    int
	block time.Duration

	main       triad
	rates      *triad // a gyroscope on the same device, if there is one
	ratesErr   error
	gyroscope  *gyroscope // one on another device
	timestamp  *channel   // nil if samples are counted
	mounting   matrix
	offsetMps2 Vector
	rateHz     float64
	pacer      string // what has that rate as its setting; empty if nothing says
	refusal    error

	scanBytes, lengthScans int

	data     []byte
	held     int // bytes of a scan that is not whole yet
	heardAt  time.Duration
	readings []reading

	counted time.Duration
	shift   time.Duration // from the samples' own clock to ours
	placed  bool          // shift is known
}

func (d *Driver) open() (*sensor, error) {
	s, err := d.openDevice(&sensor{kind: accelKind, mounting: d.mounting, offsetMps2: d.offsetMps2}, d.device, d.trigger, d.rateHz)
	if err == nil && d.gyroscope != "" && s.rates == nil {
		s.gyroscope = &gyroscope{open: d.openGyroscope}
	}
	return s, err
}

// openDevice takes the device node first. It has one owner, so a running daemon's sensor is never set up again under it.
func (d *Driver) openDevice(s *sensor, device, trigger string, rateHz float64) (*sensor, error) {
	dir, err := d.find(s.kind, device)
	if err != nil {
		return nil, err
	}
	node := filepath.Join(d.devDir, filepath.Base(string(dir)))
	fd, err := unix.Open(node, unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: node, Err: err}
	}
	s.dir, s.buffer, s.node, s.fd = dir, cmp.Or(dir.First("buffer0"), "buffer"), node, fd
	s.block = time.Duration(d.blockMs) * time.Millisecond
	if err := s.configure(sysfs.Dir(d.sysfsDir), trigger, rateHz); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// close stops the buffer, which lets the kernel power the chip down. The device may be gone already.
func (s *sensor) close() {
	_ = s.dir.Set(s.buffer+"/enable", "0")
	_ = unix.Close(s.fd)
	if s.gyroscope != nil {
		s.gyroscope.close()
	}
}

// gyroscopeFault says why a gyroscope that there should be gives no rates, or nothing.
func (s *sensor) gyroscopeFault() error {
	if s.gyroscope != nil {
		return s.gyroscope.err
	}
	return s.ratesErr
}

// begin prepares for drain.
func (s *sensor) begin(now time.Duration) {
	var kernelNow unix.Timespec
	if s.timestamp != nil && unix.ClockGettime(unix.CLOCK_MONOTONIC, &kernelNow) == nil {
		s.shift, s.placed = now-time.Duration(kernelNow.Nano()), true
	}
	s.data, s.heardAt = make([]byte, s.lengthScans*s.scanBytes), now
}

// drain returns the whole scans that have come, which are good until the next call.
func (s *sensor) drain(now time.Duration) ([]reading, error) {
	n, err := s.read(s.data[s.held:])
	if err != nil {
		return nil, fmt.Errorf("the %s is lost: %s: %w", s.kind.name, s.node, err)
	}
	s.held += n
	whole := s.held / s.scanBytes * s.scanBytes
	if whole == 0 {
		if now-s.heardAt >= silenceLimit {
			return nil, fmt.Errorf("%s gave no samples for %v", s.node, silenceLimit)
		}
		return nil, nil
	}
	readings := s.decode(s.data[:whole], now)
	s.heardAt, s.held = now, copy(s.data, s.data[whole:s.held])
	return readings, nil
}

// stream gives each block to take, until the context ends or the device fails.
func (s *sensor) stream(ctx context.Context, now func() time.Duration, take func(*pb.AccelSamples)) error {
	s.begin(now())
	pause := time.NewTimer(0)
	defer pause.Stop()
	for hurryUntil := time.Duration(0); ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-pause.C:
		}
		if s.gyroscope != nil {
			s.gyroscope.poll(now())
		}
		at := now()
		readings, err := s.drain(at)
		if err != nil {
			return err
		}
		if slices.ContainsFunc(readings, func(r reading) bool { return r.value.dot(r.value) > joltMps2*joltMps2 }) {
			hurryUntil = at + hurryTime
		}
		if len(readings) > 0 {
			take(s.blockOf(readings))
		}
		if at < hurryUntil {
			pause.Reset(hurriedPause)
		} else {
			pause.Reset(s.block)
		}
	}
}

// read takes all that the kernel has, whatever the watermark.
func (s *sensor) read(into []byte) (int, error) {
	switch n, err := unix.Read(s.fd, into); {
	case errors.Is(err, unix.EAGAIN), errors.Is(err, unix.EINTR):
		return 0, nil
	case err == nil && n == 0:
		return 0, io.EOF
	default:
		return n, err
	}
}

func (s *sensor) period() time.Duration { return time.Duration(float64(time.Second) / s.rateHz) }

// decode takes whole scans.
func (s *sensor) decode(data []byte, now time.Duration) []reading {
	s.readings = s.readings[:0]
	for scan := range slices.Chunk(data, s.scanBytes) {
		s.counted += s.period()
		r := reading{at: s.counted, value: s.main.read(scan, s.mounting).minus(s.offsetMps2), clipped: s.main.clipped(scan, s.mounting)}
		if s.timestamp != nil {
			r.at = time.Duration(s.timestamp.read(scan))
		}
		if s.rates != nil {
			r.radps = s.rates.read(scan, s.mounting)
		}
		s.readings = append(s.readings, r)
	}
	// A count drifts, and some drivers stamp by a clock of their own. One step keeps the spacing within a pulse true.
	if newest := s.readings[len(s.readings)-1].at; !s.placed || (newest+s.shift-now).Abs() > maxSkew {
		s.shift, s.placed = now-newest, true
	}
	for i := range s.readings {
		s.readings[i].at += s.shift
	}
	return s.readings
}

func (s *sensor) blockOf(readings []reading) *pb.AccelSamples {
	n := len(readings)
	block := &pb.AccelSamples{AtNs: make([]int64, 0, n), XMps2: make([]float32, 0, n), YMps2: make([]float32, 0, n), ZMps2: make([]float32, 0, n)}
	for i, r := range readings {
		block.Append(r.at, r.value)
		block.MarkClipped(r.clipped)
		if s.rates != nil {
			block.SetRates(i, r.radps)
		}
	}
	if s.gyroscope != nil {
		s.gyroscope.addRates(block)
	}
	return block
}
