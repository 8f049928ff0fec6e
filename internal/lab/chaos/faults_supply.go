package chaos

import (
	"time"

	pb "ivs/proto/ivspb"
)

var supplyFaults = []fault{
	{kind: "supply-dip", weight: 5, shortest: 50 * time.Millisecond, longest: 5 * time.Second, strike: (*run).dip},
	{kind: "brown-out-loop", weight: 2, shortest: 10 * time.Second, longest: 70 * time.Second, strike: (*run).brownOut},
	{kind: "long-power-off", weight: 1, harms: everything, shortest: 65 * time.Minute, longest: 70 * time.Minute,
		strike: func(r *run, s spell) { r.kill(s, r.CutPower) }},
}

func (r *run) planBattery() {
	r.battery = pick(r, pb.Battery_BATTERY_GOOD, pb.Battery_BATTERY_EMPTY, pb.Battery_BATTERY_ABSENT)
	r.Wiring.SetBattery(r.battery)
	r.notef("%v", r.battery)
}

// dip is announced. With no battery the unit may run on its capacitors throughout, or die soon after the announcement.
func (r *run) dip(s spell) {
	if r.battery != pb.Battery_BATTERY_GOOD {
		s = s.harming(dialling | hearing)
		if after := r.between(0, time.Second); after < s.length && r.oneIn(2) {
			r.Sim.After(after, func() { r.cutPowerFor(s.length - after) })
		}
	}
	switching(func(r *run, on bool) { r.Wiring.Set(pb.InputChanged_LINE_EXTERNAL_POWER, !on) })(r, s)
}

func (r *run) brownOut(s spell) {
	r.struck(s)
	period, down := r.between(2*time.Second, 25*time.Second), r.between(50*time.Millisecond, time.Second)
	for after := time.Duration(0); after+down < s.length; after += period {
		r.Sim.After(after, func() { r.cutPowerFor(down) })
	}
}

func (r *run) cutPowerFor(length time.Duration) {
	r.kill(spell{fault: &powerCut, from: r.now(), length: length}, r.CutPower)
}
