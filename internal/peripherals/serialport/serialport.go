// Package serialport is a serial port that nobody has to wait for.
//
// The library's Write can block for good, and its Close does not wake it. So writes pass through a bounded queue to
// a goroutine of their own, and one that takes too long ends the session.
package serialport

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strconv"
	"sync/atomic"
	"syscall"
	"time"

	"go.bug.st/serial"

	"ivs/internal/peripherals"
)

// The rates that a configuration may ask for.
const (
	MinBaud = 1200
	MaxBaud = 4_000_000
)

const (
	writeLimit = 2 * time.Second
	// writerWait is how long a closing port waits for a write that the flush should have woken.
	writerWait = 300 * time.Millisecond
	// maxStuckWriters bounds the threads that a dead device can hold in the kernel.
	maxStuckWriters = 4
	readBytes       = 4096
)

// ErrStalled ends a session whose device has stopped taking data.
var ErrStalled = errors.New("the device takes no data")

// Port is the lasting side of a device that comes and goes.
type Port struct {
	queue   chan []byte
	writers atomic.Int32
}

// New returns a port on which so many writes may wait.
func New(maxWrites int) *Port { return &Port{queue: make(chan []byte, maxWrites)} }

// Write queues data and never blocks. The oldest write gives way, whole; what is written to a closed port is lost.
func (p *Port) Write(data []byte) {
	for {
		select {
		case p.queue <- data:
			return
		default:
			p.dropOldest()
		}
	}
}

func (p *Port) dropOldest() {
	select {
	case <-p.queue:
	default:
	}
}

// Serve opens the device, calls opened, and gives all that it reads to read, until the device fails or the context
// ends. It is never nil.
func (p *Port) Serve(ctx context.Context, path string, baud int, opened func(), read func([]byte)) error {
	if p.writers.Load() >= maxStuckWriters {
		return fmt.Errorf("%s: %w", path, ErrStalled)
	}
	device, err := open(path, baud)
	if err != nil {
		return err
	}
	// What either side said before this session is out of date.
	_ = device.ResetInputBuffer()
	for range len(p.queue) {
		p.dropOldest()
	}

	ctx, end := context.WithCancelCause(ctx)
	closed := make(chan struct{})
	defer func() { end(nil); <-closed }()
	written := make(chan struct{})
	p.writers.Add(1)
	go func() {
		defer close(written)
		defer p.writers.Add(-1)
		p.drain(ctx, end, device)
	}()
	go func() {
		defer close(closed)
		<-ctx.Done()
		_ = device.ResetOutputBuffer() // Otherwise closing waits for unsent bytes.
		select {                       // A write must not meet a descriptor that has been given to another file.
		case <-written:
		case <-time.After(writerWait):
		}
		_ = device.Close()
	}()

	opened()
	for buffer := make([]byte, readBytes); ctx.Err() == nil; {
		if n, err := device.Read(buffer); err != nil {
			end(errors.New("the device has gone"))
		} else if n > 0 {
			read(bytes.Clone(buffer[:n]))
		}
	}
	return fmt.Errorf("%s: %w", path, context.Cause(ctx))
}

func (p *Port) drain(ctx context.Context, end context.CancelCauseFunc, device serial.Port) {
	for {
		select {
		case <-ctx.Done():
			return
		case data := <-p.queue:
			stall := time.AfterFunc(writeLimit, func() { end(ErrStalled) })
			for len(data) > 0 && ctx.Err() == nil {
				n, err := device.Write(data)
				if data = data[n:]; err != nil && !errors.Is(err, syscall.EINTR) {
					end(err)
				}
			}
			stall.Stop()
		}
	}
}

func open(path string, baud int) (serial.Port, error) {
	device, err := serial.Open(path, &serial.Mode{BaudRate: baud})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	hideFromChildren()
	return device, nil
}

// hideFromChildren marks every descriptor close-on-exec, which the library does not do for its own. A hook or a
// player that inherited the port would keep it open, and a USB modem would then come back under another name.
func hideFromChildren() {
	entries, _ := os.ReadDir("/proc/self/fd")
	for _, entry := range entries {
		if fd, err := strconv.Atoi(entry.Name()); err == nil && fd > syscall.Stderr {
			syscall.CloseOnExec(fd)
		}
	}
}

// Examine opens a port for the doctor, writes the question if there is one, and listens until enough accepts what
// has come or the time is up. The key is for the advice; the finding is good if the port opened.
func Examine(ctx context.Context, key, path string, baud int, question string, limit time.Duration, enough func(heard []byte) bool) ([]byte, peripherals.Finding) {
	const maxHeardBytes = 1 << 16
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	var heard []byte
	port, opened := New(1), false
	err := port.Serve(ctx, path, baud, func() { opened = true; port.Write([]byte(question)) }, func(data []byte) {
		if heard = append(heard, data...); enough(heard) || len(heard) > maxHeardBytes {
			cancel()
		}
	})
	if opened {
		return heard, peripherals.Finding{Verdict: peripherals.Good, Text: path + " opens"}
	}
	return nil, peripherals.Finding{Verdict: peripherals.Problem, Text: err.Error(), Fix: advice(key, err)}
}

func advice(key string, err error) string {
	var refusal *serial.PortError
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return "Connect the device, or correct " + key + ". The names in /dev/serial/by-path do not change."
	case errors.As(err, &refusal) && refusal.Code() == serial.PortBusy:
		return "Stop the program that has the port open, such as ModemManager, gpsd or a running ivs."
	case errors.As(err, &refusal) && refusal.Code() == serial.PermissionDenied:
		return "Add the user to the port's group, which is usually dialout."
	}
	return "Check that " + key + " names a serial port, and that the port has this baud rate."
}
