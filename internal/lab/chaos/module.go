package chaos

import (
	"math/rand/v2"
	"time"

	"ivs/internal/codecs/at"
	"ivs/internal/codecs/profile"
	"ivs/internal/lab/bench"
)

// habit is a way in which a real module differs from the book, all its life. It excuses nothing.
type habit struct {
	kind string
	give func(*run)
}

var habits = []habit{
	{"modem-lacks-ecall", func(r *run) { r.Modem.NoECall = true }},
	{"flag-by-qmi", func(r *run) {
		r.Modem.HasQMI, r.settings.ModemFlagRoutes = true, []string{string(profile.ByQMI), string(profile.ByCommand)}
	}},
	{"flag-by-stored-category", func(r *run) {
		if r.settings.Modem().Offers(profile.ByStoredCategory) {
			r.settings.ModemFlagRoutes = []string{string(profile.ByStoredCategory)}
		}
	}},
	{"audio-odd-byte", func(r *run) { r.Modem.StrayByte = true }},
	{"audio-doubled-rate", func(r *run) { r.Modem.DoublesRate = true }},
	{"vague-cause", func(r *run) { r.Modem.VagueCause = true }},
	{"report-overtakes", func(r *run) { r.Modem.ReportOvertakes = true }},
	{"sms-indications-strict", func(r *run) { r.Modem.Indications = "(0-2),(0,1),(0,2),(0,2),(1)" }},
	{"sms-other-store", func(r *run) {
		r.Modem.Stores = at.Stores{Readable: []string{"ME", "SM"}, Reading: "ME", Receiving: "SM"}
	}},
	{"volte", func(r *run) {
		r.Network.SetCarriers([]bench.Carrier{{Code: bench.DefaultCarrier, Behaviour: bench.CarriesVoLTE}})
	}},
	{"server-careless", func(r *run) { r.Server.Careless, r.settings.ServerLenientLogin = true, true }},
}

const slowReply = 20 * time.Second

// moduleFaults are habits that come and go.
var moduleFaults = []fault{
	{kind: "modem-busy", harms: modemHarms, shortest: time.Second, longest: 6 * time.Second, recovery: time.Second, strike: func(r *run, s spell) {
		r.struck(s)
		r.Modem.SetBusy(s.length)
	}},
	{kind: "sim-busy", shortest: time.Second, longest: 15 * time.Second, strike: func(r *run, s spell) {
		r.struck(s)
		r.Modem.SetSIMBusy(s.length)
	}},
	{kind: "modem-slow", harms: modemHarms, shortest: 2 * time.Second, longest: 10 * time.Second, recovery: slowReply,
		strike: switching(func(r *run, on bool) {
			if r.Modem.Slow = (bench.Slowness{}); on {
				r.Modem.Slow = bench.Slowness{Dial: slowReply, HangUp: slowReply, Send: slowReply, Scan: slowReply}
			}
		})},
	{kind: "uplink-blocked", harms: hearing, shortest: 3 * time.Second, longest: 15 * time.Second,
		strike: switching(func(r *run, on bool) { r.Modem.UplinkBlocked = on })},
	{kind: "sms-unreported", shortest: 10 * time.Second, longest: 30 * time.Second, strike: switching(func(r *run, on bool) { r.Modem.HidesSMS = on })},
	// Only the move to another network gets past these two, so they last; but they harm only as they begin.
	{kind: "data-only-network", harms: dialling, recovery: 3 * time.Second, strike: voiceless(bench.CarriesDataOnly)},
	{kind: "network-fails-calls", harms: dialling, recovery: 3 * time.Second, strike: voiceless(bench.FailsCalls)},
}

func voiceless(b bench.Behaviour) func(*run, spell) {
	return func(r *run, s spell) {
		r.struck(s)
		r.Network.SetCarriers([]bench.Carrier{{Code: bench.DefaultCarrier, Behaviour: b}, {Code: "00102"}})
	}
}

// planModule has dice of its own, so that the rest of a seed's plan does not depend on it.
func (r *run) planModule(triggers []time.Duration) {
	const oneHabitIn, oneFaultIn = 12, 4
	dice := rand.New(rand.NewPCG(r.seed, 15))
	for _, h := range habits {
		if dice.IntN(oneHabitIn) == 0 {
			r.notef("HABIT: %s", h.kind)
			r.report.Faults[h.kind]++
			h.give(r)
		}
	}
	if dice.IntN(oneHabitIn) == 0 && !r.Modem.NoECall {
		r.planECallOnly(triggers[len(triggers)-1])
	}
	if dice.IntN(oneFaultIn) != 0 {
		return
	}
	within := func(from, to time.Duration) time.Duration { return from + time.Duration(dice.Int64N(int64(to-from)+1)) }
	f := &moduleFaults[dice.IntN(len(moduleFaults))]
	s := spell{fault: f, from: max(triggers[dice.IntN(len(triggers))]+within(-4*time.Second, 8*time.Second), 0), length: within(f.shortest, f.longest)}
	r.at(s.from, func() { f.strike(r, s) })
	r.at(s.from+s.length, func() {})
}

// planECallOnly ends the mode after the triggers, since such a module cannot send what is left in the outbox. The call
// of a test unit needs a network unless the module has a test call of its own.
func (r *run) planECallOnly(lastTrigger time.Duration) {
	if r.rightNumber() != emergencyNumber && r.settings.Modem().MSD.TestCall == "" {
		return
	}
	r.notef("HABIT: ecall-only")
	r.report.Faults["ecall-only"]++
	r.Modem.ECallOnly = true
	r.at(lastTrigger+30*time.Second, r.Modem.LeaveECallOnly)
}
