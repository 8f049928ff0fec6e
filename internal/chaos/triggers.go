package chaos

import (
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/bench"
	pb "ivs/proto/ivspb"
)

// triggerKind is one way to ask for a call.
type triggerKind struct {
	name string
	// length is the time by which the unit must have recognised it.
	length         time.Duration
	manual, sensed bool
	wired          func(*pb.Settings) bool
	pull           func(*run)
}

const rollover = "rollover"

var triggerKinds = []triggerKind{
	{name: "SOS", length: 400 * time.Millisecond, manual: true, wired: func(*pb.Settings) bool { return true },
		pull: func(r *run) { r.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, 400*time.Millisecond) }},
	{name: "crash signal", length: 100 * time.Millisecond, wired: (*pb.Settings).GetCrashSignalExternal,
		pull: func(r *run) { r.Wiring.Pulse(pb.InputChanged_LINE_CRASH_SIGNAL, 100*time.Millisecond) }},
	{name: "impact", length: 500 * time.Millisecond, sensed: true, wired: (*pb.Settings).GetCrashSignalInternal,
		pull: func(r *run) { r.Vehicle.Hit(12+10*r.random.Float64(), 360*r.random.Float64()) }},
	{name: rollover, length: 4 * time.Second, sensed: true, wired: (*pb.Settings).GetCrashSignalInternal,
		pull: func(r *run) { r.Vehicle.Roll(pick(r, 100.0, -120, 180)) }},
}

// trigger is a crash or a press, as the world made it.
type trigger struct {
	kind    triggerKind
	at, end time.Duration
	// refused is one that the standard forbids the unit to act on; unsensed one that no sensor told it of.
	refused, unsensed bool
	// From the trace: a message that carried it was given up; it was a press in Emergency mode.
	poisoned, keyPress bool
}

// planTriggers returns the moments round which faults gather. Some runs have no trigger.
func (r *run) planTriggers() (moments []time.Duration) {
	at := r.between(3*time.Second, 7*time.Second)
	if r.oneIn(15) {
		return []time.Duration{at}
	}
	kinds := slices.DeleteFunc(slices.Clone(triggerKinds), func(k triggerKind) bool { return !k.wired(r.settings) })
	parked := r.oneIn(25)
	if parked {
		r.Wiring.Set(pb.InputChanged_LINE_IGNITION, false)
	}
	for i := range pick(r, 1, 1, 1, 1, 2, 2, 3) {
		kind := pick(r, kinds...)
		if kind.name == rollover { // A vehicle rolls over once, and is hit no more.
			kinds = slices.DeleteFunc(kinds, func(k triggerKind) bool { return k.sensed })
		}
		t := &trigger{kind: kind, at: at, end: at + kind.length, refused: refuses(r.settings, kind, parked)}
		r.triggers, moments = append(r.triggers, t), append(moments, at)
		r.at(at, func() {
			r.notef("TRIGGER: %s", kind.name)
			t.unsensed = kind.sensed && kind.name != rollover && r.Vehicle.Sensor != bench.Working // A wreck stays on its roof.
			r.Wiring.SetBelts(uint32(i + 1))                                                       // No two MSDs are alike, even with no fix and no time.
			kind.pull(r)
		})
		r.at(t.end, func() {})
		at = t.end + r.between(2*time.Second, 18*time.Second)
	}
	return moments
}

// refuses applies 6.7 and 7.5.3.1 to 7.5.3.4. A retrofit unit's own sensor stays awake for hours after parking.
func refuses(s *pb.Settings, kind triggerKind, parked bool) bool {
	if kind.manual {
		return parked && s.GetInstallation() == pb.Installation_INSTALLATION_FACTORY
	}
	return s.GetEcallNoAutomaticTriggering() || parked && !kind.sensed
}

// markTriggers visits those that may still be on their way through the unit.
func (r *run) markTriggers(mark func(*trigger)) {
	for _, t := range r.triggers {
		if t.at <= r.now() && r.now() <= r.freeAfter(sensing, t.at, t.end) {
			mark(t)
		}
	}
}

// carriedBy reports whether a message is the trigger itself, before the mode supervisor has taken it.
func (t *trigger) carriedBy(e actors.Event, now time.Duration) bool {
	switch m := e.Message.(type) {
	case *pb.InputChanged:
		return m.GetLine() == pb.InputChanged_LINE_SOS_BUTTON && t.kind.manual ||
			m.GetLine() == pb.InputChanged_LINE_CRASH_SIGNAL && !t.kind.manual && !t.kind.sensed
	case *pb.ButtonPressed:
		return t.kind.manual && e.To == actors.Mode
	case *pb.Crash:
		return !t.kind.manual && (e.To == actors.Mode || e.To == actors.Call)
	case *pb.AccelSamples:
		times := m.GetAtNs()
		return t.kind.sensed && len(times) > 0 && time.Duration(times[len(times)-1])+now-e.At >= t.at && time.Duration(times[0])+now-e.At <= t.end
	}
	return false
}
