package serialport

import (
	"errors"
	"os"
	"strconv"
	"syscall"
	"time"

	"go.bug.st/serial"
)

const writeLimit = 2 * time.Second

// device is an open port. The library sets the line up and holds it exclusively. Data goes through a second descriptor,
// in Go's poller: the library's own holds a thread for each read, and its Write can block for good.
type device struct {
	line serial.Port
	data *os.File
}

// open takes our descriptor first, since the library's refuses any later one.
func open(path string, baud int) (*device, error) {
	fd, err := syscall.Open(path, syscall.O_RDWR|syscall.O_NOCTTY|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0)
	if err != nil {
		return nil, err
	}
	line, err := serial.Open(path, &serial.Mode{BaudRate: baud})
	if err != nil {
		_ = syscall.Close(fd)
		return nil, err
	}
	hideFromChildren()
	_ = line.ResetInputBuffer() // What came before this session is out of date.
	return &device{line: line, data: os.NewFile(uintptr(fd), path)}, nil
}

func (d *device) write(data []byte) error {
	_ = d.data.SetWriteDeadline(time.Now().Add(writeLimit)) // If it fails, so does the write.
	_, err := d.data.Write(data)
	_ = d.data.SetWriteDeadline(time.Time{}) // Its timer would wake a parked unit.
	if errors.Is(err, os.ErrDeadlineExceeded) {
		return ErrStalled
	}
	return err
}

// interrupt ends a read or a write, and all later ones.
func (d *device) interrupt() { _ = d.data.Close() }

func (d *device) close() {
	d.interrupt()
	_ = d.line.ResetOutputBuffer() // Otherwise closing waits for unsent bytes.
	_ = d.line.Close()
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
