package cabin

import (
	"cmp"
	"context"
	"errors"
	"os"
	"time"

	"golang.org/x/sys/unix"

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
	// maxBacklogBytes bounds what waits in the pipe to the player, and so the delay that a slow sound card adds.
	maxBacklogBytes = 4 * frameBytes
	exitWait        = time.Second
)

// device is the loudspeaker or the microphone: a child process on a pipe that is never waited for.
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
	pipe    int
	moved   int
	movedAt time.Time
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
	c := &child{cmd: hook.Command(ctx, d.argv), kill: kill, exited: make(chan struct{}), pipe: ours, movedAt: now}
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
	d.child = c
	return nil
}

// stop waits a little for the child to die, so that the next one finds the sound card free.
func (d *device) stop() {
	c := d.child
	if d.child = nil; c == nil {
		return
	}
	c.kill()
	_ = unix.Close(c.pipe)
	select {
	case <-c.exited:
	case <-time.After(exitWait):
	}
}

// behind reports whether the player has yet to take what it was given.
func (d *device) behind() bool {
	if d.child == nil {
		return false
	}
	waiting, err := unix.IoctlGetUint32(d.child.pipe, unix.TIOCINQ)
	return err == nil && int(waiting) >= maxBacklogBytes
}

// write gives the player one frame, which a pipe takes whole or not at all.
func (d *device) write(now time.Time, frame []byte) {
	if c := d.child; c != nil {
		n, _ := unix.Write(c.pipe, frame)
		c.note(now, n)
	}
}

// read returns what the recorder has ready.
func (d *device) read(now time.Time, buffer []byte) []byte {
	if d.child == nil {
		return nil
	}
	n, _ := unix.Read(d.child.pipe, buffer)
	d.child.note(now, n)
	return buffer[:max(n, 0)]
}

func (c *child) note(now time.Time, bytes int) {
	if bytes > 0 {
		c.moved, c.movedAt = min(c.moved+bytes, provenBytes), now
	}
}
