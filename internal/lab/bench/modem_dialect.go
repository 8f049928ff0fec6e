package bench

import (
	"fmt"
	"strings"
)

// Dialect is a vendor's command set. The values are those of the setting modem_dialect.
type Dialect string

// The dialects.
const (
	Standard Dialect = "standard"
	SIMCom   Dialect = "simcom"
	Quectel  Dialect = "quectel"
	Telit    Dialect = "telit"
)

// callStep is the <stat> of +CLCC.
type callStep int

const (
	released callStep = -1
	active   callStep = 0
	dialling callStep = 2
	alerting callStep = 3
	incoming callStep = 4
)

// vendorState is what the vendors' commands have set since the modem started.
type vendorState struct {
	pcmOn, pcm8kHz bool
	// SIMCom
	audioRefusals int // in this call
	coldReset     bool
	// Quectel
	portFree, reportsHere, reportsCalls bool
	pacing                              pacing
	// Telit
	module module
}

// executeVendor runs a command of the modem's own dialect. Those of the others end as any unknown command does.
func (m *Modem) executeVendor(name, value string) (reply []string, known bool) {
	switch m.Dialect {
	case SIMCom:
		return m.executeSIMCom(name, value)
	case Quectel:
		return m.executeQuectel(name, value)
	case Telit:
		return m.executeTelit(name, value)
	default:
		return nil, false
	}
}

func (m *Modem) executeSIMCom(name, value string) (reply []string, known bool) {
	v, call := &m.vendor, m.world.Network.call
	switch name + "=" + value {
	case "+CPCMREG=?":
		return okAfter("+CPCMREG: (0-1)"), true
	case "+CPCMFRM=0", "+CPCMFRM=1":
		v.pcm8kHz = value == "0"
	case "+CPCMREG=0":
		v.pcmOn = false
	case "+CPCMREG=1":
		if v.audioRefusals++; call == nil || !call.Answered || v.audioRefusals <= m.AudioRefusals {
			return refused, true
		}
		v.pcmOn = true
	case "+CRESET=":
		return m.reboot(true), true
	default:
		return nil, false
	}
	return okAfter(), true
}

func (m *Modem) executeQuectel(name, value string) (reply []string, known bool) {
	v := &m.vendor
	switch name + "=" + value {
	case `+QURCCFG="URCPORT","ALL"`, `+QURCCFG="URCPORT","USBAT"`:
		v.reportsHere = true
	case `+QINDCFG="CCINFO",1,0`:
		v.reportsCalls = true
	case `+QGPSCFG="OUTPORT","NONE"`:
		v.portFree = true
	case "+QPCMV?=":
		return okAfter(fmt.Sprintf("+QPCMV: %d,0", boolDigit(v.pcmOn))), true
	case "+QPCMV=0":
		v.pcmOn = false
	case "+QPCMV=1,0":
		if c := m.world.Network.call; c != nil && (c.Answered || !c.Incoming) || m.AudioRefusals > 0 {
			return refused, true
		}
		v.pcmOn = true
	default:
		return nil, false
	}
	return okAfter(), true
}

// onCallStep makes the vendor's report on the call.
func (m *Modem) onCallStep(step callStep) {
	switch v := &m.vendor; {
	case step == released && m.EndsSilently:
	case m.Dialect == SIMCom && step == active:
		m.report("VOICE CALL: BEGIN")
	case m.Dialect == SIMCom && step == released:
		m.report("VOICE CALL: END")
	case m.Dialect == Quectel && v.reportsCalls:
		m.report(`+QIND: "ccinfo",` + m.callFields(step))
	case m.Dialect == Telit && v.module.reportsCalls:
		m.report(map[callStep]string{dialling: "DIALING", alerting: "RINGING", active: "CONNECTED", released: "RELEASED"}[step])
	}
	if m.Dialect == Telit {
		m.onModuleStep(step)
	}
}

func (m *Modem) onRelease(cause string) {
	m.onCallStep(released)
	m.earlierCause, m.cause, m.releasedAt = m.cause, cause, m.world.Sim.Now()
	v := &m.vendor
	v.audioRefusals, v.pacing, v.pcmOn = 0, pacing{}, v.pcmOn && m.Dialect != SIMCom
}

func (m *Modem) callFields(step callStep) string {
	c := m.world.Network.call
	return fmt.Sprintf(`1,%d,%d,0,0,"%s",129`, boolDigit(c.Incoming), step, m.encode(c.Number))
}

// listCalls gives the lines of AT+CLCC.
func (m *Modem) listCalls() (lines []string) {
	if c := m.world.Network.call; c != nil {
		step := dialling
		switch {
		case c.Answered:
			step = active
		case c.Incoming:
			step = incoming
		case c.alerting:
			step = alerting
		}
		lines = append(lines, "+CLCC: "+m.callFields(step))
	}
	if m.ListsBearer {
		lines = append(lines, `+CLCC: 2,0,0,1,0,"",129`)
	}
	return lines
}

// encode gives a text in the character set of AT+CSCS.
func (m *Modem) encode(text string) string {
	if m.characterSet() != `"UCS2"` {
		return text
	}
	var b strings.Builder
	for _, r := range text {
		fmt.Fprintf(&b, "%04X", r)
	}
	return b.String()
}
