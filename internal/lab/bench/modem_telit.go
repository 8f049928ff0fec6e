package bench

import (
	"encoding/hex"
	"strings"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
)

// Telit has an in-band modem of its own. The cabin is wired to it, not to the host.
const Telit Dialect = "telit"

var telitTwin = twinKind{Telit, func(m *Modem) twin { return &telit{standard: standard{m: m}} }}

// The module's own T5, T6 and T7.
const (
	moduleT5, moduleT6 = 5 * time.Second, 5 * time.Second
	moduleT7           = 20 * time.Second
)

type telit struct {
	standard
	reportsCalls, reportsSteps bool
	msd                        []byte
	testNumber                 string

	eCall bool
	modem *inband.IVS
	up    inband.Frame
	// While the in-band modem has the line: when it gives up, and the step that it then reports.
	until  time.Duration
	expiry string
}

func (t *telit) execute(name, value string) (reply []string, known bool) {
	switch number, isTest := strings.CutPrefix(value, "0,"); {
	case name == "A":
		return t.answer(), true
	case name == "+CECALL":
		return t.dialECall(value), true
	case name == "#DIALMODE":
		t.reportsCalls = value == "2"
	case name == "#ECALLURC":
		t.reportsSteps = value == "2"
	case name == "#ECONLY", name == "#ECALLTYPE", name == "#ECALLTMR", name == "#ECALLNWTMR":
	case name == "#TESTNUM" && isTest:
		t.testNumber = number
	case name == "#MSDSEND" && !t.m.RefusesMSD:
		t.m.onData = t.loadMSD
		t.m.Emit([]byte(map[bool]string{true: "\r\n", false: "\r\n> "}[t.m.BarePrompt]))
		return nil, true
	default:
		return nil, false
	}
	return okAfter(), true
}

func (t *telit) loadMSD(digits string) {
	msd, err := hex.DecodeString(digits)
	if err != nil || inband.NewIVS(inband.IVSConfig{}).SetMSD(msd) != nil {
		t.m.say(refused...)
		return
	}
	t.msd = msd
	t.m.say("OK")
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
	if reply := t.m.dial(number, category, !t.m.NoECall && number != "" && (kind == "0" || category != CategoryNone)); reply[0] != "OK" {
		return reply
	}
	t.eCall, t.m.abort = true, t.m.world.Network.hangUp
	return nil
}

func (t *telit) announce(step callStep) {
	if t.reportsCalls {
		t.m.report(map[callStep]string{dialling: "DIALING", alerting: "RINGING", active: "CONNECTED", released: "RELEASED"}[step])
	}
}

func (t *telit) onStep(step callStep) {
	switch step {
	case active:
		t.m.abort, t.modem = nil, inband.NewIVS(inband.IVSConfig{})
		if t.eCall && t.modem.SetMSD(t.msd) == nil {
			t.modem.Push()
			t.holdLine(moduleT5, "5")
		}
	case released:
		if t.eCall && !t.m.world.Network.call.Answered {
			t.m.abort = nil
		}
		t.eCall, t.until, t.up = false, 0, inband.Frame{}
	default:
	}
}

func (t *telit) reportStep(step string) {
	if t.reportsSteps {
		t.m.report("#ECALLEV: " + step)
	}
}

func (t *telit) holdLine(d time.Duration, expiry string) {
	if t.until == 0 {
		t.reportStep("11")
	}
	t.until, t.expiry = t.m.world.Sim.Now()+d, expiry
}

func (t *telit) giveLineBack(step string) {
	t.reportStep(step)
	t.reportStep("12")
	t.until = 0
	t.modem.Stop()
}

func (*telit) mayRest() bool        { return false }
func (*telit) takesUplink(int) bool { return false }

func (t *telit) readUplink(_ *pcm.Queue, up *inband.Frame) { *up = t.up }

// onDownlink takes a frame from the line, and makes the next one for it.
func (t *telit) onDownlink(down *inband.Frame) {
	if t.modem == nil || !t.m.world.Network.InCall() {
		return
	}
	switch events := t.modem.Process(down, &t.up); {
	case events.Requested && t.modem.SetMSD(t.msd) == nil:
		t.holdLine(moduleT7, "7")
		t.reportStep("0")
	case t.until == 0:
	case events.HLAck && events.HLAckValue&alAckClearDown != 0:
		t.giveLineBack("2,1")
	case events.HLAck:
		t.giveLineBack("2,0")
	case events.LinkAck:
		t.holdLine(moduleT6, "6")
		t.reportStep("1")
	case t.m.world.Sim.Now() >= t.until:
		t.giveLineBack(t.expiry)
	}
	if t.until == 0 {
		t.up = inband.Frame{}
		occupantVoice.speak(&t.up)
		t.m.world.Cabin.play(pcm.Append(nil, down[:]))
	}
}
