package satellite

import (
	"fmt"
	"io"
	"testing"

	"github.com/creack/pty"

	"ivs/actors"
	"ivs/internal/peripherals/drivertest"
	pb "ivs/proto/ivspb"
)

func TestBytesPassBothWays(t *testing.T) {
	device, port, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = device.Close(), port.Close() })
	d := New()
	rig := drivertest.Start(t, d, fmt.Sprintf("[satellite]\nport = %q\n", port.Name()))
	rig.Expect(actors.Satellite, &pb.PortState{Open: true})

	const binary = "\x00\r\n\x11\x13\xFF"
	d.Receive(actors.Modem, actors.ATPort, &pb.PortData{Data: []byte("ATD")})
	d.Receive(actors.Satellite, actors.SatellitePort, &pb.PortData{Data: []byte(binary)})
	got := make([]byte, len(binary))
	if _, err := io.ReadFull(device, got); string(got) != binary {
		t.Errorf("%q, %v", got, err)
	}
	if _, err := device.WriteString("\r"); err != nil {
		t.Fatal(err)
	}
	rig.Expect(actors.Satellite, &pb.PortData{Data: []byte("\r")})
}

func TestARateNeedsAPort(t *testing.T) {
	drivertest.Refuses(t, New(), "[satellite]\nbaud = 9600\n", "must be set")
}
