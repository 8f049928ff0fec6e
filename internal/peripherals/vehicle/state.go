package vehicle

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// Version is that of the protocol.
const Version = 1

const (
	// maxBehind is how many lines may wait for a client, beside those in its socket.
	maxBehind  = 64
	writeLimit = 5 * time.Second
)

// State is one line to a client. Its words are those of ivs ctl status.
type State struct {
	Version   int    `json:"version"`
	Mode      string `json:"mode"`
	Call      string `json:"call"`
	Indicator string `json:"indicator"`
	Network   string `json:"network"`
	// Volume is unit_spk_level.
	Volume uint32 `json:"volume"`
}

// Levels are what the vehicle is told, as the actors last announced it.
type Levels struct {
	Mode      pb.Mode
	Call      pb.CallPhase
	Indicator pb.Indication
	Network   pb.NetworkStatus_State
	Volume    uint32
}

// After returns the levels after a delivery.
func (l Levels) After(e actors.Event) Levels {
	switch m := e.Message.(type) {
	case *pb.ModeChanged:
		if actors.ModeRoute.First(e.To) {
			l.Mode = m.Shown()
		}
	case *pb.CallProgress:
		if actors.ProgressRoute.First(e.To) {
			l.Call = m.GetPhase()
		}
	case *pb.IndicatorChanged:
		if actors.IndicatorRoute.First(e.To) {
			l.Indicator = m.GetIndication()
		}
	case *pb.NetworkStatus:
		if actors.NetworkRoute.First(e.To) {
			l.Network = m.GetState()
		}
	case *pb.Started:
		l.Volume = m.GetSettings().GetUnitSpkLevel()
	case *pb.SettingsChanged:
		if e.To == actors.Supervisor && !e.Dropped {
			l.Volume = m.GetSettings().GetUnitSpkLevel()
		}
	}
	return l
}

// State puts the levels into words.
func (l Levels) State() State {
	return State{Version, Word(l.Mode, "MODE_"), Word(l.Call, "CALL_PHASE_"), Word(l.Indicator, "INDICATION_"), Word(l.Network, "STATE_"), l.Volume}
}

// Word spells MODE_EMERGENCY_CALL as emergency-call.
func Word(value fmt.Stringer, prefix string) string {
	return strings.ReplaceAll(strings.ToLower(strings.TrimPrefix(value.String(), prefix)), "_", "-")
}

// Board has the levels, and tells each change to those who watch. The zero value is ready.
type Board struct {
	mu       sync.Mutex // The actors take it, so it is never held across I/O.
	levels   Levels
	watchers map[chan Levels]context.CancelCauseFunc
}

var errStalled = errors.New("it does not read")

// Observe sees every delivery. It does not block.
func (b *Board) Observe(e actors.Event) {
	b.mu.Lock()
	defer b.mu.Unlock()
	now := b.levels.After(e)
	if now == b.levels {
		return
	}
	b.levels = now
	for queue, drop := range b.watchers {
		select {
		case queue <- now:
		default:
			drop(errStalled)
		}
	}
}

// Levels are the present ones.
func (b *Board) Levels() Levels {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.levels
}

// Tell writes the state and then each change, until the context ends or the client falls behind.
func (b *Board) Tell(ctx context.Context, conn net.Conn) error {
	ctx, drop := context.WithCancelCause(ctx)
	defer drop(nil)
	queue := make(chan Levels, maxBehind)
	b.mu.Lock()
	if b.watchers == nil {
		b.watchers = map[chan Levels]context.CancelCauseFunc{}
	}
	b.watchers[queue] = drop
	queue <- b.levels
	b.mu.Unlock()
	defer func() {
		b.mu.Lock()
		defer b.mu.Unlock()
		delete(b.watchers, queue)
	}()
	for ctx.Err() == nil {
		select {
		case <-ctx.Done():
		case l := <-queue:
			if l.Mode == pb.Mode_MODE_UNSPECIFIED { // The unit is only starting.
				continue
			}
			if err := writeLine(conn, l.State()); err != nil {
				return err
			}
		}
	}
	return context.Cause(ctx)
}

// writeLine makes one write, so that the lines of two goroutines do not mix.
func writeLine[T State | Answer](conn net.Conn, value T) error {
	var line bytes.Buffer
	if err := json.NewEncoder(&line).Encode(value); err != nil {
		return err
	}
	_ = conn.SetWriteDeadline(time.Now().Add(writeLimit))
	_, err := conn.Write(line.Bytes())
	return err
}
