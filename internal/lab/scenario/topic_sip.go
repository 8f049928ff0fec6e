package scenario

import "ivs/internal/lab/bench"

var bearers = named[bool]{"sip": true, "modem": false}

var sipTopic = topic{
	title: "Calls over SIP",
	events: []term[action]{
		choose("sip answer", "How the operator meets an INVITE; at first with an ack.", named[bench.SIPAnswer]{
			"ack": bench.Acknowledges, "no-ack": bench.AnswersWithoutAck, "negative-ack": bench.AcknowledgesNegatively,
			"busy-with-ack": bench.BusyWithAck, "error-with-ack": bench.FailsWithAck, "unreachable": bench.Unreachable,
		}, func(r *run, answer bench.SIPAnswer) { r.SIP.Answer = answer }),
		{"sip delay", "DURATION", "Added to the time that an answer takes.", func(w *words) action {
			delay := w.duration()
			return do(func(r *run) { r.SIP.Delay = delay })
		}},
		choose("sip path", "Silent, it loses everything either way.", named[bool]{"works": false, "silent": true},
			func(r *run, silent bool) { r.SIP.Silent = silent }),
		choose("sip sound", "Off, it loses only the sound.", onOff, func(r *run, on bool) { r.SIP.Mute = !on }),
		choose("sip info", "What the operator does with a fresh MSD.", answers, func(r *run, accepted bool) { r.SIP.RefusesInfo = !accepted }),
		plain("sip requests msd", "The operator asks by INFO.", func(r *run) { r.SIP.RequestMSD() }),
		plain("sip calls back", "The operator rings the unit for 5 s.", func(r *run) { r.SIP.CallBack() }),
	},
	subjects: []term[check]{
		state("call bearer", "That of the last call. Over SIP its number is the one that its URN stands for.", bearers.words(),
			ofLastCall(func(c *bench.Call) string { return bearers.nameOf(c.OverSIP) })),
	},
}
