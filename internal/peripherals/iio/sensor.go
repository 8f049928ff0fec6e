package iio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"path/filepath"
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

// sensor is an open device whose buffer runs.
type sensor struct {
	dir    sysfs.Dir
	buffer string
	node   string
	// fd stays out of Go's poller, which would wake at every sample of a driver that has no watermark.
	fd    int
	block time.Duration

	axes           [3]axis
	timestamp      *channel // nil if samples are counted
	chip, mounting matrix
	offsetMps2     Vector
	rateHz         float64
	refusal        error

	scanBytes, lengthScans int

	counted time.Duration
	shift   time.Duration // from the samples' own clock to ours
	placed  bool          // shift is known
}

// open takes the device node first. It has one owner, so a running daemon's sensor is never set up again under it.
func (d *Driver) open() (*sensor, error) {
	dir, err := d.find()
	if err != nil {
		return nil, err
	}
	node := filepath.Join(d.devDir, filepath.Base(string(dir)))
	fd, err := unix.Open(node, unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return nil, &fs.PathError{Op: "open", Path: node, Err: err}
	}
	s := &sensor{
		dir: dir, buffer: cmp.Or(dir.First("buffer0"), "buffer"), node: node, fd: fd,
		block: time.Duration(d.blockMs) * time.Millisecond, mounting: d.mounting, offsetMps2: d.offsetMps2,
	}
	if err := s.configure(d); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// close stops the buffer, which lets the kernel power the chip down. The device may be gone already.
func (s *sensor) close() {
	_ = s.dir.Set(s.buffer+"/enable", "0")
	_ = unix.Close(s.fd)
}

// stream gives each block to take, until the context ends or the device fails.
func (s *sensor) stream(ctx context.Context, now func() time.Duration, take func(*pb.AccelSamples)) error {
	var kernelNow unix.Timespec
	if s.timestamp != nil && unix.ClockGettime(unix.CLOCK_MONOTONIC, &kernelNow) == nil {
		s.shift, s.placed = now()-time.Duration(kernelNow.Nano()), true
	}
	data, held := make([]byte, s.lengthScans*s.scanBytes), 0
	pause := time.NewTimer(0)
	defer pause.Stop()
	for heardAt, hurryUntil := now(), time.Duration(0); ; {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-pause.C:
		}
		n, err := s.read(data[held:])
		if err != nil {
			return fmt.Errorf("the accelerometer is lost: %s: %w", s.node, err)
		}
		held += n
		at := now()
		if whole := held / s.scanBytes * s.scanBytes; whole > 0 {
			block := s.decode(data[:whole], at)
			if heardAt, held = at, copy(data, data[whole:held]); hasJolt(block) {
				hurryUntil = at + hurryTime
			}
			take(block)
		} else if at-heardAt >= silenceLimit {
			return fmt.Errorf("%s gave no samples for %v", s.node, silenceLimit)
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

func hasJolt(block *pb.AccelSamples) bool {
	for i, x := range block.GetXMps2() {
		if y, z := block.GetYMps2()[i], block.GetZMps2()[i]; x*x+y*y+z*z > joltMps2*joltMps2 {
			return true
		}
	}
	return false
}

func (s *sensor) period() time.Duration { return time.Duration(float64(time.Second) / s.rateHz) }

// decode turns whole scans into samples in the vehicle's axes, on the clock of now.
func (s *sensor) decode(data []byte, now time.Duration) *pb.AccelSamples {
	n := len(data) / s.scanBytes
	block := &pb.AccelSamples{AtNs: make([]int64, n), XMps2: make([]float32, n), YMps2: make([]float32, n), ZMps2: make([]float32, n)}
	for i := range n {
		scan := data[i*s.scanBytes:]
		v := Vector{s.axes[0].mps2(scan), s.axes[1].mps2(scan), s.axes[2].mps2(scan)}
		v = s.mounting.apply(s.chip.apply(v)).minus(s.offsetMps2)
		block.XMps2[i], block.YMps2[i], block.ZMps2[i] = float32(v[0]), float32(v[1]), float32(v[2])
		if s.timestamp != nil {
			block.AtNs[i] = s.timestamp.read(scan)
		} else {
			s.counted += s.period()
			block.AtNs[i] = int64(s.counted)
		}
	}
	// A count drifts, and some drivers stamp by a clock of their own. One step keeps the spacing within a pulse true.
	if newest := time.Duration(block.AtNs[n-1]); !s.placed || (newest+s.shift-now).Abs() > maxSkew {
		s.shift, s.placed = now-newest, true
	}
	for i := range block.AtNs {
		block.AtNs[i] += int64(s.shift)
	}
	return block
}
