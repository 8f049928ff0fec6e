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
		stat := n.registration
		if !m.simUsable() {
			stat = idle
		}
		return okAfter(fmt.Sprintf("+CREG: %d,%s", m.reportsReg, m.withCell(stat)))
	case "+CEREG?":
		return okAfter("+CEREG: 1,0")
	case "+CPIN?":
		if m.NoSIM {
			return noSIM
		}
		if m.world.Sim.Now() < m.SIM.busyUntil {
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
	case n.radioOff:
		return noService
	case value == "?" && m.ScanHangs:
		m.abort = func() { m.say(refused...) }
		return nil
	case value == "?":
		return m.replyAfter(scanTime, m.scan)
	case isManual:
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
		fmt.Fprintf(&list, `(%d,"Bench %s","Bench","%s",0),`, stat, c.Code, c.Code)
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

func (m *Modem) onRegistration(stat registration) {
	if m.reportsReg > 0 {
		m.report("+CREG: " + m.withCell(stat))
	}
}

func (m *Modem) withCell(stat registration) string {
	if m.reportsReg == 2 && stat == registered {
		return fmt.Sprintf(`%d,"%04X","%08X",0`, stat, Area, Cell)
	}
	return fmt.Sprint(int(stat))
}
