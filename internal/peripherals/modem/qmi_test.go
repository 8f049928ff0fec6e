package modem

import (
	"io"
	"log/slog"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"
	"golang.org/x/sys/unix"

	"ivs/actors"
	"ivs/internal/codecs/qmi"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

func TestQMIPassesBothWays(t *testing.T) {
	device, port, err := pty.Open()
	if err == nil {
		err = unix.IoctlSetTermios(int(port.Fd()), unix.TCSETS, &unix.Termios{Cflag: unix.CS8 | unix.CREAD, Cc: [19]uint8{unix.VMIN: 1}})
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = device.Close(), port.Close() })
	d, request := New(), qmi.Allocate(1, qmi.Voice).Append(nil)
	d.qmiPath = filepath.Join(t.TempDir(), "absent")
	if refusal := d.tryQMI(t.Context()); !strings.Contains(refusal, "no such file") {
		t.Error(refusal)
	}
	d.qmiPath = port.Name()
	d.allowPorts(t.Context())
	sent := make(chan actors.Message, 1)
	go d.keepQMIOpen(t.Context(), peripherals.Env{
		Send: func(_, _ actors.Address, m actors.Message) { sent <- m }, Log: slog.New(slog.DiscardHandler),
		Report: func(pb.Check, error) { d.Receive(actors.Modem, actors.ATPort, &pb.QmiData{Data: request}) },
	})
	if _, err := io.CopyN(device, device, int64(len(request))); err != nil {
		t.Fatal(err)
	}
	if m, _ := (<-sent).(*pb.QmiData); len(m.GetData()) == 0 || !strings.HasPrefix(string(request), string(m.GetData())) {
		t.Error(m)
	}
}

func TestACardsProgramThatFailsIsAFault(t *testing.T) {
	d, faults := New(), make(chan error, 1)
	d.card.playbackCommand, d.card.captureCommand = []string{"cat"}, []string{"sh", "-c", "echo no such card >&2; exit 1"}
	go d.card.keepOpen(t.Context(), peripherals.Env{
		Settings: func() *pb.Settings { return nil }, Report: func(_ pb.Check, fault error) {
			if fault != nil {
				peripherals.Offer(faults, fault)
			}
		},
	})
	if fault := <-faults; !strings.Contains(fault.Error(), "no such card") {
		t.Error(fault)
	}
}
