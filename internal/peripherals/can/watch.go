package can

import (
	"errors"
	"time"

	"golang.org/x/sys/unix"
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/lines"
	pb "ivs/proto/ivspb"
)

// beltMemory outlasts a crash that cuts the bus, but not a stop.
const beltMemory = time.Minute

var (
	errBusOff       = errors.New("the CAN controller is bus-off")
	errAirbagSilent = errors.New("the airbag's CAN frame does not come, though the ignition is on")
)

// heard is the last that was heard of a signal.
type heard struct {
	known, active bool
	at            time.Time
}

// button is timed by the panel, as a wired one is.
type button struct {
	*signal
	heard
	line lines.Input
}

// buttonSilence releases a button whose frames have stopped, so that a touch does not grow into a long press.
const buttonSilence = time.Second

// watch turns frames and silence into levels. It outlives the socket.
type watch struct {
	*Driver
	env peripherals.Env

	ignitionLine, crashLine lines.Input
	ignitionHeard           heard
	airbagAt                time.Time
	airbagRun               int
	seats                   []heard
	buttons                 []*button
	fastened                *pb.BeltsChanged
	busOff                  bool
	fault                   error
}

func newWatch(d *Driver, env peripherals.Env) *watch {
	var buttons []*button
	for _, b := range []*button{{signal: d.sos, line: lines.Input{Line: pb.InputChanged_LINE_SOS_BUTTON}}, {signal: d.service, line: lines.Input{Line: pb.InputChanged_LINE_SERVICE_BUTTON}}} {
		if b.signal != nil {
			buttons = append(buttons, b)
		}
	}
	return &watch{
		buttons: buttons, Driver: d, env: env, seats: make([]heard, len(d.belts)), fastened: &pb.BeltsChanged{},
		ignitionLine: lines.Input{Line: pb.InputChanged_LINE_IGNITION}, crashLine: lines.Input{Line: pb.InputChanged_LINE_CRASH_SIGNAL},
	}
}

// onOpen starts the silences anew: while the socket was closed, nobody listened.
func (w *watch) onOpen(now time.Time) {
	w.ignitionHeard.at, w.airbagAt, w.airbagRun, w.busOff, w.fault = now, now, 0, false, nil
}

func (w *watch) onFrame(f frame, now time.Time) {
	if f.id&unix.CAN_ERR_FLAG != 0 {
		w.busOff = w.busOff || f.id&unix.CAN_ERR_BUSOFF != 0
		return
	}
	if w.busOff {
		w.busOff, w.ignitionHeard.at = false, now
	}
	for i := range w.belts { // First, so that the MSD of a crash in this frame has them.
		if active, carried := w.belts[i].read(f); carried {
			w.seats[i] = heard{true, active, now}
		}
	}
	w.countBelts()
	if w.ignition != nil {
		if active, carried := w.ignition.read(f); carried {
			if active && !w.ignitionHeard.active {
				w.airbagAt = now // Its unit is only waking up.
			}
			w.ignitionHeard = heard{true, active, now}
			w.ignitionLine.Set(w.env, active)
		}
	}
	for _, b := range w.buttons {
		if active, carried := b.read(f); carried {
			b.heard = heard{true, active, now}
			b.line.Set(w.env, active)
		}
	}
	if w.airbag != nil {
		if active, carried := w.airbag.read(f); carried {
			w.onAirbag(active, now)
		}
	}
}

func (w *watch) onAirbag(active bool, now time.Time) {
	if !active || now.Sub(w.airbagAt) >= w.silence() {
		w.airbagRun = 0
	}
	w.airbagAt = now
	if active {
		w.airbagRun = min(w.airbagRun+1, w.airbagFrames)
	}
	if !active || w.airbagRun == w.airbagFrames {
		w.crashLine.Set(w.env, active)
	}
}

// onTime acts on silence, and returns when to look again; the zero time is never, so a sleeping bus wakes nobody.
func (w *watch) onTime(now time.Time) (next time.Time) {
	passed := func(since time.Time, limit time.Duration) bool {
		due := since.Add(limit)
		if due.After(now) && (next.IsZero() || due.Before(next)) {
			next = due
		}
		return !due.After(now)
	}
	// A bus sleeps with the ignition off. Our own deafness says nothing of it.
	if w.ignition != nil && !w.ignition.sporadic && !w.busOff && passed(w.ignitionHeard.at, w.silence()) {
		w.ignitionHeard.active = false
		w.ignitionLine.Set(w.env, false)
	}
	for _, b := range w.buttons {
		if b.active && !b.sporadic && passed(b.at, buttonSilence) {
			b.active = false
			b.line.Lose(w.env)
		}
	}
	for i, seat := range w.seats {
		if seat.known && !w.belts[i].sporadic && passed(seat.at, beltMemory) {
			w.seats[i] = heard{}
		}
	}
	w.countBelts()
	var fault error
	switch {
	case w.busOff:
		fault = errBusOff
	case w.airbag != nil && !w.airbag.sporadic && w.ignitionHeard.active && passed(w.airbagAt, 2*w.silence()):
		fault = errAirbagSilent
	}
	if !errors.Is(fault, w.fault) {
		w.fault = fault
		w.env.Report(w.check(), fault)
	}
	return next
}

func (w *watch) loseButtons() {
	for _, b := range w.buttons {
		b.line.Lose(w.env)
	}
}

func (w *watch) countBelts() {
	var count uint32
	belts := &pb.BeltsChanged{}
	for _, seat := range w.seats {
		if seat.known {
			belts.Fastened = &count
		}
		if seat.active {
			count++
		}
	}
	if !proto.Equal(belts, w.fastened) {
		w.fastened = belts
		w.env.Send(actors.LinesPort, actors.Panel, belts)
	}
}
