// Command agent runs in the guest, as root. It obeys the test on the host, carries the modem's and the cabin's bytes to the
// bench there, and plays the accelerometer's chip.
package main

import (
	"context"
	"encoding/binary"
	"io"
	"log"
	"math"
	"net/rpc"
	"os"
	"os/exec"
	"syscall"
	"time"

	"golang.org/x/sys/unix"

	"ivs/internal/peripherals/control"
	"ivs/internal/peripherals/systemd"
)

// Agent is what the host may call.
type Agent struct{ chip *accelerometer }

// Result is how a script ended.
type Result struct {
	Output string
	Status int
}

// Run runs a script, with the functions of devices.sh, up to its first failure.
func (Agent) Run(script string, r *Result) error {
	cmd := exec.Command("sh", "-ec", ". ./devices.sh\n"+script)
	cmd.Dir, cmd.Env = "/run/payload", append(os.Environ(), "DEBIAN_FRONTEND=noninteractive")
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		return err
	}
	*r = Result{string(out), cmd.ProcessState.ExitCode()}
	return nil
}

// Status asks the unit, far more cheaply than ivs ctl.
func (Agent) Status(socket string, s *control.Status) (err error) {
	*s, err = control.Ask[control.Status](context.Background(), socket, control.Request{Command: control.GetStatus})
	return err
}

// Hit gives the accelerometer a frontal crash of this length.
func (a Agent) Hit(length time.Duration, _ *bool) error { return a.chip.hit(length) }

func main() {
	chip, err := newAccelerometer()
	if err != nil {
		log.Fatal(err)
	}
	go chip.tremble()
	go relay(port("at"), "/dev/ttyGS1")
	go relay(port("audio"), "/dev/ttyGS3")
	go sound("arecord", nil, port("speaker"))
	go sound("aplay", newHum(), nil)
	if err := rpc.Register(Agent{chip}); err != nil {
		log.Fatal(err)
	}
	_ = systemd.Notify(systemd.Ready)
	rpc.ServeConn(port("agent"))
}

// port opens a line to the host, once udev has named it.
func port(name string) *os.File {
	for ; ; time.Sleep(100 * time.Millisecond) {
		if f, err := os.OpenFile("/dev/virtio-ports/"+name, os.O_RDWR, 0); err == nil {
			return f
		}
	}
}

// relay joins the host to one port of the USB gadget, whenever that is there.
func relay(host *os.File, path string) {
	fromHost := make(chan []byte, 16)
	go func() {
		for {
			data := make([]byte, 1024)
			n, err := host.Read(data)
			if err != nil {
				return
			}
			fromHost <- data[:n]
		}
	}()
	for ; ; time.Sleep(100 * time.Millisecond) {
		fd, err := unix.Open(path, unix.O_RDWR|unix.O_NOCTTY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
		if err != nil {
			continue
		}
		raw := &unix.Termios{Cflag: unix.CS8 | unix.CREAD | unix.CLOCAL | unix.B115200}
		raw.Cc[unix.VMIN] = 1
		_ = unix.IoctlSetTermios(fd, unix.TCSETS, raw)
		tty, hungUp := os.NewFile(uintptr(fd), path), make(chan struct{})
		go func() {
			defer close(hungUp)
			_, _ = io.Copy(struct{ io.Writer }{host}, struct{ io.Reader }{tty})
		}()
		for open := true; open; {
			select {
			case data := <-fromHost:
				_, _ = unix.Write(fd, data) // What does not fit is lost, as from a modem that nobody reads.
			case <-hungUp:
				open = false
			}
		}
		_ = tty.Close()
	}
}

// sound keeps a program at the far end of the sound card's loop.
func sound(program string, in io.Reader, out io.Writer) {
	for ; ; time.Sleep(time.Second) {
		if _, err := os.Stat("/dev/snd/pcmC0D1p"); err != nil {
			continue
		}
		cmd := exec.Command(program, "-q", "-D", "hw:0,1,0", "-t", "raw", "-f", "S16_LE", "-r", "8000", "-c", "1", "-F", "100000", "-B", "1000000")
		cmd.Stdin, cmd.Stdout = in, out
		cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
		_ = cmd.Run()
	}
}

// hum is the voice by which the bench's operator knows the occupant.
type hum []byte

func newHum() (h hum) {
	const samples, cycles = 1600, 60
	for i := range samples {
		h = binary.LittleEndian.AppendUint16(h, uint16(int16(6000*math.Sin(2*math.Pi*cycles*float64(i)/samples))))
	}
	return h
}

func (h hum) Read(into []byte) (int, error) {
	if _, err := os.Stat("/run/silence"); err == nil {
		return copy(into, make([]byte, len(h))), nil
	}
	return copy(into, h), nil
}
