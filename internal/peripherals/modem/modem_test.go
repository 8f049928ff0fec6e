package modem

import (
	"context"
	"log/slog"
	"os"
	"path/filepath"
	"testing"

	"github.com/creack/pty"
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

// run returns a function that checks the next thing that the driver sends.
func run(t *testing.T, d *Driver) (want func(actors.Message)) {
	sent, done := make(chan actors.Message, 16), make(chan struct{})
	ctx, cancel := context.WithCancel(t.Context())
	t.Cleanup(func() { cancel(); <-done })
	go func() {
		defer close(done)
		d.Run(ctx, peripherals.Env{
			Send: func(_, _ actors.Address, m actors.Message) { sent <- m }, Report: func(pb.Check, error) {}, Log: slog.New(slog.DiscardHandler),
		})
	}()
	return func(want actors.Message) {
		t.Helper()
		if got := <-sent; !proto.Equal(got, want) {
			t.Fatalf("got %T %v, want %T %v", got, got, want, want)
		}
	}
}

func TestPacketDataHooks(t *testing.T) {
	d := New()
	d.atPath, d.dataUpCommand = filepath.Join(t.TempDir(), "absent"), []string{"sh", "-c", `test "$IVS_APN" = good`}
	want := run(t, d)
	want(&pb.PortState{})
	for ask, answer := range map[*pb.PacketData]*pb.PacketDataState{
		{On: true, Apn: "good"}: {Up: true}, {On: true, Apn: "bad"}: {Error: "sh: exit status 1"}, {}: {},
	} {
		d.Receive("link", actors.DataPort, ask)
		want(answer)
	}
}

func TestThePortIsClosedWhileTheResetHookRuns(t *testing.T) {
	device, port, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = device.Close(), port.Close() })
	d, mark := New(), filepath.Join(t.TempDir(), "mark")
	d.atPath, d.resetCommand = port.Name(), []string{"sh", "-c", `sleep 0.3; printf %s "$IVS_AT_PORT" >"$0"`, mark}
	want := run(t, d)
	want(&pb.PortState{Open: true})
	d.Receive(actors.Modem, actors.ATPort, &pb.ResetModem{})
	want(&pb.PortState{})
	want(&pb.PortState{Open: true})
	if got, err := os.ReadFile(mark); string(got) != port.Name() {
		t.Errorf("%q, %v", got, err)
	}
}
