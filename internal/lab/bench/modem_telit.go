package bench

import (
	"cmp"
	"strings"
)

// Telit has an in-band modem of its own, which sends nothing unasked unless it has been told to push.
const Telit Dialect = "telit"

var telitTwin = twinKind{Telit, func(m *Modem) twin {
	t := &telit{ownModem: ownModem{standard: standard{m: m}}}
	t.vendor, t.reportsCalls = t, t.stored("#DIALMODE") == "2"
	m.ECallOnly = m.ECallOnly || t.stored("#ECONLY") == "2"
	return t
}}

// telitStored are the settings that it keeps, and takes up when it starts: as they leave the factory, and as they are
// once the unit has set them.
var telitStored = map[string][2]string{"#DIALMODE": {"0", "2"}, "#CALLDISA": {"0,0", "0,0"}, "#ISMSCFG": {"1", "0"}, "#ECONLY": {"1", "1"}}

var telitSteps = map[transferStep]string{
	stepRequested: "0", stepLinkAck: "1", stepDelivered: "2,0", stepClearDown: "2,1",
	stepT5: "5", stepT6: "6", stepT7: "7", stepLineTaken: "11", stepLineBack: "12",
}

type telit struct {
	ownModem
	reportsCalls, reportsSteps bool
	typeSet                    bool // for this call
	testNumber                 string
}

func (t *telit) stored(name string) string {
	return cmp.Or(t.m.flash[name], telitStored[name][boolDigit(!t.m.FactoryFresh)])
}

func (*telit) ownCommands() []string {
	return []string{"#DIALMODE", "#CALLDISA", "#ISMSCFG", "#ECONLY", "#ECALLURC", "#ECALLTYPE", "#ECALLTMR", "#ECALLNWTMR", "#TESTNUM"}
}

func (t *telit) execute(name, value string) (reply []string, known bool) {
	setting, asks := strings.CutSuffix(name, "?")
	_, isStored := telitStored[setting]
	switch number, isTest := strings.CutPrefix(value, "0,"); {
	case name == "A":
		return t.answer(), true
	case name == "+CECALL":
		return t.dialECall(value), true
	case isStored && asks:
		return okAfter(setting + ": " + t.stored(setting)), true
	case isStored:
		t.m.flash[name] = value
	case name == "#ECALLURC":
		t.reportsSteps = value == "2"
	case name == "#ECALLTYPE":
		t.typeSet = value == "1"
	case name == "#ECALLTMR", name == "#ECALLNWTMR":
	case name == "#TESTNUM" && isTest:
		t.testNumber = number
	case name == "#MSDPUSH":
		t.pushes = true
	case name == "#MSDSEND" && !t.m.RefusesMSD:
		t.promptForMSD()
		return nil, true
	default:
		return nil, false
	}
	return okAfter(), true
}

// answer gives no result if it succeeds.
func (t *telit) answer() []string {
	if reply := t.m.answer(); reply[0] != "OK" {
		return reply
	}
	return nil
}

// dialECall gives no result, and any character aborts it until the call is answered.
func (t *telit) dialECall(kind string) []string {
	number, category := emergencyNumber, eCallCategories[kind]
	if kind == "0" {
		number = t.testNumber
	}
	valid := !t.m.NoECall && number != "" && (kind == "0" || category != CategoryNone)
	if reply := t.m.dialECall(number, category, valid); reply[0] != "OK" {
		return reply
	}
	t.eCall, t.m.abort = t.typeSet, t.m.world.Network.hangUp
	return nil
}

func (t *telit) announce(step callStep) {
	if t.reportsCalls {
		t.m.report(map[callStep]string{dialling: "DIALING", alerting: "RINGING", active: "CONNECTED", released: "RELEASED"}[step])
	}
}

func (t *telit) onStep(step callStep) {
	if c := t.m.world.Network.call; !c.Incoming && (step == active || step == released && !c.Answered) {
		t.m.abort = nil
	}
	t.typeSet = t.typeSet && step != released
	t.ownModem.onStep(step)
}

func (t *telit) reportStep(step transferStep) {
	if t.reportsSteps {
		t.m.report("#ECALLEV: " + telitSteps[step])
	}
}

func (t *telit) wordCause(cause string) string {
	if cause == causeNormal && t.m.VagueCause {
		return "Normal, unspecified"
	}
	return cause
}
