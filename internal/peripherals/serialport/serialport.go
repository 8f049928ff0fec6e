// Package serialport is a serial port that nobody has to wait for: writes pass through a bounded queue to a goroutine
// of their own, and one that takes too long ends the session.
package serialport

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
)

// The rates that a configuration may ask for.
const (
	MinBaud = 1200
	MaxBaud = 4_000_000
)

const readBytes = 4096

// ErrStalled ends a session whose device has stopped taking data.
var ErrStalled = errors.New("the device takes no data")

var errGone = errors.New("the device has gone")

// Port is the lasting side of a device that comes and goes.
type Port struct{ queue chan []byte }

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
	d, err := open(path, baud)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	defer d.close()
	for range len(p.queue) { // It was meant for an earlier session.
		p.dropOldest()
	}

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

func (p *Port) drain(ctx context.Context, d *device) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case data := <-p.queue:
			if err := d.write(data); err != nil {
				return err
			}
		}
	}
}
