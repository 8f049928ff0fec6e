package chaos

import "time"

var noCoverage = fault{kind: "no-coverage", weight: 2, harms: dialling, shortest: time.Second, longest: 40 * time.Second,
	strike: switching(func(r *run, on bool) { r.Network.SetCoverage(!on) })}

var networkFaults = []fault{
	noCoverage,
	{kind: "flapping-network", weight: 2, harms: dialling, shortest: 10 * time.Second, longest: 70 * time.Second, strike: (*run).flap},
	{kind: "call-dropped", weight: 4, shortest: 5 * time.Second, longest: 5 * time.Second, strike: func(r *run, s spell) {
		r.onceWhen(s, r.Network.InCall, r.Network.DropCall)
	}},
	{kind: "operator-busy", weight: 1, harms: dialling, shortest: time.Second, longest: 20 * time.Second,
		strike: switching(func(r *run, on bool) { r.Operator.Busy = on })},
	{kind: "tones-broken", weight: 2, harms: hearing, shortest: 5 * time.Second, longest: 20 * time.Second,
		strike: switching(func(r *run, on bool) { r.Network.BreaksTones = on })},
	{kind: "sms-lost", weight: 2, shortest: 10 * time.Second, longest: 30 * time.Second,
		strike: onSMS(func(r *run, on bool) { r.Network.LosesSMS = on })},
	{kind: "sms-report-lost", weight: 1, shortest: 10 * time.Second, longest: 30 * time.Second,
		strike: onSMS(func(r *run, on bool) { r.Network.LosesSMSReports = on })},
	{kind: "sms-doubled", weight: 2, shortest: 10 * time.Second, longest: 30 * time.Second,
		strike: onSMS(func(r *run, on bool) { r.Network.DoublesSMS = on })},
	{kind: "tcp-reset", weight: 3, shortest: 10 * time.Second, longest: 10 * time.Second, strike: func(r *run, s spell) {
		r.onceWhen(s, func() bool { return r.Server.Session() != nil }, r.Server.Reset)
	}},
}

func (r *run) flap(s spell) {
	r.struck(s)
	up, down := r.between(time.Second, 8*time.Second), r.between(300*time.Millisecond, 3*time.Second)
	for after := time.Duration(0); after+down < s.length; after += up + down {
		r.Sim.After(after, func() { noCoverage.strike(r, spell{fault: &noCoverage, from: r.now(), length: down}) })
	}
}

// onceWhen waits out the spell for something to harm.
func (r *run) onceWhen(s spell, ready func() bool, act func()) {
	if ready() {
		r.struck(s)
		act()
	} else if r.now() < s.from+s.length {
		r.Sim.After(r.between(100*time.Millisecond, time.Second), func() { r.onceWhen(s, ready, act) })
	}
}

// onSMS also sees to it that there are messages to spoil: the operator asks for a fresh MSD.
func onSMS(set func(*run, bool)) func(*run, spell) {
	return func(r *run, s spell) {
		switching(set)(r, s)
		r.Sim.After(r.between(0, s.length/2), r.Operator.RequestMSD)
	}
}
