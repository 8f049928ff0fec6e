package can

import (
	"context"
	"encoding/binary"
	"io"
	"strings"
	"sync"
	"time"

	"golang.org/x/sys/unix"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/lines"
	"ivs/internal/peripherals/vehicle"
	pb "ivs/proto/ivspb"
)

const stateFrameVersion = 1

// announcer sends the unit's state, at each change and in each period:
//
//	0: version   1: mode   2: call   3: indicator   4: network   5: volume   6: a count   7: XOR of the rest
//
// The numbers are those of the protobuf enums. A parked unit is silent outside a call, so that the bus can sleep.
type announcer struct {
	text    string
	id      uint32
	period  time.Duration
	changed chan struct{}

	mu       sync.Mutex
	levels   vehicle.Levels
	ignition bool
}

func (a *announcer) sends() bool { return a.period > 0 }

func (a *announcer) parse(text string) error {
	if strings.TrimSpace(text) == "" {
		return nil
	}
	w := lines.Split(text)
	a.id = w.Needed("id", 0, unix.CAN_EFF_MASK)
	if w.Flag("extended") || a.id > unix.CAN_SFF_MASK {
		a.id |= unix.CAN_EFF_FLAG
	}
	a.period = time.Duration(w.Number("period_ms", 100, 10, 10000)) * time.Millisecond
	return w.Done()
}

func (a *announcer) observe(e actors.Event) {
	a.mu.Lock()
	defer a.mu.Unlock()
	levels, ignition := a.levels.After(e), a.ignition
	if v, ok := e.Message.(*pb.Vehicle); ok && e.To == actors.Health { // Health is told no guess.
		ignition = !v.GetIgnitionOff()
	}
	if levels != a.levels || ignition != a.ignition {
		a.levels, a.ignition = levels, ignition
		peripherals.Offer(a.changed, struct{}{})
	}
}

// run ignores a frame that cannot be sent: the reader learns of a lost bus, and the next frame says it all again.
func (a *announcer) run(ctx context.Context, bus io.Writer) {
	var awake bool
	for count := byte(0); ctx.Err() == nil; {
		a.mu.Lock()
		l, wasAwake := a.levels, awake
		awake = a.ignition || l.Mode == pb.Mode_MODE_EMERGENCY_CALL || l.Call != pb.CallPhase_CALL_PHASE_IDLE
		a.mu.Unlock()
		if awake || wasAwake {
			_, _ = bus.Write(a.frame(l, count))
			count++
		}
		var due <-chan time.Time
		if awake {
			due = time.After(a.period)
		}
		select {
		case <-ctx.Done():
		case <-a.changed:
		case <-due:
		}
	}
}

func (a *announcer) frame(l vehicle.Levels, count byte) []byte {
	data := []byte{stateFrameVersion, byte(l.Mode), byte(l.Call), byte(l.Indicator), byte(l.Network), byte(l.Volume), count, 0}
	for _, b := range data[:7] {
		data[7] ^= b
	}
	return append(append(binary.NativeEndian.AppendUint32(nil, a.id), byte(len(data)), 0, 0, 0), data...)
}
