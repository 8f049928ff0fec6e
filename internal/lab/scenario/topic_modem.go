package scenario

import (
	"math"

	"ivs/internal/lab/bench"
)

func dialects() named[bench.Dialect] {
	names := named[bench.Dialect]{}
	for _, d := range bench.Dialects() {
		names[string(d)] = d
	}
	return names
}

var modemTopic = topic{
	title: "The modem's dialect and quirks",
	events: []term[action]{
		choose("modem speaks", "Its dialect. The unit's is the setting modem_dialect.", dialects(),
			func(r *run, d bench.Dialect) { r.Modem.Dialect = d }),
		choose("modem is", "Unplugged, it loses its ports and its call.", named[bool]{"plugged": true, "unplugged": false},
			func(r *run, in bool) { r.Modem.SetPlugged(in) }),
		choose("audio port", "The port of the call's audio alone.", named[bool]{"present": true, "absent": false},
			func(r *run, open bool) { r.Modem.SetAudioPort(open) }),
		plain("audio stalls", "Nothing passes the port until AT+CRESET.", func(r *run) { r.Modem.AudioStalls = true }),
		choose("modem refuses audio", "The command that switches the sound on.", named[int]{"at-first": 3, "always": math.MaxInt32},
			func(r *run, times int) { r.Modem.AudioRefusals = times }),
		plain("modem pauses uplink", "A module with flow control stops it for 60 ms in every 2 s.", func(r *run) { r.Modem.PausesUplink = true }),
		plain("modem wedges", "It obeys nothing but a reset.", func(r *run) { r.Modem.Wedged = true }),
		plain("modem has reset hook", "The hook restarts it, even when it hangs.", func(r *run) { r.Modem.HasResetHook = true }),
		plain("modem gets untidy", "It puts reports inside replies, writes them loosely, lists a data bearer as a call, and is "+
			"late with the cause of a release.", func(r *run) {
			m := r.Modem
			m.Interrupts, m.Sloppy, m.ListsBearer, m.StaleCause = true, true, true, true
		}),
		{"sim wants pin", "PIN", "After every start of the modem.", func(w *words) action {
			pin := w.next("a PIN")
			return do(func(r *run) { r.Modem.SIM.PIN = pin })
		}},
	},
	subjects: []term[check]{
		count("modem-resets", "Restarts that the unit has brought about.", func(r *run) int { return r.Modem.Resets }),
		count("wrong-pins", "Those that the SIM has counted; at 3 it locks.", func(r *run) int { return r.Modem.SIM.WrongPINs }),
	},
}
