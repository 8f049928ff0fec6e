package bench

import (
	"encoding/hex"
	"strings"
	"time"

	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
)

// The module's own T5, T6 and T7.
const (
	moduleT5, moduleT6 = 5 * time.Second, 5 * time.Second
	moduleT7           = 20 * time.Second
)

// module is the eCall part of a Telit modem. The cabin is wired to it, not to the host.
type module struct {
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

func (m *Modem) executeTelit(name, value string) (reply []string, known bool) {
	t := &m.vendor.module
	switch number, isTest := strings.CutPrefix(value, "0,"); {
	case name == "#DIALMODE":
		t.reportsCalls = value == "2"
	case name == "#ECALLURC":
		t.reportsSteps = value == "2"
	case name == "#ECONLY", name == "#ECALLTYPE", name == "#ECALLTMR", name == "#ECALLNWTMR":
	case name == "#TESTNUM" && isTest:
		t.testNumber = number
	case name == "#MSDSEND" && !m.RefusesMSD:
		m.onData = m.loadMSD
		m.Emit([]byte(map[bool]string{true: "\r\n", false: "\r\n> "}[m.BarePrompt]))
		return nil, true
	default:
		return nil, false
	}
	return okAfter(), true
}

func (m *Modem) loadMSD(digits string) {
	msd, err := hex.DecodeString(digits)
	if err != nil || inband.NewIVS(inband.IVSConfig{}).SetMSD(msd) != nil {
		m.say(refused...)
		return
	}
	m.vendor.module.msd = msd
	m.say("OK")
}

// dialECall gives no result, and any character aborts it until the call is answered.
func (m *Modem) dialECall(kind string, category Category) []string {
	t, number := &m.vendor.module, emergencyNumber
	if kind == "0" {
		number = t.testNumber
	}
	if reply := m.dial(number, category, !m.NoECall && number != "" && (kind == "0" || category != CategoryNone)); reply[0] != "OK" {
		return reply
	}
	t.eCall, m.abort = true, m.world.Network.hangUp
	return nil
}

func (m *Modem) onModuleStep(step callStep) {
	switch t := &m.vendor.module; step {
	case active:
		m.abort, t.modem = nil, inband.NewIVS(inband.IVSConfig{})
		if t.eCall && t.modem.SetMSD(t.msd) == nil {
			t.modem.Push()
			m.holdLine(moduleT5, "5")
		}
	case released:
		if t.eCall && !m.world.Network.call.Answered {
			m.abort = nil
		}
		t.eCall, t.until, t.up = false, 0, inband.Frame{}
	default:
	}
}

func (m *Modem) reportStep(step string) {
	if m.vendor.module.reportsSteps {
		m.report("#ECALLEV: " + step)
	}
}

func (m *Modem) holdLine(d time.Duration, expiry string) {
	t := &m.vendor.module
	if t.until == 0 {
		m.reportStep("11")
	}
	t.until, t.expiry = m.world.Sim.Now()+d, expiry
}

func (m *Modem) giveLineBack(step string) {
	m.reportStep(step)
	m.reportStep("12")
	m.vendor.module.until = 0
	m.vendor.module.modem.Stop()
}

// runModule takes a frame from the line, and makes the next one for it.
func (m *Modem) runModule(down *inband.Frame) {
	t := &m.vendor.module
	if t.modem == nil || !m.world.Network.InCall() {
		return
	}
	switch events := t.modem.Process(down, &t.up); {
	case events.Requested && t.modem.SetMSD(t.msd) == nil:
		m.holdLine(moduleT7, "7")
		m.reportStep("0")
	case t.until == 0:
	case events.HLAck && events.HLAckValue&alAckClearDown != 0:
		m.giveLineBack("2,1")
	case events.HLAck:
		m.giveLineBack("2,0")
	case events.LinkAck:
		m.holdLine(moduleT6, "6")
		m.reportStep("1")
	case m.world.Sim.Now() >= t.until:
		m.giveLineBack(t.expiry)
	}
	if t.until == 0 {
		t.up = inband.Frame{}
		occupantVoice.speak(&t.up)
		m.world.Cabin.play(pcm.Append(nil, down[:]))
	}
}
