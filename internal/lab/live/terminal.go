package live

import (
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"ivs/actors"
)

// terminal is one serial port of a device. Neither reading nor writing ever waits.
type terminal struct {
	device Device
	port   actors.Address
	link   string

	// The unit's end stays open here too, so that the port lasts from one client to the next.
	ours, theirs   *os.File
	ourFD, theirFD int
}

func (t *terminal) plug() (err error) {
	if t.ours != nil {
		return nil
	}
	t.ours, t.theirs, err = pty.Open()
	if err != nil {
		return fmt.Errorf("no pseudo-terminal for %s: %w", t.link, err)
	}
	t.ourFD, t.theirFD = int(t.ours.Fd()), int(t.theirs.Fd())
	raw := &unix.Termios{Cflag: unix.CS8 | unix.CREAD | unix.CLOCAL | unix.B115200}
	raw.Cc[unix.VMIN] = 1
	if err = errors.Join(unix.SetNonblock(t.ourFD, true), unix.IoctlSetTermios(t.theirFD, unix.TCSETS, raw)); err == nil {
		err = os.Symlink(t.theirs.Name(), t.link)
	}
	if err != nil {
		t.unplug()
	}
	return err
}

// unplug removes the link first: the terminal's number may go to anybody next.
func (t *terminal) unplug() {
	if t.ours != nil {
		_ = errors.Join(t.removeLink(), t.ours.Close(), t.theirs.Close())
		t.ours, t.theirs = nil, nil
	}
}

func (t *terminal) removeLink() error { return removeIf(t.link, fs.ModeSymlink) }

// removeIf removes what an earlier bench left, and nothing else.
func removeIf(path string, kind fs.FileMode) error {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.Mode().Type() != kind:
		return fmt.Errorf("%s is in the way; choose another folder", path)
	}
	return os.Remove(path)
}

func (t *terminal) read(buffer []byte) []byte {
	if t.ours == nil {
		return nil
	}
	// A real port forgets the claim of a process that is killed; this one is still open here, and would not.
	_ = unix.IoctlSetInt(t.theirFD, unix.TIOCNXCL, 0)
	n, _ := unix.Read(t.ourFD, buffer)
	return buffer[:max(n, 0)]
}

// write loses what does not fit, as a port does that nobody reads.
func (t *terminal) write(data []byte) {
	if t.ours != nil {
		_, _ = unix.Write(t.ourFD, data)
	}
}
