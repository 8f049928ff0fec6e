package chaos

import (
	"math/rand/v2"
	"slices"
	"time"

	"ivs/internal/lab/bench"
)

// satelliteStream keeps these draws apart from the rest of the plan.
const satelliteStream = 755

var satelliteFaults = []fault{
	{kind: "satellite-blocked", strike: switching(func(r *run, on bool) { r.Satellite.Blocked = on })},
	{kind: "satellite-hung", strike: switching(func(r *run, on bool) { r.Satellite.Hung = on })},
	{kind: "satellite-report-lost", strike: switching(func(r *run, on bool) { r.Satellite.LosesReports = on })},
	{kind: "satellite-noise", strike: func(r *run, s spell) { r.struck(s); r.Satellite.Noise += 2 }},
	{kind: "satellite-restart", strike: func(r *run, s spell) { r.struck(s); r.Satellite.Restart() }},
	{kind: "satellite-unconfirmed", strike: switching(func(r *run, on bool) {
		r.Satellite.Desk = map[bool]bench.SatelliteDesk{true: bench.DeskMisnumbers}[on]
	})},
}

// planSatellite gives one unit in six a satellite modem, a minute without coverage, and a fault of that link.
func (r *run) planSatellite(firstTrigger time.Duration) {
	random := rand.New(rand.NewPCG(r.seed, satelliteStream))
	if random.IntN(6) != 0 {
		return
	}
	r.settings.SatelliteFallback, r.settings.SatelliteWaitS = true, 2
	seconds := func(below int) time.Duration { return time.Duration(random.IntN(below)) * time.Second }
	for _, s := range []spell{
		{fault: &noCoverage, from: max(firstTrigger-time.Second, 0), length: 30*time.Second + seconds(30)},
		{fault: &satelliteFaults[random.IntN(len(satelliteFaults))], from: firstTrigger + seconds(15), length: time.Second + seconds(20)},
	} {
		r.at(s.from, func() { s.strike(r, s) })
		r.at(s.from+s.length, func() {})
	}
}

// checkCancellations wants the identifier 0 only by satellite, for a manual call, after a further press (7.5.5.4).
func (r *run) checkCancellations() {
	for _, d := range r.Operator.Received {
		pressed := slices.ContainsFunc(r.triggers, func(t *trigger) bool { return t.kind.manual && t != r.triggers[0] && t.at < d.At })
		if d.Message.Identifier == 0 && (d.By != bench.BySatellite || d.Message.Automatic || !pressed) {
			r.violate(MSDKept, "the response was cancelled at %v, by %s, and nobody had asked for that", d.At, d.By)
		}
	}
}
