package bench

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"ivs/internal/codecs/sms"
)

// storeSlots is the size of a small SIM's store.
const storeSlots = 10

// storedSMS is one slot of the store; it is free if it has no PDU.
type storedSMS struct {
	pdu  []byte
	read bool
}

// StoredSMS counts the messages in the modem's store.
func (m *Modem) StoredSMS() (count int) {
	for _, s := range m.store {
		count += boolDigit(s.pdu != nil)
	}
	return count
}

// storeSMS takes a message from the network, and reports whether there was room.
func (m *Modem) storeSMS(pdu []byte) bool {
	i := slices.IndexFunc(m.store[:], func(s storedSMS) bool { return s.pdu == nil })
	if i < 0 {
		return false
	}
	m.store[i] = storedSMS{pdu: pdu}
	if m.reportsSMS {
		m.report(fmt.Sprintf(`+CMTI: "SM",%d`, i+1))
	}
	return true
}

func (m *Modem) executeStore(name, value string) []string {
	switch {
	case !slices.Contains([]string{"+CNMI", "+CSCB", "+CPMS", "+CPMS?", "+CMGL", "+CMGR", "+CMGD"}, name):
		return refused
	case m.NoSIM:
		return []string{"+CMS ERROR: 310"}
	case !m.simUsable():
		return []string{"+CMS ERROR: 311"}
	case m.world.Sim.Now() < m.SIM.busyUntil:
		return []string{"+CMS ERROR: 314"}
	case name == "+CPMS?":
		return okAfter(fmt.Sprintf(`+CPMS: "SM",%[1]d,%[2]d,"SM",%[1]d,%[2]d,"SM",%[1]d,%[2]d`, m.StoredSMS(), storeSlots))
	case name == "+CNMI" && m.RefusesCNMI2 && strings.HasPrefix(value, "2"):
		return []string{"+CMS ERROR: 303"}
	case name == "+CNMI":
		fields := strings.Split(value, ",")
		m.reportsSMS = len(fields) > 1 && fields[0] != "0" && fields[1] == "1"
		m.reportsPages = len(fields) > 2 && fields[0] != "0" && fields[2] == "2"
		return okAfter()
	case name == "+CSCB":
		return m.subscribe(value)
	case name == "+CPMS" && slices.Contains([]string{`"SM"`, `"SM","SM"`, `"SM","SM","SM"`}, value):
		return okAfter(fmt.Sprintf("+CPMS: %[1]d,%[2]d,%[1]d,%[2]d,%[1]d,%[2]d", m.StoredSMS(), storeSlots))
	case name == "+CPMS" || name != "+CMGD" && !m.pduMode:
		return []string{"+CMS ERROR: 302"}
	case name == "+CMGL":
		return m.listSMS(value)
	}
	index, err := strconv.Atoi(value)
	switch {
	case err != nil || index < 1 || index > storeSlots || name == "+CMGR" && m.store[index-1].pdu == nil:
		return []string{"+CMS ERROR: 321"}
	case name == "+CMGR":
		return okAfter("+CMGR: " + m.store[index-1].show())
	}
	m.store[index-1] = storedSMS{}
	m.world.Network.forwardSMS()
	return okAfter()
}

func (m *Modem) listSMS(stat string) []string {
	var lines []string
	for i := range m.store {
		if s := &m.store[i]; s.pdu != nil && (stat == "4" || stat == strconv.Itoa(boolDigit(s.read))) {
			lines = append(lines, fmt.Sprintf("+CMGL: %d,%s", i+1, s.show()))
		}
	}
	return okAfter(lines...)
}

// show gives the end of the header and the PDU, and marks the message as read.
func (s *storedSMS) show() string {
	text := fmt.Sprintf("%d,,%d\r\n%X", boolDigit(s.read), sms.TPDULength(s.pdu), s.pdu)
	s.read = true
	return text
}
