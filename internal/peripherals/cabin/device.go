package cabin

import (
	"cmp"
	"context"
	"errors"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"

	"ivs/internal/dsp/pcm"
	"ivs/internal/peripherals/hook"
)

const (
	// stallTime is how long a child may move no sound before it is replaced.
	stallTime = 2 * time.Second
	// provenBytes is how much sound a child must move to count as working: more than its buffers hold.
	provenBytes = 15 * frameBytes
	// A failed child is started again after retryInUse if it is needed, and otherwise tried after retryIdle.
	retryInUse = 500 * time.Millisecond
	retryIdle  = 5 * time.Second
	// A recorder with no clock is read at no more than fastestRead for a frame, after a burst of maxBurstFrames.
	fastestRead    = frameTime / 4
	maxBurstFrames = 100
	exitWait       = time.Second
)

// device is the loudspeaker or the microphone: a child process on a pipe that the mixer never waits for.
type device struct {
	argv   []string
	plays  bool
	report func(error)

	child *child
	// doubted keeps it running until it has worked or failed.
	doubted  bool
	failedAt time.Time // zero once it works
}

type child struct {
	cmd     hook.Cmd
	kill    context.CancelFunc
	exited  chan struct{}
	exit    error // set before exited is closed
	pipe    pipe
	heard   chan frame // from a recorder
	moved   int
	movedAt time.Time
}

// pipe is our end of a child's standard input or output.
type pipe interface {
	io.Closer
	// put does not wait. A pipe takes so little whole or not at all.
	put(data []byte) (bytes int)
	waitingBytes() int
}

type systemPipe struct {
	*os.File
	fd int
}

func (p systemPipe) put(data []byte) int {
	n, _ := unix.Write(p.fd, data)
	return n
}

func (p systemPipe) waitingBytes() int {
	waiting, _ := unix.IoctlGetUint32(p.fd, unix.TIOCINQ)
	return int(waiting)
}

// tend starts, watches and stops the child.
func (d *device) tend(ctx context.Context, now time.Time, needed bool) {
	if len(d.argv) == 0 {
		return
	}
	if d.child != nil {
		d.watch(now)
	}
	failed, since := !d.failedAt.IsZero(), now.Sub(d.failedAt)
	d.doubted = d.doubted || failed && since >= retryIdle
	switch wanted := needed || d.doubted; {
	case !wanted:
		d.stop()
	case d.child == nil && (!failed || since >= retryInUse):
		if err := d.start(ctx, now); err != nil {
			d.fail(now, err)
		}
	}
}

func (d *device) watch(now time.Time) {
	c := d.child
	select {
	case <-c.exited:
		d.fail(now, c.cmd.Explain(cmp.Or(c.exit, errors.New("it ended"))))
		return
	default:
	}
	if now.Sub(c.movedAt) > stallTime {
		d.fail(now, c.cmd.Explain(errors.New("it moves no sound")))
	} else if c.moved == provenBytes && (d.doubted || !d.failedAt.IsZero()) {
		d.doubted, d.failedAt = false, time.Time{}
		d.report(nil)
	}
}

func (d *device) fail(now time.Time, err error) {
	d.stop()
	d.doubted, d.failedAt = false, now
	d.report(err)
}

func (d *device) start(ctx context.Context, now time.Time) error {
	var ends [2]int
	if err := unix.Pipe2(ends[:], unix.O_CLOEXEC); err != nil {
		return err
	}
	ours, theirs := ends[0], ends[1]
	if d.plays {
		ours, theirs = theirs, ours
	}
	file := os.NewFile(uintptr(theirs), "sound")
	defer func() { _ = file.Close() }()
	ctx, kill := context.WithCancel(ctx)
	c := &child{cmd: hook.Command(ctx, d.argv), kill: kill, exited: make(chan struct{}), movedAt: now}
	if d.plays {
		c.cmd.Stdin = file
	} else {
		c.cmd.Stdout = file
	}
	err := unix.SetNonblock(ours, true)
	if err == nil {
		err = c.cmd.Start()
	}
	if err != nil {
		kill()
		_ = unix.Close(ours)
		return err
	}
	go func() {
		c.exit = c.cmd.Wait()
		close(c.exited)
	}()
	end := systemPipe{os.NewFile(uintptr(ours), "sound"), ours}
	if c.pipe = end; !d.plays {
		c.heard = make(chan frame)
		go record(ctx, end, c.heard)
	}
	d.child = c
	return nil
}

// record hands over each frame as soon as it is whole, until the pipe is closed.
func record(ctx context.Context, from io.Reader, to chan<- frame) {
	var data [frameBytes]byte
	var samples pcm.Queue
	var f frame
	for allowed := (time.Time{}); ; time.Sleep(time.Until(allowed)) {
		if _, err := io.ReadFull(from, data[:]); err != nil {
			return
		}
		samples.Write(data[:])
		samples.Read(f[:])
		select {
		case to <- f:
		case <-ctx.Done():
			return
		}
		allowed = allowed.Add(fastestRead)
		if oldest := time.Now().Add(-maxBurstFrames * fastestRead); allowed.Before(oldest) {
			allowed = oldest
		}
	}
}

// stop waits a little for the child to die, so that the next one finds the sound card free.
func (d *device) stop() {
	c := d.child
	if d.child = nil; c == nil {
		return
	}
	c.kill()
	_ = c.pipe.Close()
	select {
	case <-c.exited:
	case <-time.After(exitWait):
	}
}

// backlog is how many whole chunks the player has yet to take.
func (d *device) backlog() int {
	if d.child == nil {
		return 0
	}
	return d.child.pipe.waitingBytes() / chunkBytes
}

func (d *device) write(now time.Time, data []byte) {
	if c := d.child; c != nil {
		c.note(now, c.pipe.put(data))
	}
}

// frames is where the recorder's sound comes; nil while there is no recorder.
func (d *device) frames() <-chan frame {
	if d.child == nil {
		return nil
	}
	return d.child.heard
}

func (c *child) note(now time.Time, bytes int) {
	if bytes > 0 {
		c.moved, c.movedAt = min(c.moved+bytes, provenBytes), now
	}
}
