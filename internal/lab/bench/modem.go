package bench

import (
	"cmp"
	"encoding/hex"
	"fmt"
	"slices"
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
	// IMEI, if set, replaces the usual one.
	IMEI string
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

	script        *script
	scriptAudioOn bool
	starts        int
	// flash holds the settings that outlast a restart, by their commands' names.
	flash         map[string]string
	qmiClients    []byte
	lastQMIClient byte
	// While it is occupied with a slow command, what is written stays unread.
	occupied                                bool
	unread                                  []byte
	busyUntil                               time.Duration
	reportsLTE                              bool
	indications                             string // as AT+CNMI? gives them
	reading                                 string // the store that has been selected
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
	return &Modem{world: w, Dialect: Standard, flash: map[string]string{}, indications: "0,0,0,0,0", echo: true, toneLength: defaultToneLength, cause: causeNone}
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
	m.script, m.flash, m.starts = old.script, old.flash, old.starts+1
	m.UplinkBlocked = m.UplinkBlocked && !old.coldReset
	m.twin() // It takes up its stored settings.
	m.Emit([]byte(cmp.Or(m.script, new(script)).greeting() + "\r\n+CPIN: " + m.simState() + "\r\n"))
	m.world.Network.radioOff, m.world.Network.calledOut = false, false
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

func (m *Modem) sayAll(lines []string) {
	if len(lines) > 0 {
		m.say(lines...)
	}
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
		case m.occupied:
			if len(m.unread) < maxCommandBytes {
				m.unread = append(m.unread, b)
			}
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
	switch wait := m.slownessOf(body); {
	case m.script != nil && m.playLine(body):
	case m.world.Sim.Now() < m.busyUntil && strings.ContainsAny(body, "+#^"):
		m.say("+CME ERROR: 14")
	case wait > 0:
		m.occupy(wait, func() { m.run(body) })
	default:
		m.run(body)
	}
}

func (m *Modem) run(body string) {
	var lines []string
	for _, command := range splitCommands(body) { // V.250 5.2.1: one result for the whole line.
		reply := m.execute(command)
		if len(reply) == 0 {
			m.sayAll(lines)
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
		number, isVoice := strings.CutSuffix(number, ";")
		return m.dial(number, m.twin().categoryOf(number), isVoice)
	}
	name, value, _ := strings.Cut(body, "=")
	if value == "?" && slices.Contains(m.twin().ownCommands(), name) {
		return okAfter(name + ": (0-1)")
	}
	if reply, known := m.twin().execute(name, value); known {
		return reply
	}
	if reply, known := m.executeGeneral(name, value); known {
		return reply
	}
	switch name {
	case "", "V1", "S0", "+COLP":
	case "+CEREG":
		m.reportsLTE = value != "0"
	case "+CECALL?":
		if m.NoECall {
			return refused
		}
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
		return m.dialECall(emergencyNumber, category, known && !m.NoECall)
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

// dialECall also brings a module in eCall-only mode on to the network.
func (m *Modem) dialECall(number string, category Category, valid bool) []string {
	if n := m.world.Network; valid && m.ECallOnly && !n.calledOut && m.RadioOn() {
		n.cancelSearch()
		n.calledOut, n.registration = true, idle
		n.settle()
	}
	return m.dial(number, category, valid)
}

func (m *Modem) prompt(length string) []string {
	if m.simBusy() {
		return []string{"+CMS ERROR: 314"}
	}
	octets, err := strconv.Atoi(length)
	if err != nil || octets <= 0 || !m.pduMode {
		return []string{"+CMS ERROR: 302"}
	}
	m.onData = func(digits string) {
		if m.Slow.Send > 0 {
			m.occupy(m.Slow.Send, func() { m.submit(digits, octets) })
		} else {
			m.submit(digits, octets)
		}
	}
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
	if m.Slow.Send > 0 {
		m.occupy(smsTime, func() {})
		return
	}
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
