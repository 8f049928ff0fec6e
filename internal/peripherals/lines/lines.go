// Package lines holds what the drivers of the unit's input lines share: their names, what the loss of one means, and
// the "word key=value" form in which the configuration describes them.
package lines

import (
	"time"

	"ivs/actors"
	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

// Kind is one of the unit's inputs.
type Kind struct {
	// Key is its name in the configuration.
	Key, Meaning string
	Line         pb.InputChanged_Line
	// Check fails when it cannot be read.
	Check pb.Check
}

// Kinds are all the inputs, the supply lines first.
var Kinds = []Kind{
	{"ignition", "The ignition.", pb.InputChanged_LINE_IGNITION, pb.Check_CHECK_IGNITION_LINE},
	{"external_power", "The vehicle's supply.", pb.InputChanged_LINE_EXTERNAL_POWER, pb.Check_CHECK_OTHER_CRITICAL},
	{"crash_signal", "The vehicle's crash signal.", pb.InputChanged_LINE_CRASH_SIGNAL, pb.Check_CHECK_CRASH_SENSOR},
	{"sos_button", "The SOS button.", pb.InputChanged_LINE_SOS_BUTTON, pb.Check_CHECK_PANEL},
	{"service_button", "The service button.", pb.InputChanged_LINE_SERVICE_BUTTON, pb.Check_CHECK_PANEL},
	{"dispatcher_button", "The dispatcher button.", pb.InputChanged_LINE_DISPATCHER_BUTTON, pb.Check_CHECK_PANEL},
}

// Input tells the panel of one line's changes. It belongs to one goroutine, and outlives the device's sessions.
type Input struct {
	Line pb.InputChanged_Line

	told, active bool
	changedAt    time.Duration
	// stale is a button that was down when it was lost, and has not been seen up since.
	stale bool
}

// Set takes a level that was read.
func (in *Input) Set(env peripherals.Env, active bool) {
	in.stale = in.stale && active
	if in.stale || in.told && in.active == active {
		return
	}
	change, now := &pb.InputChanged{Line: in.Line, Active: active}, env.Now()
	if in.active {
		change.HeldNs = int64(now - in.changedAt)
	}
	in.told, in.active, in.changedAt = true, active, now
	env.Send(actors.LinesPort, actors.Panel, change)
}

// Lose releases a button, so that a touch does not grow into a press, nor a stuck button press again on its return.
// Any other line keeps its level: the unit stays armed, and a crash is not signalled twice.
func (in *Input) Lose(env peripherals.Env) {
	if in.active && (in.Line == pb.InputChanged_LINE_SOS_BUTTON || in.Line == pb.InputChanged_LINE_SERVICE_BUTTON ||
		in.Line == pb.InputChanged_LINE_DISPATCHER_BUTTON) {
		in.Set(env, false)
		in.stale = true
	}
}
