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
	maxKeptCommands   = 256
	ctrlZ, escape     = 0x1A, 0x1B
)

// Modem is a cellular modem as seen from its AT port and its audio port.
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
	Quirks
	// SIM is the card's lock.
	SIM SIM
	// Resets counts the restarts that the unit has brought about, by a command or by its hook.
	Resets int
	// Commands holds the first lines that it has been sent since it started.
	Commands []string

	channels                                [4]cardChannel
	vendor                                  twin
	vendorDialect                           Dialect
	coldReset                               bool
	unplugged, starting, noAudioPort        bool
	wordyErrors                             bool
	charset                                 string              // quoted; empty until it is chosen
	onData                                  func(digits string) // takes what follows the prompt; nil when there is none
	earlierCause                            string
	releasedAt                              time.Duration
	input                                   []byte
	echo                                    bool
	reportsReg                              int // the <n> of +CREG
	pduMode                                 bool
	abort                                   func() // set while a command waits for the network
	numericNames, reportsCaller, reportsSMS bool
	reportsPages                            bool
	channel                                 string // of cell broadcasts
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
	m.Quirks, m.SIM, m.Resets, m.unplugged, m.noAudioPort = old.Quirks, old.SIM, old.Resets, old.unplugged, old.noAudioPort
	m.Wedged, m.SIM.open, m.AudioStalls = false, false, m.AudioStalls && !old.coldReset
	m.Emit([]byte("\r\nRDY\r\n\r\n+CPIN: " + m.simState() + "\r\n"))
	m.world.Network.radioOff = false
	m.world.Network.search()
}

// Emit puts raw bytes on the port, towards the unit.
func (m *Modem) Emit(data []byte) {
	if m.deaf() || m.Wedged {
		return
	}
	m.world.Sim.After(serialDelay, func() { m.world.send(actors.ATPort, actors.Modem, &pb.PortData{Data: data}) })
}

func (m *Modem) deaf() bool { return m.Hung || m.unplugged || m.starting }

func (m *Modem) say(lines ...string) {
	m.Emit([]byte("\r\n" + strings.Join(m.distort(lines), "\r\n\r\n") + "\r\n"))
}

// report says something unasked.
func (m *Modem) report(lines ...string) {
	if m.twin().reportsHere() {
		m.say(lines...)
	}
}

// Write takes bytes from the unit.
func (m *Modem) Write(data []byte) {
	if m.deaf() {
		return
	}
	for _, b := range data {
		switch {
		case m.abort != nil: // V.250 5.6.1: any character aborts a command.
			m.abort()
			m.abort = nil
		case b == escape:
			if m.onData != nil {
				m.say("OK")
			}
			m.input, m.onData = nil, nil
		case b == ctrlZ && m.onData != nil:
			take := m.onData
			m.onData = nil
			take(m.takeInput())
		case b == '\r' && m.onData == nil:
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
	body, ok := strings.CutPrefix(strings.ToUpper(line), "AT")
	if !ok || m.Wedged && !m.twin().isReset(body) {
		return
	}
	if len(m.Commands) < maxKeptCommands {
		m.Commands = append(m.Commands, line)
	}
	var lines []string
	for _, command := range splitCommands(body) { // V.250 5.2.1: one result for the whole line.
		reply := m.execute(command)
		if len(reply) == 0 {
			if len(lines) > 0 {
				m.say(lines...)
			}
			return
		}
		if reply[len(reply)-1] != "OK" {
			m.say(append(lines, reply...)...)
			return
		}
		lines = append(lines, reply[:len(reply)-1]...)
	}
	m.say(okAfter(m.interrupt(lines)...)...)
}

// splitCommands cuts a line at the semicolons outside quotes. That of a dial is part of it.
func splitCommands(body string) (commands []string) {
	quoted, start := false, 0
	for i := 0; i < len(body) && body[start] != 'D'; i++ {
		quoted = quoted != (body[i] == '"')
		if body[i] == ';' && !quoted {
			commands, start = append(commands, body[start:i]), i+1
		}
	}
	return append(commands, body[start:])
}

func okAfter(lines ...string) []string { return append(lines, "OK") }

var refused = []string{"ERROR"}

// execute runs a command and returns its reply, or nothing if that comes later.
func (m *Modem) execute(body string) []string {
	network := m.world.Network
	if number, ok := strings.CutPrefix(body, "D"); ok {
		return m.dial(strings.TrimSuffix(number, ";"), CategoryNone, strings.HasSuffix(number, ";"))
	}
	name, value, _ := strings.Cut(body, "=")
	if reply, known := m.twin().execute(name, value); known {
		return reply
	}
	if reply, known := m.executeGeneral(name, value); known {
		return reply
	}
	switch name {
	case "", "V1", "+COLP", "+CEREG":
	case "+CMEE":
		m.wordyErrors = value == "2"
	case "E0", "E0V1", "E1":
		m.echo = name == "E1"
	case "+CLIP":
		m.reportsCaller = value == "1"
	case "A":
		return m.answer()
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
		category, known := eCallCategories[value]
		return m.dial("112", category, known && !m.NoECall)
	case "+CCHO", "+CGLA", "+CCHC", "+CSIM":
		return m.executeCard(name, value)
	case "+CLCC":
		return okAfter(m.listCalls()...)
	case "+CHUP", "H":
		m.hangUp(name)
	case "+CEER":
		return okAfter(m.causeLines()...)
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

// eCallCategories go by the value of AT+CECALL.
var eCallCategories = map[string]Category{"2": CategoryManual, "3": CategoryAutomatic}

func (m *Modem) answer() []string {
	if !m.world.Network.answer() {
		return []string{"NO CARRIER"}
	}
	return okAfter()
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
	m.onData = func(digits string) { m.submit(digits, octets) }
	m.Emit([]byte("\r\n> "))
	return nil
}

func (m *Modem) submit(digits string, octets int) {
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
	m.report("RING")
	if m.reportsCaller {
		m.report(fmt.Sprintf(`+CLIP: "%s",145`, m.encode(number)))
	}
}
