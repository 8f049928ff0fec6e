package modbus

import (
	"bytes"
	"fmt"
	"io"
	"time"
	"unsafe"

	"go.bug.st/serial"
	"golang.org/x/sys/unix"

	pb "ivs/proto/ivspb"
)

const (
	// turnaround lets every device act on a broadcast.
	turnaround = 100 * time.Millisecond
	// adapterLag is how long a USB adapter may hold bytes back.
	adapterLag = 30 * time.Millisecond

	rs485Enabled, rs485RTSOnSend, rs485RTSAfterSend = 1, 2, 4
)

// directions are the flags of TIOCSRS485 for each way of switching the transceiver.
var directions = map[string]uint32{"auto": 0, "rts-high": rs485Enabled | rs485RTSOnSend, "rts-low": rs485Enabled | rs485RTSAfterSend}

// bus is the open port. Its errors are the port's; a device's failures are in the response.
type bus struct {
	port    serial.Port
	mode    serial.Mode
	timeout time.Duration
	echo    bool
}

// modeOf follows К.2.1.3 б.
func modeOf(s *pb.Settings) serial.Mode {
	mode := serial.Mode{BaudRate: max(int(s.GetUnitRs485BaudRate()), 1), DataBits: 8}
	mode.Parity = [...]serial.Parity{serial.NoParity, serial.OddParity, serial.EvenParity}[min(s.GetUnitRs485Parity(), 2)]
	if s.GetUnitRs485StopBits() == 2 {
		mode.StopBits = serial.TwoStopBits
	}
	return mode
}

func (d *Driver) open(settings *pb.Settings) (*bus, error) {
	if flags := directions[d.direction]; flags != 0 {
		if err := setRS485(d.port, flags); err != nil {
			return nil, fmt.Errorf("%s: RS-485 mode %s: %w", d.port, d.direction, err)
		}
	}
	b := &bus{mode: modeOf(settings), timeout: time.Duration(d.timeoutMs) * time.Millisecond, echo: d.echo}
	var err error
	b.port, err = serial.Open(d.port, &b.mode)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", d.port, err)
	}
	return b, nil
}

// setRS485 has a descriptor of its own, since the serial library hides its. The mode stays with the port.
func setRS485(path string, flags uint32) error {
	fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return err
	}
	defer func() { _ = unix.Close(fd) }()
	var mode [8]uint32 // the flags, two delays that the device tree may have set, and padding
	ioctl := func(request uintptr) error {
		if _, _, errno := unix.Syscall(unix.SYS_IOCTL, uintptr(fd), request, uintptr(unsafe.Pointer(&mode))); errno != 0 {
			return errno
		}
		return nil
	}
	if err := ioctl(unix.TIOCGRS485); err != nil {
		return err
	}
	mode[0] = mode[0]&^(rs485RTSOnSend|rs485RTSAfterSend) | flags
	if err := ioctl(unix.TIOCSRS485); err != nil {
		return err
	}
	if err := ioctl(unix.TIOCGRS485); err != nil || mode[0]&flags == flags {
		return err
	}
	return unix.ENOTSUP // The kernel drops the flags that the port lacks.
}

// follow applies settings that have changed.
func (b *bus) follow(settings *pb.Settings) error {
	mode := modeOf(settings)
	if mode == b.mode {
		return nil
	}
	b.mode = mode
	return b.port.SetMode(&mode)
}

// airtime is that of so many characters of 11 bits.
func (b *bus) airtime(characters int) time.Duration {
	return time.Duration(characters) * 11 * time.Second / time.Duration(b.mode.BaudRate)
}

// gap is the silence between frames: 3.5 characters, and 1.75 ms at least.
func (b *bus) gap() time.Duration { return max(b.airtime(7)/2, 1750*time.Microsecond) }

// read returns what comes within the time, which may be nothing.
func (b *bus) read(within time.Duration) ([]byte, error) {
	if err := b.port.SetReadTimeout(max(within, time.Millisecond)); err != nil {
		return nil, err
	}
	data := make([]byte, overheadBytes+maxDataBytes)
	n, err := b.port.Read(data)
	return data[:max(n, 0)], err
}

// awaitSilence discards noise and late answers.
func (b *bus) awaitSilence() (silent bool, err error) {
	for deadline := time.Now().Add(b.timeout); time.Now().Before(deadline); {
		if data, err := b.read(b.gap()); err != nil || len(data) == 0 {
			return err == nil, err
		}
	}
	return false, nil
}

// transact sends a request once: a write may not be safe to repeat.
func (b *bus) transact(r *pb.ModbusRequest) (*pb.ModbusResponse, error) {
	if silent, err := b.awaitSilence(); !silent {
		return &pb.ModbusResponse{Error: "the bus is never silent"}, err
	}
	request := frameOf(r)
	if n, err := b.port.Write(request); err != nil {
		return nil, err
	} else if n < len(request) {
		return nil, io.ErrShortWrite
	}
	sending := b.airtime(len(request))
	if unanswered(r) {
		time.Sleep(sending + turnaround)
		return &pb.ModbusResponse{}, nil
	}
	var echo []byte
	if b.echo {
		echo = request
	}
	answer, err := b.receive(echo, time.Now().Add(sending+b.timeout))
	if err != nil {
		return nil, err
	}
	response, refusal := parseAnswer(r, answer)
	if refusal != nil {
		response = &pb.ModbusResponse{Error: refusal.Error()}
	}
	return response, nil
}

// receive ends a frame by its length where the function tells it, and otherwise by a good CRC and silence.
func (b *bus) receive(echo []byte, deadline time.Time) (frame []byte, err error) {
	for heard := []byte(nil); len(heard) <= len(echo)+overheadBytes+maxDataBytes; {
		wait := time.Until(deadline) + b.airtime(len(frame))
		switch length := answerBytes(frame); {
		case length > 0 && len(frame) >= length:
			return frame[:length], nil
		case length == 0 && len(frame) >= overheadBytes && crc16(frame) == 0:
			wait = b.gap() + adapterLag
		}
		data, err := b.read(wait)
		if err != nil || len(data) == 0 {
			return frame, err
		}
		heard = append(heard, data...)
		if !bytes.HasPrefix(echo, heard) {
			frame = bytes.TrimPrefix(heard, echo)
		}
	}
	return frame, nil
}
