// Package serialport is a serial port that nobody has to wait for: writes pass through a bounded queue to a goroutine
// of their own, and one that takes too long ends the session, or on a port of sound is dropped.
package serialport

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"
)

// The rates that a configuration may ask for.
const (
	MinBaud = 1200
	MaxBaud = 4_000_000
)

// NoLine in place of a rate opens a character device that is no serial line.
const NoLine = 0

const readBytes = 4096

// ErrStalled ends a session whose device has stopped taking data.
var ErrStalled = errors.New("the device takes no data")

var errGone = errors.New("the device has gone")

// Port is the lasting side of a device that comes and goes.
type Port struct {
	// FlowControl turns RTS/CTS on.
	FlowControl bool
	// OnStall, if set, is for a port of 16-bit sound: it is told of each write that is dropped, and the session goes on.
	OnStall func()

	queue  chan []byte
	closed chan struct{} // once the last session's device is; nil before the first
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
	if p.closed != nil {
		select { // Until then, opening would block too.
		case <-p.closed:
		case <-ctx.Done():
			return fmt.Errorf("%s: %w", path, context.Cause(ctx))
		}
	}
	d, err := open(path, baud, p.FlowControl)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	defer p.leave(d.close)
	p.dropAll() // It was meant for an earlier session.

	ctx, end := context.WithCancelCause(ctx)
	var writer sync.WaitGroup
	defer writer.Wait()
	defer end(nil)
	context.AfterFunc(ctx, d.interrupt)
	writer.Go(func() { end(p.drain(ctx, d)) })

	opened()
	for buffer := make([]byte, readBytes); ctx.Err() == nil; {
		if n, err := d.data.Read(buffer); err != nil {
			end(errGone)
		} else {
			read(bytes.Clone(buffer[:n]))
		}
	}
	return fmt.Errorf("%s: %w", path, context.Cause(ctx))
}

// leave does not let a device that is slow to close hold up a reset or a stop.
func (p *Port) leave(closeDevice func()) {
	closed := make(chan struct{})
	p.closed = closed
	go func() {
		defer close(closed)
		closeDevice()
	}()
	select {
	case <-closed:
	case <-time.After(closeLimit):
	}
}

func (p *Port) drain(ctx context.Context, d *device) error {
	var owed []byte // the second half of a sample, without which all that follows would be noise
	for {
		select {
		case <-ctx.Done():
			return nil
		case data := <-p.queue:
			if len(owed) > 0 {
				data = slices.Concat(owed, data)
			}
			written, err := WriteInTime(d.data, data)
			owed = data[written : written+(len(data)-written)%2]
			switch {
			case errors.Is(err, ErrStalled) && p.OnStall != nil:
				p.dropAll()
				p.OnStall()
			case err != nil:
				return err
			}
		}
	}
}

func (p *Port) dropAll() {
	for range len(p.queue) {
		p.dropOldest()
	}
}
