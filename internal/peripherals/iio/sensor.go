package iio

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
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
)

// sensor is an open device whose buffer runs.
type sensor struct {
	dir    sysfs.Dir
	buffer string
	file   *os.File

	axes           [3]axis
	timestamp      *channel // nil if samples are counted
	chip, mounting matrix
	offsetMps2     Vector
	rateHz         float64
	refusal        error

	scanBytes, watermarkScans, lengthScans int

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
	file, err := os.OpenFile(filepath.Join(d.devDir, filepath.Base(string(dir))), os.O_RDONLY|unix.O_NONBLOCK, 0)
	if err != nil {
		return nil, err
	}
	s := &sensor{dir: dir, buffer: cmp.Or(dir.First("buffer0"), "buffer"), file: file, mounting: d.mounting, offsetMps2: d.offsetMps2}
	if err := s.configure(d); err != nil {
		s.close()
		return nil, err
	}
	return s, nil
}

// close stops the buffer, which lets the kernel power the chip down. The device may be gone already.
func (s *sensor) close() {
	_ = s.dir.Set(s.buffer+"/enable", "0")
	_ = s.file.Close()
}

// stream gives each block to take, until the context ends or the device fails.
func (s *sensor) stream(ctx context.Context, now func() time.Duration, take func(*pb.AccelSamples)) error {
	defer context.AfterFunc(ctx, func() { _ = s.file.Close() })()
	var kernelNow unix.Timespec
	if s.timestamp != nil && unix.ClockGettime(unix.CLOCK_MONOTONIC, &kernelNow) == nil {
		s.shift, s.placed = now()-time.Duration(kernelNow.Nano()), true
	}
	data, held := make([]byte, s.lengthScans*s.scanBytes), 0
	for {
		_ = s.file.SetReadDeadline(time.Now().Add(silenceLimit)) // If it fails, so does the read.
		n, err := s.file.Read(data[held:])
		switch {
		case ctx.Err() != nil:
			return ctx.Err()
		case errors.Is(err, os.ErrDeadlineExceeded):
			return fmt.Errorf("%s gave no samples for %v", s.file.Name(), silenceLimit)
		case err != nil:
			return fmt.Errorf("the accelerometer is lost: %w", err)
		}
		held += n
		scans := held / s.scanBytes
		if scans > 0 {
			take(s.decode(data[:scans*s.scanBytes], now()))
			held = copy(data, data[scans*s.scanBytes:held])
		}
		if scans < s.watermarkScans { // A non-blocking read ignores the watermark, and would spin on a slow bus.
			time.Sleep(s.period() * time.Duration(s.watermarkScans-scans))
		}
	}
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
