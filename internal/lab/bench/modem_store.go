package bench

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"ivs/internal/codecs/at"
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
	if m.reportsSMS && !m.HidesSMS {
		m.report(fmt.Sprintf(`+CMTI: "%s",%d`, m.receiving(), i+1))
	}
	return true
}

// receiving is the store that gets new messages. Every other is empty.
func (m *Modem) receiving() string { return cmp.Or(m.Stores.Receiving, "SM") }

func (m *Modem) selectedStore() string { return cmp.Or(m.reading, m.Stores.Reading, "SM") }

func (m *Modem) readable() []string {
	if len(m.Stores.Readable) == 0 {
		return []string{m.receiving()}
	}
	return m.Stores.Readable
}

func (m *Modem) holdsMessages(store string) bool { return store == m.receiving() || store == "MT" }

func (m *Modem) usage(store string) string {
	return fmt.Sprintf("%d,%d", m.StoredSMS()*boolDigit(m.holdsMessages(store)), storeSlots)
}

func (m *Modem) selectStore(value string) []string {
	names := strings.Split(strings.ReplaceAll(value, `"`, ""), ",")
	if slices.ContainsFunc(names, func(name string) bool { return !slices.Contains(m.readable(), name) }) {
		return []string{"+CMS ERROR: 302"}
	}
	m.reading = names[0]
	if len(names) == 3 {
		m.Stores.Receiving = names[2]
	}
	return okAfter(fmt.Sprintf("+CPMS: %[1]s,%[1]s,%s", m.usage(m.reading), m.usage(m.receiving())))
}

func (m *Modem) setIndications(value string) []string {
	fields, allowed := strings.Split(value, ","), at.ParseRanges("+CNMI: "+m.Indications)
	for i, field := range fields {
		n, _ := strconv.Atoi(field)
		if m.Indications != "" && (i >= len(allowed) || !allowed[i].Has(n)) || m.RefusesCNMI2 && i == 0 && n == 2 {
			return []string{"+CMS ERROR: 303"}
		}
	}
	m.indications = value
	m.reportsSMS = len(fields) > 1 && fields[0] != "0" && fields[1] == "1"
	m.reportsPages = len(fields) > 2 && fields[0] != "0" && fields[2] == "2"
	return okAfter()
}

func (m *Modem) executeStore(name, value string) []string {
	switch {
	case !slices.Contains([]string{"+CNMI", "+CNMI?", "+CSCB", "+CPMS", "+CPMS?", "+CMGL", "+CMGR", "+CMGD"}, name):
		return refused
	case m.NoSIM:
		return []string{"+CMS ERROR: 310"}
	case !m.simUsable():
		return []string{"+CMS ERROR: 311"}
	case m.simBusy():
		return []string{"+CMS ERROR: 314"}
	case name == "+CPMS?":
		return okAfter(fmt.Sprintf(`+CPMS: "%[1]s",%[2]s,"%[1]s",%[2]s,"%s",%s`, m.selectedStore(), m.usage(m.selectedStore()), m.receiving(), m.usage(m.receiving())))
	case name == "+CNMI?":
		return okAfter("+CNMI: " + m.indications)
	case name == "+CNMI":
		return m.setIndications(value)
	case name == "+CSCB":
		return m.subscribe(value)
	case name == "+CPMS":
		return m.selectStore(value)
	case name != "+CMGD" && !m.pduMode || m.StoreUnreadable:
		return []string{"+CMS ERROR: 302"}
	case name == "+CMGL" && !m.holdsMessages(m.selectedStore()):
		return okAfter()
	case name == "+CMGL":
		return m.listSMS(value)
	}
	index, err := strconv.Atoi(value)
	switch {
	case err != nil || !m.holdsMessages(m.selectedStore()) || index < 1 || index > storeSlots || name == "+CMGR" && m.store[index-1].pdu == nil:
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
