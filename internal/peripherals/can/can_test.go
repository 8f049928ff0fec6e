package can

import (
	"encoding/binary"
	"net"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sys/unix"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/drivertest"
	pb "ivs/proto/ivspb"
)

const (
	ignition, crash = pb.InputChanged_LINE_IGNITION, pb.InputChanged_LINE_CRASH_SIGNAL

	table = `[can]
interface = "fake"
ignition = "id=0x100 bit=0"
airbag = "id=0x50 bit=8 length=2 values=1,2"
belts = ["id=0x18FEE000 mask=0x1FFFFF00 bit=0", "id=0x18FEE000 mask=0x1FFFFF00 bit=1"]`
)

func rawFrame(id uint32, data ...byte) (raw [frameBytes]byte) {
	binary.NativeEndian.PutUint32(raw[:], id)
	raw[4] = byte(copy(raw[8:], data))
	return raw
}

// piped returns a driver whose interface opens once.
func piped() (d *Driver, vehicle net.Conn, send func(times int, id uint32, data ...byte)) {
	unit, vehicle := net.Pipe()
	d = New()
	d.listen = func(string, []unix.CanFilter) (socket, error) { return unit, unit.SetDeadline(time.Time{}) }
	return d, vehicle, func(times int, id uint32, data ...byte) {
		for range times {
			raw := rawFrame(id, data...)
			_, _ = vehicle.Write(raw[:])
		}
	}
}

func TestOnlyARunOfTrueFramesIsACrash(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, _, send := piped()
		r := drivertest.Start(t, d, table)
		r.Input(ignition, false) // The bus is asleep.
		send(2, 0x50, 0, 1)
		send(1, 0x50, 0, 3) // not available
		r.Input(crash, false)
		send(2, 0x50, 0, 1)
		for _, id := range []uint32{0x51, 0x50 | unix.CAN_RTR_FLAG, 0x50 | unix.CAN_EFF_FLAG, 0x10 | unix.CAN_ERR_FLAG} {
			send(3, id, 0, 1)
		}
		send(3, 0x50, 1) // too short
		r.Quiet(time.Minute)
		send(2, 0x50, 0, 2)
		r.Quiet(time.Second)
		send(1, 0x50, 0, 2)
		r.Input(crash, true)
		r.Quiet(time.Minute)
		send(5, 0x50, 0, 2)
		r.Quiet(time.Second)
	})
}

func TestSilenceBusOffAndLoss(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, vehicle, send := piped()
		r := drivertest.Start(t, d, table)
		send(1, 0x18FEE027|unix.CAN_EFF_FLAG, 3)
		r.Expect(actors.Panel, &pb.BeltsChanged{Fastened: new(uint32(2))})
		for range 5 {
			send(1, 0x100, 1)
			time.Sleep(time.Second)
		}
		r.Input(ignition, true)
		r.Fault(d.check(), "airbag's CAN frame")
		send(1, unix.CAN_ERR_FLAG|unix.CAN_ERR_BUSOFF)
		r.Fault(d.check(), "bus-off")
		r.Quiet(50 * time.Second)
		r.Expect(actors.Panel, &pb.BeltsChanged{})
		send(1, 0x100, 1)
		r.Input(ignition, false)
		r.Fault(d.check(), "")
		send(1, 0x100, 1)
		r.Input(ignition, true)
		_ = vehicle.Close()
		r.Fault(d.check(), "closed")
		r.Quiet(time.Minute)
	})
}

func TestSignals(t *testing.T) {
	s, err := parseSignal("id=5 extended bit=3 length=8 big-endian values=0xAB")
	if active, carried := s.read(parseFrame(rawFrame(5|unix.CAN_EFF_FLAG, 0x5A, 0xBC))); err != nil || !active || !carried {
		t.Errorf("%v, %t, %t", err, active, carried)
	}
	for text, words := range map[string]string{
		"bit=1": "id= is missing", "id=1 bit=0 length=2": "needs values=", "id=1 bit=0 values=2": "0 to 1", "id=1 id=2 bit=0": "twice",
		"id=1 bit=63 length=2 values=1": "run past", "id=1 bit=56 length=2 values=1 big-endian": "run past", "id=1 bit=0": "interface",
	} {
		drivertest.Refuses(t, New(), "[can]\nairbag = \""+text+"\"", words)
	}
}

func TestDoctor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, _, send := piped()
		go send(1, 0x50, 0, 1)
		findings := d.Doctor(t.Context(), drivertest.MustLoad(t, d, table))
		drivertest.Finds(t, findings, peripherals.Problem, "airbag is active")
		drivertest.Finds(t, findings, peripherals.Doubt, "belt 2")
	})
}

func FuzzSignal(f *testing.F) {
	f.Add("id=1 bit=7 length=32 big-endian values=0", uint32(1), []byte{0, 0, 0, 0})
	f.Fuzz(func(t *testing.T, text string, id uint32, data []byte) {
		if s, err := parseSignal(text); err == nil {
			if _, carried := s.read(parseFrame(rawFrame(id, data...))); carried && (id&unix.CAN_RTR_FLAG != 0 || len(data) == 0) {
				t.Error("a frame with no data carries a signal")
			}
		}
	})
}
