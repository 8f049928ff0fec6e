package scenario

import (
	"regexp"

	"ivs/internal/lab/bench"
)

var (
	behaviours = named[bench.Behaviour]{
		"accepts": bench.Accepts, "rejects": bench.Rejects, "silent": bench.StaysSilent,
		"fails-calls": bench.FailsCalls, "data-only": bench.CarriesDataOnly, "volte": bench.CarriesVoLTE,
	}
	carrierCode = regexp.MustCompile(`^[0-9]{5,6}$`)
)

var networkTopic = topic{
	title: "The network and the modem",
	events: []term[action]{
		choose("coverage", "Off ends any call.", onOff, func(r *run, on bool) { r.Network.SetCoverage(on) }),
		{"carriers", "(CODE " + behaviours.usage() + ")...", "The networks in sight, strongest first, and how each meets a " +
			"request to register. Data-only and volte are LTE with no circuit domain. At first: " + bench.DefaultCarrier + " accepts.", readCarriers},
		plain("drop call", "As a radio failure does.", func(r *run) { r.Network.DropCall() }),
		choose("tones", "Garbled, the line carries speech but not the in-band modem.", named[bool]{"clear": false, "garbled": true},
			func(r *run, garbled bool) { r.Network.BreaksTones = garbled }),
		{"line noise", "PERCENT", "White noise in both directions of a call: its RMS, of full scale. At first 0.", func(w *words) action {
			percent := w.number("the noise", 0, 100)
			return do(func(r *run) { r.Network.NoisePercent = percent })
		}},
		choose("sms", "What the service centre does with the unit's messages.", answers,
			func(r *run, accepted bool) { r.Network.RefusesSMS = !accepted }),
		choose("modem", "Hung, it ignores its port.", hangs, func(r *run, hung bool) { r.Modem.Hung = hung }),
		plain("modem restarts", "It loses its settings and its call.", func(r *run) { r.Modem.Restart() }),
		plain("modem lacks ecall", "It refuses AT+CECALL.", func(r *run) { r.Modem.NoECall = true }),
		plain("modem lacks sim", "The unit notices when the modem starts.", func(r *run) { r.Modem.NoSIM = true }),
	},
	subjects: []term[check]{
		flag("registered", "On any network.", yesNo, func(r *run) bool { return r.Network.RegisteredOn() != "" }),
		label("carrier", "CODE", "The network on which the unit is registered.", func(r *run) string { return r.Network.RegisteredOn() }),
		count("sms-tries", "Messages submitted, whether or not they arrived.", func(r *run) int { return len(r.Network.SMSTries) }),
	},
}

func readCarriers(w *words) action {
	var carriers []bench.Carrier
	for len(carriers) == 0 || w.more() {
		code := w.next("a network's code")
		if !carrierCode.MatchString(code) {
			w.failf("%.40q is not a network's code, which is its MCC and MNC in 5 or 6 digits", code)
		}
		carriers = append(carriers, bench.Carrier{Code: code, Behaviour: behaviours.read(w)})
	}
	return do(func(r *run) { r.Network.SetCarriers(carriers) })
}
