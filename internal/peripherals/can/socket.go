package can

import (
	"fmt"
	"io"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

// socket gives whole frames.
type socket interface {
	io.ReadWriteCloser
	SetReadDeadline(time.Time) error
}

// listen opens a raw socket whose filters keep the rest of a busy bus from waking the process.
func listen(name string, filters []unix.CanFilter) (socket, error) {
	fd, err := unix.Socket(unix.AF_CAN, unix.SOCK_RAW|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.CAN_RAW)
	if err != nil {
		return nil, fmt.Errorf("no CAN socket: %w", err)
	}
	if err := bind(fd, name, filters); err != nil {
		_ = unix.Close(fd)
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return os.NewFile(uintptr(fd), name), nil
}

func bind(fd int, name string, filters []unix.CanFilter) error {
	request, err := unix.NewIfreq(name)
	if err != nil {
		return err
	}
	if err := unix.IoctlIfreq(fd, unix.SIOCGIFFLAGS, request); err != nil {
		return err
	}
	if request.Uint16()&unix.IFF_UP == 0 {
		return unix.ENETDOWN
	}
	if err := unix.IoctlIfreq(fd, unix.SIOCGIFINDEX, request); err != nil {
		return err
	}
	if err := unix.SetsockoptCanRawFilter(fd, unix.SOL_CAN_RAW, unix.CAN_RAW_FILTER, filters); err != nil {
		return err
	}
	if err := unix.SetsockoptInt(fd, unix.SOL_CAN_RAW, unix.CAN_RAW_ERR_FILTER, unix.CAN_ERR_BUSOFF); err != nil {
		return err
	}
	return unix.Bind(fd, &unix.SockaddrCAN{Ifindex: int(request.Uint32())})
}
