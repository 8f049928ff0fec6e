package web

import (
	"time"

	"ivs/actors"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

// progress follows the steps of the latest emergency.
type progress struct {
	// reachedS holds the seconds from the trigger to each step that has been reached.
	reachedS map[string]float64
	began    time.Duration
	active   bool
	// calls and msds are how many there had been before it.
	calls, msds int
}

func (p *progress) observe(world *bench.World, e actors.Event) {
	now, calls := world.Sim.Now(), world.Network.Calls
	reach := func(step string, reached bool) {
		if _, before := p.reachedS[step]; reached && !before && p.reachedS != nil {
			p.reachedS[step] = (now - p.began).Seconds()
		}
	}
	if m, ok := e.Message.(*pb.ModeChanged); ok {
		active := m.Shown() == pb.Mode_MODE_EMERGENCY_CALL
		if active && !p.active {
			*p = progress{reachedS: map[string]float64{"trigger": 0}, began: now, calls: len(calls), msds: len(world.Operator.Received)}
		}
		p.active = active
		if active {
			delete(p.reachedS, "end")
		}
		reach("end", !active)
	}
	reach("msd", len(world.Operator.Received) > p.msds)
	if p.active && len(calls) > p.calls {
		answered := calls[len(calls)-1].Answered
		reach("dial", true)
		reach("answer", answered)
		reach("voice", answered && world.Wiring.Indication() == pb.Indication_INDICATION_VOICE)
	}
}
