package chaos

import (
	"math/rand/v2"
	"slices"
	"time"

	"ivs/internal/lab/bench"
)

// FallsBack is the check that the modem is told to dial at once after any call over SIP that has come to nothing.
const FallsBack Check = "modem-follows-sip"

// sipStream keeps these draws apart from the rest of the plan.
const sipStream = 3266

// sipHabits are how an operator may answer, all its life. They excuse nothing.
var sipHabits = []habit{
	{"sip-acknowledged", func(*run) {}},
	{"sip-slow", func(r *run) { r.SIP.Delay = 3 * time.Second }},
	{"sip-too-slow", func(r *run) { r.SIP.Delay = 12 * time.Second }},
	{"sip-no-ack", func(r *run) { r.SIP.Answer = bench.AnswersWithoutAck }},
	{"sip-negative-ack", func(r *run) { r.SIP.Answer = bench.AcknowledgesNegatively }},
	{"sip-busy-with-ack", func(r *run) { r.SIP.Answer = bench.BusyWithAck }},
	{"sip-unreachable", func(r *run) { r.SIP.Answer = bench.Unreachable }},
}

var sipFaults = []fault{
	{kind: "sip-silent", harms: hearing, strike: switching(func(r *run, on bool) { r.SIP.Silent = on })},
	{kind: "sip-no-sound", harms: hearing, strike: switching(func(r *run, on bool) { r.SIP.Mute = on })},
	{kind: "sip-dropped", strike: func(r *run, s spell) { r.struck(s); r.SIP.Drop() }},
	{kind: "sip-info-refused", strike: switching(func(r *run, on bool) { r.SIP.RefusesInfo = on })},
}

// planSIP gives one unit in eight the bearer, with an operator who asks for the MSD and calls back, and half of those a
// fault of that way.
func (r *run) planSIP(triggers []time.Duration) {
	dice := rand.New(rand.NewPCG(r.seed, sipStream))
	if dice.IntN(8) != 0 {
		return
	}
	within := func(most time.Duration) time.Duration {
		return time.Duration(dice.Int64N(int64(most))).Truncate(time.Millisecond)
	}
	r.settings.SipBearer = true
	h := sipHabits[max(dice.IntN(len(sipHabits)+2)-2, 0)]
	r.notef("HABIT: %s", h.kind)
	r.report.Faults[h.kind]++
	h.give(r)
	trigger := triggers[dice.IntN(len(triggers))]
	r.at(trigger+within(2*time.Second), r.SIP.RequestMSD)
	if dice.IntN(3) == 0 {
		r.at(trigger+within(20*time.Second), r.SIP.CallBack)
	}
	if dice.IntN(2) == 0 {
		s := spell{fault: &sipFaults[dice.IntN(len(sipFaults))], from: trigger + within(1500*time.Millisecond), length: time.Second + within(30*time.Second)}
		r.at(s.from, func() { s.strike(r, s) })
		r.at(s.from+s.length, func() {})
	}
}

// checkFallback goes by the order to the modem, so that it holds whatever the modem's own faults. What the modem makes of
// that is for checkVoice.
func (r *run) checkFallback() {
	wait := time.Duration(r.settings.GetSipWaitS()) * time.Second
	for _, c := range r.Network.Calls {
		left := c.EndedAt
		if !c.Answered {
			left = min(left, c.DialledAt+wait)
		}
		within := func(at time.Duration) bool { return c.DialledAt <= at && at <= left+wait }
		over := (c.BusyWithAck || c.EndedByUnit) && slices.ContainsFunc(r.endings, func(at time.Duration) bool { return c.DialledAt <= at && at <= c.EndedAt })
		died := slices.ContainsFunc(r.deaths, func(d death) bool { return within(d.at) })
		if !c.OverSIP || c.Incoming || c.ClearedDown || over || died || r.hinderedWithin(software, c.DialledAt, left+wait) {
			continue
		}
		r.report.Checked[FallsBack]++
		if !c.EndedByUnit && r.hinderedWithin(hearing, left, left) {
			left += wait // The unit may have learnt of the end only by the silence.
		}
		if !slices.ContainsFunc(r.modemDials, func(at time.Duration) bool { return c.DialledAt <= at && at <= left }) {
			r.violate(FallsBack, "the call over SIP of %v came to nothing, and the modem had no order to dial by %v", c.DialledAt, left)
		}
	}
}
