package modbus

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/creack/pty"
	peer "github.com/simonvetter/modbus"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/drivertest"
	pb "ivs/proto/ivspb"
)

const asker actors.Address = "asker"

// device answers on a pseudo-terminal, in two pieces as an adapter might.
func device(t *testing.T, answer func(request []byte) []byte) (path string) {
	far, near, err := pty.Open()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _, _ = near.Close(), far.Close() })
	go func() {
		for request := make([]byte, 300); ; {
			n, err := far.Read(request)
			if err != nil {
				return
			}
			reply := answer(bytes.Clone(request[:n]))
			_, _ = far.Write(reply[:len(reply)/2])
			time.Sleep(3 * time.Millisecond)
			_, _ = far.Write(reply[len(reply)/2:])
		}
	}()
	return near.Name()
}

func tableFor(path string) string { return fmt.Sprintf("[modbus]\nport = %q\n", path) }

func request(text string) *pb.ModbusRequest {
	b, _ := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	return &pb.ModbusRequest{Id: 7, Unit: uint32(b[0]), Function: uint32(b[1]), Data: b[2:]}
}

func ask(r *drivertest.Rig, d *Driver, text string) *pb.ModbusResponse {
	d.Receive(asker, actors.ModbusPort, request(text))
	return r.Next(asker).(*pb.ModbusResponse)
}

func TestFramesAgreeWithAnotherMaster(t *testing.T) {
	heard := make(chan []byte, 1)
	path := device(t, func(r []byte) []byte { heard <- r; return frameOf(request("11 03 04 1234 5678")) })
	client, err := peer.NewClient(&peer.ClientConfiguration{URL: "rtu://" + path, Speed: 19200, Timeout: 10 * time.Second})
	if err != nil || client.Open() != nil || client.SetUnitId(0x11) != nil {
		t.Fatalf("no client: %v", err)
	}
	defer func() { _ = client.Close() }()
	if got, err := client.ReadUint32(0x6B, peer.HOLDING_REGISTER); got != 0x12345678 || err != nil {
		t.Fatalf("it read %x, %v", got, err)
	}
	if theirs, ours := <-heard, frameOf(request("11 03 006B 0002")); !bytes.Equal(theirs, ours) {
		t.Errorf("it sent %x, we %x", theirs, ours)
	}
}

func TestEveryStandardFunction(t *testing.T) {
	for _, echo := range []bool{false, true} {
		answers := map[byte]string{
			1: "01 05", 2: "01 05", 3: "02 1234", 4: "02 1234", 5: "0001 FF00", 6: "0001 0002", 7: "6D", 8: "0000 A537", 11: "FFFF 0108",
			12: "06 0000 0108 0121", 15: "0013 000A", 16: "0001 0002", 17: "02 01FF", 20: "04 0306 0DFE", 21: "09 06 0004 0007 0001 06AF",
			22: "0004 00F2 0025", 23: "02 00FE", 24: "0004 0001 01B8", 43: "0E 01 01 00 00 00", 65: "",
		}
		path := device(t, func(r []byte) []byte {
			reply := frameOf(request(fmt.Sprintf("%x %s", r[:2], answers[r[1]])))
			if echo {
				return append(r, reply...)
			}
			return reply
		})
		d := New()
		r := drivertest.Start(t, d, tableFor(path)+fmt.Sprint("timeout_ms = 5000\necho = ", echo))
		for function, data := range answers {
			if got := ask(r, d, fmt.Sprintf("20 %02x 0001 0002", function)); !bytes.Equal(got.GetData(), request("0000"+data).GetData()) || got.GetError() != "" || got.GetId() != 7 {
				t.Errorf("function %d, echo %t: %v", function, echo, got)
			}
		}
	}
}

func TestFailuresAndBroadcast(t *testing.T) {
	broadcast := make(chan []byte, 1)
	path := device(t, func(r []byte) []byte {
		if r[0] == 0 {
			broadcast <- r
		}
		return map[byte][]byte{1: frameOf(request("01 87 02")), 2: {2, 7, 0, 0, 0}, 3: frameOf(request("09 07 00")), 4: {4, 7}}[r[0]]
	})
	d := New()
	r := drivertest.Start(t, d, tableFor(path)+"timeout_ms = 400")
	if got := ask(r, d, "01 07"); got.GetException() != 2 {
		t.Errorf("got %v", got)
	}
	for text, words := range map[string]string{
		"02 07": "wrong CRC", "03 07": "from unit 9", "04 07": "breaks off", "05 07": "does not answer", "00 03": "broadcast", "F8 03": "247",
		"01 80": "1 to 127", "01 10" + strings.Repeat("00", 253): "252",
	} {
		if got := ask(r, d, text); !strings.Contains(got.GetError(), words) {
			t.Errorf("want %q, got %v", words, got)
		}
	}
	if got := ask(r, d, "00 06 0001 0003"); got.GetError() != "" || !bytes.Equal(<-broadcast, frameOf(request("00 06 0001 0003"))) {
		t.Errorf("got %v", got)
	}
}

func TestAPolledButtonIsReleasedWhenItsDeviceGoes(t *testing.T) {
	var gone atomic.Bool
	path := device(t, func(r []byte) []byte {
		if gone.Load() || !bytes.Equal(r, frameOf(request("03 04 0102 0001"))) {
			return frameOf(request("03 84 04"))
		}
		return frameOf(request("03 04 02 0200"))
	})
	d := New()
	r := drivertest.Start(t, d, tableFor(path)+"poll_ms = 10\ninputs = [\"sos_button unit=3 register=0x102 bit=9\"]")
	r.Input(pb.InputChanged_LINE_SOS_BUTTON, true)
	gone.Store(true)
	r.Input(pb.InputChanged_LINE_SOS_BUTTON, false)
	r.Fault(d.check(), "sos_button: unit 3 answers with exception 4")
	gone.Store(false)
	r.Fault(d.check(), "")
	r.Quiet(0)
}

func TestAnAbsentPortRefusesRequests(t *testing.T) {
	d := New()
	r := drivertest.Start(t, d, tableFor(t.TempDir()+"/absent"))
	if got := ask(r, d, "01 07"); !strings.Contains(got.GetError(), "absent") {
		t.Errorf("got %v", got)
	}
}

func TestDoctorAndTable(t *testing.T) {
	path := device(t, func([]byte) []byte { return nil })
	d := New()
	findings := d.Doctor(t.Context(), drivertest.MustLoad(t, d, tableFor(path)+`direction = "rts-high"`))
	drivertest.Finds(t, findings, peripherals.Problem, "RS-485 mode rts-high")
	for text, words := range map[string]string{"horn unit=1 coil=1": "not one of", "ignition unit=1": "one address", "ignition coil=1": "unit= is missing"} {
		drivertest.Refuses(t, New(), tableFor(path)+`inputs = ["`+text+`"]`, words)
	}
}

func FuzzAnswer(f *testing.F) {
	f.Add("ignition unit=1 holding=0 bit=15", frameOf(request("01 03 02 8000")))
	f.Fuzz(func(t *testing.T, text string, frame []byte) {
		in, err := parseInput(text)
		if err != nil {
			return
		}
		if response, err := parseAnswer(in.request, frame); err == nil {
			if active, err := in.level(response); active && (err != nil || crc16(frame) != 0) {
				t.Errorf("%x is active", frame)
			}
		}
	})
}
