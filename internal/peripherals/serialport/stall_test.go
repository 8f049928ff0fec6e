package serialport

import (
	"context"
	"errors"
	"io"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"
)

func TestAPortOfSoundOutlastsAStallWithItsSamplesWhole(t *testing.T) {
	device, port, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = errors.Join(device.Close(), port.Close()) })
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	p, stalled, heard := New(4), make(chan struct{}, 1), make(chan []byte, 1)
	p.FlowControl, p.OnStall = true, func() { stalled <- struct{}{} }
	go func() {
		_ = p.Serve(ctx, port.Name(), 9600, func() { p.Write(make([]byte, 1<<18)) }, func(data []byte) { heard <- data })
	}()
	<-stalled
	if settings, err := unix.IoctlGetTermios(int(port.Fd()), unix.TCGETS); err != nil || settings.Cflag&unix.CRTSCTS == 0 {
		t.Errorf("RTS/CTS is off: %v", err)
	}
	if _, err := device.WriteString("down"); err != nil || string(<-heard) != "down" {
		t.Errorf("the downlink is lost: %v", err)
	}
	p.Write([]byte{1, 2})
	for sample := make([]byte, 2); sample[1] != 2; {
		if _, err := io.ReadFull(device, sample); err != nil || sample[1] == 1 {
			t.Fatalf("%v, %v", sample, err)
		}
	}
}

func TestASlowCloseHoldsUpOnlyTheNextOpening(t *testing.T) {
	path, _ := terminal(t)
	p, closes := New(1), make(chan struct{})
	p.leave(func() { <-closes })
	over, cancel := context.WithCancel(t.Context())
	cancel()
	if err := p.Serve(over, path, 9600, func() { t.Error("it has opened") }, nil); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
	close(closes)
	ctx, cancel := context.WithCancel(t.Context())
	if err := p.Serve(ctx, path, 9600, cancel, func([]byte) {}); !errors.Is(err, context.Canceled) {
		t.Error(err)
	}
}
