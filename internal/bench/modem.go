package bench

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/sms"
	pb "ivs/proto/ivspb"
)

const (
	serialDelay       = 5 * time.Millisecond
	defaultToneLength = 300 * time.Millisecond
	maxCommandBytes   = 1024
	ctrlZ, escape     = 0x1A, 0x1B
)

// Modem is a standard 3GPP modem as seen from its AT port.
type Modem struct {
	world *World
	// Dialect is the vendor's command set, as the setting modem_dialect names it. Set it before the unit starts.
	Dialect Dialect
	// Hung makes it ignore its port.
	Hung bool
	// NoECall makes it refuse AT+CECALL.
	NoECall bool
	// NoSIM leaves it without a SIM. A running unit notices after [Modem.Restart].
	NoSIM bool
	// ScanHangs makes a scan for networks go on until it is aborted.
	ScanHangs bool

	input                                   []byte
	echo                                    bool
	reportsReg                              bool
	pduMode                                 bool
	pduOctets                               int    // expected after the prompt; 0 when there is none
	abort                                   func() // set while a command waits for the network
	numericNames, reportsCaller, reportsSMS bool
	toneLength                              time.Duration
	store                                   [storeSlots]storedSMS
	smsCount                                uint8
	cause                                   string
}

func newModem(w *World) *Modem {
	return &Modem{world: w, Dialect: Standard, echo: true, toneLength: defaultToneLength, cause: "No cause information available"}
}

// Restart loses the modem's settings and its call, and announces it. The radio comes on; the stored messages and the
// choice of network stay.
func (m *Modem) Restart() {
	m.world.Network.release(causeRadioLost)
	if m.abort != nil {
		m.Hung = true // The aborted command gets no reply.
		m.abort()
	}
	old := *m
	*m = *newModem(m.world)
	m.Dialect, m.NoECall, m.NoSIM, m.ScanHangs, m.store = old.Dialect, old.NoECall, old.NoSIM, old.ScanHangs, old.store
	if m.NoSIM {
		m.say("RDY", "+CPIN: NOT INSERTED")
	} else {
		m.say("RDY", "+CPIN: READY")
	}
	m.world.Network.radioOff = false
	m.world.Network.search()
}

// Emit puts raw bytes on the port, towards the unit.
func (m *Modem) Emit(data []byte) {
	if m.Hung {
		return
	}
	m.world.Sim.After(serialDelay, func() { m.world.send(actors.ATPort, actors.Modem, &pb.PortData{Data: data}) })
}

func (m *Modem) say(lines ...string) {
	m.Emit([]byte("\r\n" + strings.Join(lines, "\r\n\r\n") + "\r\n"))
}

// Write takes bytes from the unit.
func (m *Modem) Write(data []byte) {
	if m.Hung {
		return
	}
	for _, b := range data {
		switch {
		case m.abort != nil: // V.250 5.6.1: any character aborts a command.
			m.abort()
			m.abort = nil
		case b == escape:
			if m.pduOctets > 0 {
				m.say("OK")
			}
			m.input, m.pduOctets = nil, 0
		case b == ctrlZ && m.pduOctets > 0:
			m.submit(m.takeInput())
		case b == '\r' && m.pduOctets == 0:
			m.onLine(m.takeInput())
		case len(m.input) < maxCommandBytes:
			m.input = append(m.input, b)
		}
	}
}

func (m *Modem) takeInput() string {
	line := string(m.input)
	m.input = nil
	return strings.TrimSpace(line)
}

func (m *Modem) onLine(line string) {
	if m.echo {
		m.Emit([]byte(line + "\r"))
	}
	if body, ok := strings.CutPrefix(strings.ToUpper(line), "AT"); ok {
		if reply := m.execute(body); len(reply) > 0 {
			m.say(reply...)
		}
	}
}

func okAfter(lines ...string) []string { return append(lines, "OK") }

var refused = []string{"ERROR"}

// execute runs a command and returns its reply, or nothing if that comes later.
func (m *Modem) execute(body string) []string {
	network := m.world.Network
	if number, ok := strings.CutPrefix(body, "D"); ok {
		return m.dial(strings.TrimSuffix(number, ";"), CategoryNone, strings.HasSuffix(number, ";"))
	}
	switch name, value, _ := strings.Cut(body, "="); name {
	case "", "V1", "+CMEE", "+COLP", "+CEREG":
	case "E0", "E0V1", "E1":
		m.echo = name == "E1"
	case "+CLIP":
		m.reportsCaller = value == "1"
	case "A":
		if !network.answer() {
			return []string{"NO CARRIER"}
		}
	case "+VTD":
		tenths, err := strconv.ParseUint(value, 10, 8)
		if err != nil {
			return refused
		}
		m.toneLength = time.Duration(tenths) * time.Second / 10
	case "+VTS":
		if digit := strings.Trim(value, `"`); len(digit) != 1 || !network.carryTone(digit, m.toneLength) {
			return refused
		}
	case "+CECALL":
		category, known := map[string]Category{"2": CategoryManual, "3": CategoryAutomatic}[value]
		return m.dial("112", category, known && !m.NoECall)
	case "+CLCC":
		return okAfter(network.listCalls()...)
	case "+CHUP", "H":
		network.hangUp()
	case "+CEER":
		return okAfter("+CEER: " + m.cause)
	case "+CMGF":
		m.pduMode = value == "0"
	case "+CMGS":
		return m.prompt(value)
	default:
		return m.executeNetwork(name, value)
	}
	return okAfter()
}

func boolDigit(b bool) int {
	if b {
		return 1
	}
	return 0
}

func (m *Modem) dial(number string, category Category, valid bool) []string {
	if !valid || m.world.Network.call != nil {
		return refused
	}
	if !m.RadioOn() {
		return noService
	}
	m.world.Network.place(number, category)
	return okAfter()
}

func (m *Modem) prompt(length string) []string {
	octets, err := strconv.Atoi(length)
	if err != nil || octets <= 0 || !m.pduMode {
		return []string{"+CMS ERROR: 302"}
	}
	m.pduOctets = octets
	m.Emit([]byte("\r\n> "))
	return nil
}

func (m *Modem) submit(digits string) {
	octets := m.pduOctets
	m.pduOctets = 0
	var message sms.Message
	pdu, err := hex.DecodeString(digits)
	if err != nil || sms.TPDULength(pdu) != octets || message.Unmarshal(pdu) != nil || message.Type != sms.Submit {
		m.say("+CMS ERROR: 304")
		return
	}
	cancel := m.world.Network.carrySMS(&message, func(cmsError int) {
		m.abort = nil
		if cmsError != 0 {
			m.say(fmt.Sprintf("+CMS ERROR: %d", cmsError))
			return
		}
		m.smsCount++
		m.say(fmt.Sprintf("+CMGS: %d", m.smsCount), "OK")
	})
	m.abort = func() {
		cancel()
		m.say("+CMS ERROR: 500")
	}
}

func (m *Modem) onRing(number string) {
	m.say("RING")
	if m.reportsCaller {
		m.say(fmt.Sprintf(`+CLIP: "%s",145`, number))
	}
}
