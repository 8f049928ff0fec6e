package chaos

import "time"

const modemHarms = dialling | hearing

var modemFaults = []fault{
	{kind: "modem-hang", weight: 3, harms: modemHarms | modemDead, shortest: 100 * time.Millisecond, longest: 25 * time.Second,
		strike: switching(func(r *run, on bool) { r.Modem.Hung = on })},
	{kind: "modem-wedged", weight: 1, harms: modemHarms, recovery: 30 * time.Second, strike: func(r *run, s spell) {
		r.struck(s)
		r.Modem.Wedged = true
	}},
	{kind: "modem-reset", weight: 3, harms: modemHarms, strike: func(r *run, s spell) {
		r.struck(s)
		r.Modem.Restart()
	}},
	{kind: "modem-unplugged", weight: 2, harms: modemHarms | modemDead, shortest: time.Second, longest: 15 * time.Second, strike: unplug},
	{kind: "modem-dead", weight: 1, harms: modemHarms | modemDead, shortest: time.Minute, longest: 3 * time.Minute, strike: func(r *run, s spell) {
		unplug(r, s)
		if !r.hinderedWithin(software, 0, r.now()) {
			r.expectFault(40*time.Second, "the modem is gone", func() bool { return r.pluggedAt <= s.from && !r.hinderedWithin(software, s.from, r.now()) })
		}
	}},
	{kind: "modem-garbage", weight: 2, harms: modemHarms, shortest: 100 * time.Millisecond, longest: 4 * time.Second, strike: func(r *run, s spell) {
		r.struck(s)
		for after := time.Duration(0); after < s.length; after += 33 * time.Millisecond {
			r.Sim.After(after, func() { r.Modem.Emit(r.junk(64)) })
		}
	}},
}

var unplug = switching(func(r *run, out bool) {
	r.Modem.SetPlugged(!out)
	if !out {
		r.pluggedAt = r.now()
	}
})

func (r *run) junk(length int) []byte {
	data := make([]byte, length)
	for i := range data {
		data[i] = byte(r.random.Uint32())
	}
	return data
}
