package serialport

import (
	"errors"
	"os"
	"strconv"
	"syscall"
	"time"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"
)

const (
	writeLimit = 2 * time.Second
	// closeLimit is how long a session waits for its port to close.
	closeLimit = 500 * time.Millisecond
)

// device is an open port. The library sets the line up and holds it exclusively. Data goes through a second descriptor,
// in Go's poller: the library's own holds a thread for each read, and its Write can block for good.
type device struct {
	line serial.Port // nil with NoLine
	data *os.File
}

// open takes our descriptor first, since the library's refuses any later one.
func open(path string, baud int, flowControl bool) (*device, error) {
	fd, err := syscall.Open(path, syscall.O_RDWR|syscall.O_NOCTTY|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	d := &device{data: os.NewFile(uintptr(fd), path)}
	if baud == NoLine {
		return d, nil
	}
	line, err := serial.Open(path, &serial.Mode{BaudRate: baud})
	if err == nil {
		d.line = line
		hideFromChildren()
		_ = line.ResetInputBuffer() // What came before this session is out of date.
	}
	if err == nil && flowControl {
		err = useRTSCTS(fd)
	}
	if err != nil {
		d.close()
		return nil, err
	}
	return d, nil
}

// useRTSCTS follows the library's set-up, which turns it off.
func useRTSCTS(fd int) error {
	settings, err := unix.IoctlGetTermios(fd, unix.TCGETS)
	if err != nil {
		return err
	}
	settings.Cflag |= unix.CRTSCTS
	return unix.IoctlSetTermios(fd, unix.TCSETS, settings)
}

// WriteInTime ends with [ErrStalled] if a file in Go's poller does not take the data in two seconds.
func WriteInTime(to *os.File, data []byte) (written int, err error) {
	_ = to.SetWriteDeadline(time.Now().Add(writeLimit)) // If it fails, so does the write.
	written, err = to.Write(data)
	_ = to.SetWriteDeadline(time.Time{}) // Its timer would wake a parked unit.
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return written, ErrStalled
	}
	return written, err
}

// interrupt ends a read or a write, and all later ones.
func (d *device) interrupt() { _ = d.data.Close() }

// close can take 30 s: Linux waits so long for a USB port's unsent bytes, which no flush discards.
func (d *device) close() {
	d.interrupt()
	if d.line != nil {
		_ = d.line.ResetOutputBuffer()
		_ = d.line.Close()
	}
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
