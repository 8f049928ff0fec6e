package chaos

import (
	"math/rand/v2"

	"ivs/internal/lab/bench"
)

var receiverFaults = []fault{
	{kind: "receiver-reset", weight: 1, strike: func(r *run, s spell) {
		r.struck(s)
		r.Vehicle.ResetReceiver()
	}},
	{kind: "bad-assistance", weight: 1, strike: func(r *run, s spell) {
		r.struck(s)
		r.Operator.Assistance.Answer = pick(r, bench.AidNone, bench.AidStale, bench.AidMalformed)
	}},
}

// planReceiver gives a third of the runs a controlled receiver and assistance, and mostly a need for it.
func (r *run) planReceiver() {
	const stream = 64
	own := rand.New(rand.NewPCG(r.seed, stream))
	if own.IntN(3) != 0 {
		return
	}
	s := r.settings
	s.GnssAssistance, r.Vehicle.Chip.Cold = true, own.IntN(4) != 0
	s.GnssSetupCommands = []string{"$PIVS,RATE,{rate_hz}", "$PIVS,MASK,{elevation_deg}"}
	s.GnssPowerOffCommands, s.GnssPowerOnCommands = []string{"$PIVS,SLEEP"}, []string{"$PIVS,WAKE"}
	r.notef("GNSS assistance, with a cold receiver: %v", r.Vehicle.Chip.Cold)
}
