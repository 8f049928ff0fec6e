package can

import (
	"io"
	"testing"
	"testing/synctest"
	"time"

	"golang.org/x/sys/unix"

	"ivs/actors"
	"ivs/internal/peripherals/drivertest"
	pb "ivs/proto/ivspb"
)

func TestTheStateIsSentOnlyWhileTheVehicleIsAwakeOrInACall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		d, bus, _ := piped()
		drivertest.Start(t, d, "[can]\ninterface = \"fake\"\nstate_frame = \"id=0x18FF0001 period_ms=200\"")
		want := func(after time.Duration, data ...byte) {
			t.Helper()
			var got [frameBytes]byte
			began := time.Now()
			_ = bus.SetReadDeadline(began.Add(time.Hour))
			_, err := io.ReadFull(bus, got[:])
			if time.Since(began) != after || (err == nil) != (data != nil) || err == nil && got != rawFrame(0x18FF0001|unix.CAN_EFF_FLAG, data...) {
				t.Fatalf("after %v: % X, %v", time.Since(began), got, err)
			}
		}
		mode := func(m pb.Mode) { d.Observe(actors.Event{To: actors.ModeRoute[0], Message: &pb.ModeChanged{Mode: m}}) }
		mode(pb.Mode_MODE_ERA)
		want(time.Hour)
		d.Observe(actors.Event{To: actors.Health, Message: &pb.Vehicle{}})
		want(0, 1, 1, 0, 0, 0, 0, 0, 0)
		want(200*time.Millisecond, 1, 1, 0, 0, 0, 0, 1, 1)
		d.Observe(actors.Event{To: actors.Health, Message: &pb.Vehicle{IgnitionOff: true}})
		want(0, 1, 1, 0, 0, 0, 0, 2, 2)
		want(time.Hour)
		mode(pb.Mode_MODE_EMERGENCY_CALL)
		want(0, 1, 2, 0, 0, 0, 0, 3, 0)
		want(200*time.Millisecond, 1, 2, 0, 0, 0, 0, 4, 7)
	})
}

func TestAButtonWhoseFramesStopIsReleased(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		const sos = pb.InputChanged_LINE_SOS_BUTTON
		d, _, send := piped()
		r := drivertest.Start(t, d, "[can]\ninterface = \"fake\"\nsos_button = \"id=0x200 bit=1\"")
		send(1, 0x200, 2)
		r.Input(sos, true)
		r.Input(sos, false)
		send(3, 0x200, 2) // It has not been seen up since.
		r.Quiet(time.Minute)
		send(1, 0x200, 0)
		send(1, 0x200, 2)
		r.Input(sos, true)
	})
}

func TestTheStateFrameIsNoneOfTheVehicles(t *testing.T) {
	drivertest.Refuses(t, New(), table+"\nstate_frame = \"id=0x50\"", "a frame that the unit reads")
}
