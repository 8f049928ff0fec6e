package live

import (
	"errors"
	"io/fs"
	"time"

	"golang.org/x/sys/unix"

	"ivs/internal/lab/bench"
)

// cabin is two named pipes. The occupant talks for as long as anybody has the microphone open.
type cabin struct {
	speakerPath, microphonePath string
	speaker, microphone         int // 0 while closed
	nextFrame                   time.Time
}

func (c *cabin) open(speaker, microphone string) (err error) {
	c.speakerPath, c.microphonePath = speaker, microphone
	for _, path := range []string{speaker, microphone} {
		if err := removeIf(path, fs.ModeNamedPipe); err != nil {
			return err
		}
		if err := unix.Mkfifo(path, 0o600); err != nil {
			return &fs.PathError{Op: "mkfifo", Path: path, Err: err}
		}
	}
	c.speaker, err = unix.Open(speaker, unix.O_RDWR|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	return err
}

func (c *cabin) close() {
	for _, fd := range []int{c.speaker, c.microphone} {
		if fd > 0 {
			_ = unix.Close(fd)
		}
	}
	_ = errors.Join(removeIf(c.speakerPath, fs.ModeNamedPipe), removeIf(c.microphonePath, fs.ModeNamedPipe))
}

func (c *cabin) listen(buffer []byte) []byte {
	n, _ := unix.Read(c.speaker, buffer)
	return buffer[:max(n, 0)]
}

func (c *cabin) speak(now time.Time) {
	if now.Sub(c.nextFrame) > maxLag {
		c.nextFrame = now
	}
	for ; !c.nextFrame.After(now); c.nextFrame = c.nextFrame.Add(frameTime) {
		if c.microphone <= 0 { // This fails until there is a reader.
			c.microphone, _ = unix.Open(c.microphonePath, unix.O_WRONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
		}
		if c.microphone <= 0 {
			continue
		}
		if _, err := unix.Write(c.microphone, bench.OccupantFrame()); errors.Is(err, unix.EPIPE) {
			_ = unix.Close(c.microphone)
			c.microphone = 0
		}
	}
}
