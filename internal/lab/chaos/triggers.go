package chaos

import (
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/lab/bench"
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

var longSOS = triggerKind{name: "long SOS", length: 3300 * time.Millisecond, manual: true,
	pull: func(r *run) { r.Wiring.Pulse(pb.InputChanged_LINE_SOS_BUTTON, 3300*time.Millisecond) }}

// trigger is a crash or a press, as the world made it.
type trigger struct {
	kind    triggerKind
	at, end time.Duration
	// A running unit has taken it by counted. One that starts before lastChance can still see it.
	counted, lastChance time.Duration
	// refused is one that the standard forbids the unit to act on; unsensed one that no sensor told it of.
	refused, unsensed bool
	// From the trace: a message that carried it was given up; it was a press that cancelled a response.
	poisoned, cancels bool
	riseLost          bool
}

// planTriggers returns the moments round which faults gather. Some runs have no trigger.
func (r *run) planTriggers() (moments []time.Duration) {
	at := r.between(3*time.Second, 7*time.Second)
	if r.oneIn(15) {
		return []time.Duration{at}
	}
	kinds := slices.DeleteFunc(slices.Clone(triggerKinds), func(k triggerKind) bool { return !k.wired(r.settings) })
	if r.mode == pb.Mode_MODE_TEST { // A short press may be an answer.
		kinds[0] = longSOS
	}
	r.parked = r.oneIn(25)
	if r.parked {
		r.Wiring.Set(pb.InputChanged_LINE_IGNITION, false)
	}
	for range pick(r, 1, 1, 1, 1, 2, 2, 3) {
		kind := pick(r, kinds...)
		if kind.name == rollover { // A vehicle rolls over once, and is hit no more.
			kinds = slices.DeleteFunc(kinds, func(k triggerKind) bool { return k.sensed })
		}
		moments = append(moments, at)
		at = r.planTrigger(kind, at).end + r.between(2*time.Second, 18*time.Second)
	}
	r.planLateTrigger(kinds)
	return moments
}

func (r *run) planTrigger(kind triggerKind, at time.Duration) *trigger {
	t := &trigger{kind: kind, at: at, end: at + kind.length, refused: r.mode == pb.Mode_MODE_GARAGE || refuses(r.settings, kind, r.parked)}
	switch hold := time.Duration(r.settings.GetSosButtonTimeMs()) * time.Millisecond; {
	case kind.name == longSOS.name:
		t.counted, t.lastChance = t.end, t.end-hold
	case kind.manual:
		t.counted, t.lastChance = at+hold, t.end-hold
	case kind.name == rollover: // A wreck stays on its roof.
		t.counted, t.lastChance = t.end, math.MaxInt64
	case kind.sensed:
		t.counted, t.lastChance = t.end, at
	default:
		t.counted, t.lastChance = at, t.end
	}
	r.triggers = append(r.triggers, t)
	belts := uint32(len(r.triggers))
	r.at(at, func() {
		r.notef("TRIGGER: %s", kind.name)
		t.unsensed = kind.sensed && kind.name != rollover && r.Vehicle.Sensor != bench.Working
		r.Wiring.SetBelts(belts) // No two MSDs are alike, even with no fix and no time.
		kind.pull(r)
	})
	r.at(t.end, func() {})
	return t
}

// lateStream keeps these draws apart from the rest of the plan.
const lateStream = 7530

// planLateTrigger aims one more trigger, in a quarter of the runs, at the first connected call or at the seconds
// after its end. In some the modem does not report that end.
func (r *run) planLateTrigger(kinds []triggerKind) {
	const step, apart, giveUp = 50 * time.Millisecond, 2 * time.Second, 3 * time.Minute
	random := rand.New(rand.NewPCG(r.seed, lateStream))
	if random.IntN(4) != 0 {
		return
	}
	r.lateTrigger = true
	kind, afterEnd := kinds[random.IntN(len(kinds))*random.IntN(2)], random.IntN(2) == 0 // SOS is the first.
	delay := time.Duration(random.IntN(4000)) * time.Millisecond
	r.Modem.EndsSilently = random.IntN(3) == 0
	var watch func()
	watch = func() {
		at := r.now() + delay
		switch {
		case !slices.ContainsFunc(r.Network.Calls, func(c *bench.Call) bool { return c.Answered && (c.EndedAt != 0 || !afterEnd) }):
			if r.now() < giveUp {
				r.Sim.After(step, watch)
			}
		case !slices.ContainsFunc(r.triggers, func(t *trigger) bool {
			return t.at < at+kind.length+apart && at < t.end+apart || t.kind.sensed && kind.name == rollover
		}):
			r.planTrigger(kind, at)
		}
	}
	r.Sim.After(step, watch)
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

// carriedBy reports whether a message is the only one that tells of the trigger. A line has two edges, so the second
// counts only after the first; the panel repeats its triggers to the mode supervisor, and the runtime the rest.
func (t *trigger) carriedBy(e actors.Event, now time.Duration) bool {
	switch m := e.Message.(type) {
	case *pb.InputChanged:
		own := m.GetLine() == pb.InputChanged_LINE_SOS_BUTTON && t.kind.manual ||
			m.GetLine() == pb.InputChanged_LINE_CRASH_SIGNAL && !t.kind.manual && !t.kind.sensed
		t.riseLost = t.riseLost || own && m.GetActive()
		return own && !m.GetActive() && t.riseLost
	case *pb.AccelSamples:
		times := m.GetAtNs()
		return t.kind.sensed && len(times) > 0 && time.Duration(times[len(times)-1])+now-e.At >= t.at && time.Duration(times[0])+now-e.At <= t.end
	}
	return false
}
