package bench

import (
	"fmt"
	"strings"
	"time"
)

const (
	scanTime = 3 * time.Second
	// selectionTimeout is how long the modem waits for a silent network.
	selectionTimeout = 3 * time.Minute
)

var (
	noSIM     = []string{"+CME ERROR: 10"}
	noService = []string{"+CME ERROR: 30"}
)

// RadioOn reports whether the radio is on (AT+CFUN).
func (m *Modem) RadioOn() bool { return !m.world.Network.radioOff }

func (m *Modem) executeNetwork(name, value string) []string {
	n := m.world.Network
	switch name {
	case "+CREG":
		mode, known := map[string]int{"0": 0, "1": 1, "2": 2}[value]
		if !known {
			return refused
		}
		m.reportsReg = mode
	case "+CREG?":
		line := fmt.Sprintf("+CREG: %d,%s", m.reportsReg, m.withCell(m.circuitState()))
		if m.ReportOvertakes && n.registration == searching {
			m.say(line)
			n.cancelSearch()
			n.settle()
			return okAfter()
		}
		return okAfter(line)
	case "+CEREG?":
		return okAfter(fmt.Sprintf("+CEREG: 1,%d", boolDigit(n.serving().onLTE())))
	case "+CIREG?":
		if !m.TellsIMS {
			return refused
		}
		return okAfter(fmt.Sprintf("+CIREG: 0,%d", boolDigit(n.serving().Behaviour == CarriesVoLTE)))
	case "+CPIN?":
		if m.NoSIM {
			return noSIM
		}
		if m.simBusy() {
			return []string{"+CME ERROR: 14"}
		}
		return okAfter("+CPIN: " + m.simState())
	case "+CPIN":
		return m.enterPIN(strings.Trim(value, `"`))
	case "+CFUN?":
		if n.radioOff {
			return okAfter("+CFUN: 4")
		}
		return okAfter("+CFUN: 1")
	case "+CFUN":
		if value == "1,1" {
			return m.reboot(false)
		}
		if value != "1" && value != "4" {
			return refused
		}
		n.setRadio(value == "1")
	case "+COPS?":
		return okAfter(m.operatorLine())
	case "+COPS":
		return m.selectOperator(value)
	default:
		return m.executeStore(name, value)
	}
	return okAfter()
}

// circuitState is that of +CREG, which a network with LTE alone denies.
func (m *Modem) circuitState() registration {
	switch n := m.world.Network; {
	case !m.simUsable() || n.staysAway():
		return idle
	case n.serving().onLTE():
		return denied
	default:
		return n.registration
	}
}

func (m *Modem) operatorLine() string {
	switch n := m.world.Network; {
	case n.RegisteredOn() == "":
		return fmt.Sprintf("+COPS: %d", n.selection)
	case m.numericNames:
		return fmt.Sprintf(`+COPS: %d,2,"%s",0`, n.selection, n.servedBy)
	default:
		return fmt.Sprintf(`+COPS: %d,0,"Bench %s",0`, n.selection, n.servedBy)
	}
}

func (m *Modem) selectOperator(value string) []string {
	n := m.world.Network
	code, isManual := strings.CutPrefix(value, "1,2,")
	switch {
	case value == "3,2" || value == "3,0":
		m.numericNames = value == "3,2"
	case !m.simUsable():
		return noSIM
	case value == "0":
		n.choose(automatic, "")
	case value == "2":
		n.choose(deregistered, "")
	case n.radioOff || isManual && n.staysAway():
		return noService
	case value == "?" && m.Slow.Scan > 0: // It has taken its time.
		return m.scan()
	case value == "?" && m.ScanHangs:
		m.abort = func() { m.say(refused...) }
		return nil
	case value == "?":
		return m.replyAfter(scanTime, m.scan)
	case isManual:
		code, technology, _ := strings.Cut(code, ",")
		n.wantsCircuit = technology != "" && technology != "7"
		return m.register(strings.Trim(code, `"`))
	default:
		return refused
	}
	return okAfter()
}

func (m *Modem) register(code string) []string {
	n, wait := m.world.Network, registrationTime
	if c, _ := n.find(code); c.Behaviour == StaysSilent {
		wait = selectionTimeout
	}
	m.numericNames = true
	n.choose(manual, code)
	return m.replyAfter(wait, func() []string {
		if n.RegisteredOn() != code {
			return noService
		}
		return okAfter()
	})
}

func (m *Modem) scan() []string {
	n := m.world.Network
	camped, _ := n.camped()
	var list strings.Builder
	for _, c := range n.inSight() {
		stat := 1
		if c.Behaviour == Rejects && c == camped {
			stat = 3
		} else if c == camped {
			stat = 2
		}
		fmt.Fprintf(&list, `(%d,"Bench %s","Bench","%s",%d),`, stat, c.Code, c.Code, 7*boolDigit(c.onLTE()))
	}
	return okAfter("+COPS: " + list.String() + ",(0-4),(0-2)")
}

// replyAfter keeps the port busy for a while, unless a character aborts the command.
func (m *Modem) replyAfter(d time.Duration, reply func() []string) []string {
	cancel := m.world.Sim.After(d, func() {
		m.abort = nil
		m.say(reply()...)
	})
	m.abort = func() {
		cancel()
		m.say(refused...)
	}
	return nil
}

func (m *Modem) onRegistration(wasOnLTE bool) {
	if m.HidesRegistration {
		return
	}
	if onLTE := m.world.Network.serving().onLTE(); m.reportsLTE && onLTE != wasOnLTE {
		m.report(fmt.Sprintf("+CEREG: %d", boolDigit(onLTE)))
	}
	if m.reportsReg > 0 {
		m.report("+CREG: " + m.withCell(m.circuitState()))
	}
}

func (m *Modem) withCell(stat registration) string {
	if m.reportsReg == 2 && stat == registered {
		return fmt.Sprintf(`%d,"%04X","%08X",0`, stat, Area, Cell)
	}
	return fmt.Sprint(int(stat))
}

// LeaveECallOnly lets the module register by itself again.
func (m *Modem) LeaveECallOnly() {
	wasAway := m.world.Network.staysAway()
	if m.ECallOnly = false; wasAway {
		m.world.Network.registration = idle
		m.world.Network.search()
	}
}
