package chaos

import "time"

const everything = sensing | storing | dialling | hearing

var processFaults = []fault{
	{kind: "process-restart", weight: 5, harms: everything, longest: 3 * time.Second,
		strike: func(r *run, s spell) { r.kill(s, r.StopUnit) }},
	{kind: "power-cut", weight: 2, harms: everything, longest: 3 * time.Second,
		strike: func(r *run, s spell) { r.kill(s, r.CutPower) }},
}

func (r *run) kill(s spell, stop func()) {
	if r.Unit == nil {
		return
	}
	r.struck(s)
	r.deaths = append(r.deaths, death{at: r.now(), until: r.now() + s.length, resumable: r.disk.Contents().GetEmergency() != nil})
	r.inEmergency = false
	stop()
	r.Sim.After(s.length, r.startUnit)
}
