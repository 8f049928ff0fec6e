package chaos

import (
	"time"

	pb "ivs/proto/ivspb"
)

// stuckKinds are triggers whose line then stays active.
var stuckKinds = []triggerKind{
	{name: "stuck-button", length: 400 * time.Millisecond, manual: true, wired: func(*pb.Settings) bool { return true },
		pull: func(r *run) { r.Wiring.Set(pb.InputChanged_LINE_SOS_BUTTON, true) }},
	{name: "stuck-crash-line", length: 100 * time.Millisecond, wired: (*pb.Settings).GetCrashSignalExternal,
		pull: func(r *run) { r.Wiring.Set(pb.InputChanged_LINE_CRASH_SIGNAL, true) }},
}

// planStuck has the service button down from the start, or a line stick once the other faults are over. That calls
// once, shows as a fault, and does not call again after a restart.
func (r *run) planStuck() {
	const settleTime, showsWithin = 2 * time.Minute, 35 * time.Second
	kind := pick(r, stuckKinds...)
	switch n := r.random.IntN(30); {
	case r.mode != pb.Mode_MODE_UNSPECIFIED || r.parked:
	case n == 0:
		r.report.Faults["stuck-service-button"]++
		r.Wiring.Set(pb.InputChanged_LINE_SERVICE_BUTTON, true)
	case n < 3 && kind.wired(r.settings) && !r.lateTrigger:
		t := r.planTrigger(kind, r.planEnd+settleTime)
		r.at(t.at, func() {
			r.report.Faults[kind.name]++
			r.expectFault(showsWithin, kind.name, func() bool { return true })
		})
		for _, after := range []time.Duration{5 * time.Second, 15 * time.Second} {
			r.at(t.at+showsWithin+after, func() { r.cutPowerFor(time.Second) })
		}
	}
}
