package chaos

import (
	"time"

	"ivs/actors"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

const (
	// deviceLane is how much device data a mailbox may hold.
	deviceLane  = 512
	floodLength = deviceLane + 20
)

var sensorFaults = []fault{
	{kind: "sensor-flood", weight: 2, strike: func(r *run, s spell) {
		if r.oneIn(2) {
			r.pour(s, actors.NMEAPort, actors.GNSS, &pb.PortData{Data: r.junk(16)})
		} else {
			r.pour(s, actors.AccelPort, actors.Crash, &pb.AccelSamples{})
		}
	}},
	{kind: "sensor-silence", weight: 1, harms: sensing, recovery: 3 * time.Second, shortest: time.Second, longest: 10 * time.Second, strike: switching(func(r *run, on bool) {
		r.Vehicle.Sensor = r.condition(on)
		r.blindings = append(r.blindings, r.now())
	})},
	// Only z fails for long: the impacts are in the plane of the road, so each must still be called. A roll may have to wait.
	// The level is beyond gravity: one of -1 g that begins while the unit is down is a wreck on its roof.
	{kind: "sensor-axis", weight: 1, harms: sensing, recovery: 3 * time.Second, shortest: time.Second, longest: 10 * time.Second, strike: switching(func(r *run, on bool) {
		var flaw bench.Flaw
		if on {
			flaw = bench.Flaw{Kind: pick(r, bench.StuckAxis, bench.ShiftedAxis), Axis: 2, Mps2: pick(r, -240.0, 100)}
		}
		r.setFlaw(flaw)
	})},
	{kind: "wild-sample", weight: 1, strike: func(r *run, s spell) {
		if !r.Vehicle.Flawed() {
			r.struck(s)
			r.setFlaw(bench.Flaw{Kind: bench.WildSample, Axis: r.random.IntN(3), Mps2: pick(r, -2000.0, 2000)})
		}
	}},
	{kind: "receiver-silence", weight: 1, shortest: time.Second, longest: 15 * time.Second, strike: switching(func(r *run, on bool) {
		r.Vehicle.Receiver = r.condition(on)
	})},
	{kind: "clock-jump", weight: 2, strike: func(r *run, s spell) {
		const day, weekWrap = 24 * time.Hour, 1024 * 7 * 24 * time.Hour
		r.struck(s)
		r.Vehicle.JumpClock(pick(r, time.Second, time.Hour, 400*day, weekWrap) * time.Duration(pick(r, 1, -1)))
		if r.Unit != nil { // The system's clock follows.
			r.Unit.Send(actors.SystemPort, actors.MSD, &pb.SystemClock{AtNs: int64(r.Unit.Now()), UnixMs: r.Vehicle.Now().Start.UnixMilli()})
		}
	}},
}

func (r *run) setFlaw(flaw bench.Flaw) {
	r.Vehicle.SetFlaw(flaw)
	r.flaws = append(r.flaws, r.now()+bench.FlawLead)
}

func (r *run) condition(broken bool) bench.Condition {
	if broken {
		return pick(r, bench.Silent, bench.Stuck)
	}
	return bench.Working
}

// flood is more copies of one message than a mailbox may hold, all sent at once.
type flood struct {
	message actors.Message
	dropped int
}

func (r *run) pour(s spell, from, to actors.Address, msg actors.Message) {
	if r.Unit == nil {
		return
	}
	r.struck(s)
	r.flood = flood{message: msg}
	for range floodLength {
		r.Unit.Send(from, to, msg)
	}
	r.report.Checked[Bounded]++
	if floodLength-r.flood.dropped > deviceLane {
		r.violate(Bounded, "the mailbox of %s holds %d blocks", to, floodLength-r.flood.dropped)
	}
}

// watchFlood also sees that nothing but device data is ever dropped from a mailbox that a call depends on.
func (r *run) watchFlood(e actors.Event) {
	switch {
	case !e.Dropped:
	case e.Message == r.flood.message:
		r.flood.dropped++
	case !actors.IsDeviceData(e.Message) && harmOf(e.To) != 0:
		r.violate(Bounded, "the mailbox of %s overflowed, and lost a %T", e.To, e.Message)
	}
}
