package scenario

import (
	"math"
	"time"

	"ivs/internal/codecs/at"
	"ivs/internal/lab/bench"
)

func dialects() named[bench.Dialect] {
	names := named[bench.Dialect]{}
	for _, d := range bench.Dialects() {
		names[string(d)] = d
	}
	return names
}

// lasting is an event with a time, for which the scenario does not wait.
func lasting(name, help string, f func(*run, time.Duration)) term[action] {
	return term[action]{name, "TIME", help, func(w *words) action {
		d := w.duration()
		return do(func(r *run) { f(r, d) })
	}}
}

var modemTopic = topic{
	title: "The modem's dialect and quirks",
	events: []term[action]{
		choose("modem speaks", "Its twin. The unit's is the setting modem_dialect.", dialects(),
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
		choose("audio fault", "The port takes no uplink until a cold reset, begins each call on an odd byte, or runs at 16 kHz.",
			named[string]{"blocked-uplink": "uplink", "odd-byte": "byte", "doubled-rate": "rate"}, func(r *run, fault string) {
				r.Modem.UplinkBlocked, r.Modem.StrayByte, r.Modem.DoublesRate = fault == "uplink", fault == "byte", fault == "rate"
			}),
		plain("modem is ecall-only", "It stays off the network until it has an eCall to make.", func(r *run) { r.Modem.ECallOnly = true }),
		plain("modem is factory-fresh", "A module that stores settings has the factory's.", func(r *run) { r.Modem.FactoryFresh = true }),
		plain("modem has qmi", "It has a QMI voice service.", func(r *run) { r.Modem.HasQMI = true }),
		plain("modem tells ims", "It knows AT+CIREG.", func(r *run) { r.Modem.TellsIMS = true }),
		plain("modem is vague", "A module known for it gives a hang-up as cause 31.", func(r *run) { r.Modem.VagueCause = true }),
		choose("modem reports registration", "Between the answer to AT+CREG? and its OK, or not at all.",
			named[bool]{"overtaking": true, "never": false},
			func(r *run, overtaking bool) {
				r.Modem.ReportOvertakes, r.Modem.HidesRegistration = overtaking, !overtaking
			}),
		lasting("modem is busy for", "It refuses every extended command as busy.", func(r *run, d time.Duration) { r.Modem.SetBusy(d) }),
		lasting("sim is busy for", "The same for the commands that need the SIM.", func(r *run, d time.Duration) { r.Modem.SetSIMBusy(d) }),
		lasting("modem dials in", "It cannot be aborted, and reads nothing meanwhile.", func(r *run, d time.Duration) { r.Modem.Slow.Dial = d }),
		lasting("modem hangs up in", "The same.", func(r *run, d time.Duration) { r.Modem.Slow.HangUp = d }),
		lasting("modem sends sms in", "The same.", func(r *run, d time.Duration) { r.Modem.Slow.Send = d }),
		lasting("modem scans in", "The same.", func(r *run, d time.Duration) { r.Modem.Slow.Scan = d }),
		choose("modem indicates sms", "AT+CNMI must end in 1; or allows no report; or is accepted, and no report comes.",
			named[string]{"strictly": "(0-2),(0,1),(0,2),(0,2),(1)", "never": "(0),(0),(0),(0),(0)", "falsely": ""},
			func(r *run, allowed string) { r.Modem.Indications, r.Modem.HidesSMS = allowed, allowed == "" }),
		plain("modem reads other store", "It starts with ME selected, and receives into SM.", func(r *run) {
			r.Modem.Stores = at.Stores{Readable: []string{"ME", "SM"}, Reading: "ME", Receiving: "SM"}
		}),
		choose("modem store", "Whether it lists its messages.", named[bool]{"readable": false, "unreadable": true},
			func(r *run, unreadable bool) { r.Modem.StoreUnreadable = unreadable }),
		{"sim wants pin", "PIN", "After every start of the modem.", func(w *words) action {
			pin := w.next("a PIN")
			return do(func(r *run) { r.Modem.SIM.PIN = pin })
		}},
	},
	subjects: []term[check]{
		count("modem-resets", "Restarts that the unit has brought about.", func(r *run) int { return r.Modem.Resets }),
		count("qmi-clients", "Those that the unit has not given back.", func(r *run) int { return r.Modem.QMIClients() }),
		count("wrong-pins", "Those that the SIM has counted; at 3 it locks.", func(r *run) int { return r.Modem.SIM.WrongPINs }),
	},
}
