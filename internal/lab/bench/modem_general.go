package bench

import (
	"cmp"
	"slices"
	"strings"
	"time"
)

// What the modem, its SIM and its cell call themselves. MCC 001 is kept for tests.
const (
	IMEI  = "001010000000008"
	IMSI  = "001010123456789"
	ICCID = "8900101012345678901"
	Area  = 0x00A1
	Cell  = 0x0001B2C3

	iccidFile     = "980001012143658709F1"
	iccidHeader   = "0000000A2FE204000FFFFF01020000" // ten bytes that anybody may read (TS 51.011 9.2.1)
	serviceCentre = "+10000000000"
	pinTries      = 3
	// simBusyTime follows the right PIN.
	simBusyTime = time.Second
)

// SIM is the lock of the SIM card.
type SIM struct {
	// PIN, if set, is asked for after every start of the modem.
	PIN string
	// WrongPINs counts the wrong ones since the last right one. At three the SIM wants its PUK.
	WrongPINs int

	open      bool
	busyUntil time.Duration
}

// testForms answer AT+NAME=?.
var testForms = map[string]string{
	"+CSCS": `("IRA","GSM","UCS2")`, "+CPMS": "", "+CMGF": "(0)", "+CMGL": "(0-4)", "+CMGD": "(1-10),(0)",
	"+CNMI": "(0-2),(0,1),(0,2),(0),(0)", "+CMEE": "(0-2)", "+CREG": "(0-2)", "+CEREG": "(0-2)", "+CFUN": "(1,4),(0,1)",
	"+CLIP": "(0,1)", "+COLP": "(0,1)", "+CSQ": "(0-31,99),(0-7,99)", "+VTS": "(0-9,*,#,A-D)", "+VTD": "(0-255)",
	"+CGMI": "", "+CGMM": "", "+CGMR": "", "+CGSN": "", "+CIMI": "", "+CSCA": "", "+CMGS": "", "+CMGR": "", "+CPIN": "",
	"+CSMS": "(0)", "+CLCC": "", "+CHUP": "", "+CEER": "", "+CRSM": "",
}

// executeGeneral runs the commands with which any client gets to know a modem.
func (m *Modem) executeGeneral(name, value string) (reply []string, known bool) {
	if form, listed := testForms[name]; listed && value == "?" {
		switch stores := `("` + strings.Join(m.readable(), `","`) + `")`; name {
		case "+CNMI":
			form = cmp.Or(m.Indications, form)
		case "+CPMS":
			form = stores + "," + stores + "," + stores
		}
		if form == "" {
			return okAfter(), true
		}
		return okAfter(name + ": " + form), true
	}
	if slices.Contains([]string{"+CIMI", "+CSCA?", "+CRSM"}, name) && !m.simUsable() {
		return []string{map[bool]string{true: "+CME ERROR: 10", false: "+CME ERROR: 11"}[m.NoSIM]}, true
	}
	switch {
	case (name == "+CIMI" || name == "+CRSM") && m.simBusy():
		return []string{"+CME ERROR: 14"}, true
	case name == "+CSCS" && slices.Contains([]string{`"IRA"`, `"GSM"`, `"UCS2"`}, value):
		m.charset = value
		return okAfter(), true
	case name == "+CRSM" && value == "176,12258,0,0,10":
		return okAfter(`+CRSM: 144,0,"` + iccidFile + `"`), true
	case name == "+CRSM" && strings.HasPrefix(value, "192,12258"):
		return okAfter(`+CRSM: 144,0,"` + iccidHeader + `"`), true
	case name == "+CSMS" && value == "0":
		return okAfter("+CSMS: 1,1,1"), true
	case name == "+CRSM":
		return okAfter("+CRSM: 106,130"), true // no such file
	case value != "":
		return nil, false
	}
	line := m.describe(name)
	return okAfter(line), line != ""
}

func (m *Modem) describe(name string) string {
	switch name {
	case "+CGMI":
		return "Bench"
	case "+CGMM", "I":
		return "Simulated-" + strings.ToUpper(string(m.Dialect))
	case "+CGMR":
		return "1.0"
	case "+CGSN":
		return cmp.Or(m.IMEI, IMEI)
	case "+CIMI":
		return IMSI
	case "+CSMS?":
		return "+CSMS: 0,1,1,1"
	case "+CSCS?":
		return "+CSCS: " + m.characterSet()
	case "+CSCA?":
		return `+CSCA: "` + m.encode(serviceCentre) + `",145`
	case "+CMGF?":
		return map[bool]string{true: "+CMGF: 0", false: "+CMGF: 1"}[m.pduMode]
	case "+CSQ":
		if len(m.world.Network.inSight()) == 0 {
			return "+CSQ: 99,99"
		}
		return "+CSQ: 20,0"
	}
	return ""
}

func (m *Modem) characterSet() string {
	if m.StartsInUCS2 {
		return cmp.Or(m.charset, `"UCS2"`)
	}
	return cmp.Or(m.charset, `"IRA"`)
}

func (m *Modem) simUsable() bool { return m.simState() == "READY" }

func (m *Modem) simState() string {
	switch s := &m.SIM; {
	case m.NoSIM:
		return "NOT INSERTED"
	case s.WrongPINs >= pinTries:
		return "SIM PUK"
	case s.PIN != "" && !s.open:
		return "SIM PIN"
	}
	return "READY"
}

func (m *Modem) enterPIN(pin string) []string {
	switch s := &m.SIM; {
	case m.simState() != "SIM PIN":
		return []string{"+CME ERROR: 3"}
	case pin != s.PIN:
		s.WrongPINs++
		return []string{"+CME ERROR: 16"}
	default:
		s.WrongPINs, s.open, s.busyUntil = 0, true, m.world.Sim.Now()+simBusyTime
		m.world.Network.search()
		return okAfter()
	}
}
