package bench

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"time"

	"ivs/internal/codecs/at"
	"ivs/internal/codecs/dialogue"
	"ivs/internal/codecs/inband"
)

// What a command of a script can do.
const (
	actDialManual, actDialAutomatic, actDialTest = "dial manual", "dial automatic", "dial test"
	actLoad, actPush                             = "load msd", "push"
	actAudioOn, actAudioOff                      = "audio on", "audio off"
	actHangUp, actReset                          = "hang up", "reset"
)

// What a script can have the modem speak at, beside the steps of a transfer.
const eventStarted, eventHungUp, eventDropped = "started", "cause hung-up", "cause other"

var (
	scriptActions = []string{actDialManual, actDialAutomatic, actDialTest, actLoad, actPush, actAudioOn, actAudioOff, actHangUp, actReset}
	callEvents    = map[callStep]string{dialling: "dialling", alerting: "alerting", active: "connected", released: "ended"}
	scriptEvents  = []string{
		eventStarted, eventHungUp, eventDropped, callEvents[dialling], callEvents[alerting], callEvents[active], callEvents[released],
		string(stepRequested), string(stepLinkAck), string(stepDelivered), string(stepClearDown),
		string(stepT5), string(stepT6), string(stepT7), string(stepLineTaken), string(stepLineBack),
	}
	// A saved answer to one of liveQueries is never played, and to one of standingQueries only until the unit acts.
	liveQueries     = []string{"+CLCC", "+CEER", "+CFUN?", "+CNMI?", "+CPMS?"}
	standingQueries = []string{"+CREG?", "+CEREG?", "+CIREG?", "+COPS?", "+CPIN?"}
)

// script is a dialogue that the modem plays. Whatever it lacks, the twin of the dialect answers.
type script struct {
	exchanges []dialogue.Exchange
	acted     bool // the unit has dialled, chosen a network or switched the radio
}

// Play makes the modem answer as a saved or written dialogue says, with its timing. Call it before the unit starts.
func (m *Modem) Play(exchanges []dialogue.Exchange) error {
	for _, e := range exchanges {
		if e.Action != "" && !slices.Contains(scriptActions, e.Action) {
			return fmt.Errorf("line %d: the action %.40q is none of: %s", e.At, e.Action, strings.Join(scriptActions, ", "))
		}
		if e.Event != "" && !slices.Contains(scriptEvents, e.Event) {
			return fmt.Errorf("line %d: the event %.40q is none of: %s", e.At, e.Event, strings.Join(scriptEvents, ", "))
		}
	}
	m.script, m.vendor = &script{exchanges: exchanges}, nil
	if ranges := m.script.told("+CNMI=?", "+CNMI"); ranges != "" {
		m.Indications = strings.TrimSpace(strings.TrimPrefix(ranges, "+CNMI:"))
	}
	m.Stores = at.ParseStores(m.script.told("+CPMS?", "+CPMS"))
	m.Stores.Readable = at.ParseStores(m.script.told("+CPMS=?", "+CPMS")).Readable
	return nil
}

// find takes a command without its AT.
func (s *script) find(command string) (dialogue.Exchange, bool) {
	for _, e := range s.exchanges {
		start, open := strings.CutSuffix(strings.ToUpper(e.Command), "*")
		if e.Command != "" && (start == "AT"+command || open && strings.HasPrefix("AT"+command, start)) {
			return e, true
		}
	}
	return dialogue.Exchange{}, false
}

func (s *script) told(command, name string) string {
	e, _ := s.find(command)
	for _, line := range e.Lines {
		if at.Name(line.Text) == name {
			return line.Text
		}
	}
	return ""
}

func (s *script) does(action string) bool {
	return slices.ContainsFunc(s.exchanges, func(e dialogue.Exchange) bool { return e.Action == action })
}

func (s *script) at(event string) []dialogue.Line {
	for _, e := range s.exchanges {
		if e.Event == event {
			return e.Lines
		}
	}
	return nil
}

func accepts(e dialogue.Exchange) bool {
	return len(e.Lines) > 0 && e.Lines[len(e.Lines)-1].Text == "OK"
}

// playLine reports whether the script has dealt with a command line.
func (m *Modem) playLine(command string) bool {
	s := m.script
	name, value, _ := strings.Cut(command, "=")
	sets := value != "" && value != "?"
	s.acted = s.acted || len(m.world.Network.Calls) > 0 || sets && (name == "+CFUN" || name == "+COPS" && value[0] != '3')
	e, saved := s.find(command)
	switch {
	case !saved:
		return m.playUnsaved(command, strings.TrimSuffix(name, "?"))
	case e.Action != "":
		if reply := m.act(e.Action, command); reply == nil || reply[0] != "OK" {
			m.sayAll(reply)
			return true
		}
	case !accepts(e):
	case slices.Contains(liveQueries, command) || s.acted && slices.Contains(standingQueries, command):
		return false
	case value != "?" && !strings.HasSuffix(name, "?") && m.execute(command) == nil: // It takes effect, and may answer by itself.
		return true
	}
	m.playLines(e.Lines)
	return true
}

// playUnsaved goes by what the module said of a command that is not among the usual ones: it lacks all forms of it, or
// takes them.
func (m *Modem) playUnsaved(command, name string) bool {
	e, saved := m.script.find(name + "=?")
	if !saved {
		e, saved = m.script.find(name + "?")
	}
	_, usual := testForms[name]
	switch {
	case !saved || usual || name == "+COPS" || len(e.Lines) == 0:
		return false
	case !accepts(e):
		m.playLines(e.Lines)
	case name == "+CECALL" || slices.Contains(m.twin().ownCommands(), name):
		return false
	default:
		m.execute(command)
		m.say("OK")
	}
	return true
}

// playLines takes no further command until the last line is out.
func (m *Modem) playLines(lines []dialogue.Line) {
	var last time.Duration
	for _, line := range lines {
		last = max(last, line.After)
		m.after(last, func() { m.say(line.Text) })
	}
	m.occupy(last, func() {})
}

func (m *Modem) playEvent(event string) {
	for _, line := range m.script.at(event) {
		m.after(line.After, func() { m.say(line.Text) })
	}
}

// act returns a refusal, OK for the script's own answer, or nothing if the answer comes by itself.
func (m *Modem) act(action, command string) []string {
	last := ""
	if values := at.Values(command); len(values) > 0 {
		last = values[len(values)-1]
	}
	own, hasModem := m.twin().(*scriptedModem)
	switch action {
	case actDialManual, actDialAutomatic, actDialTest:
		number, category := emergencyNumber, map[string]Category{actDialManual: CategoryManual, actDialAutomatic: CategoryAutomatic}[action]
		if action == actDialTest {
			number = last
		}
		reply := m.dialECall(number, category, number != "")
		if hasModem && reply[0] == "OK" {
			own.eCall, own.pushes = true, own.pushes || !m.script.does(actPush)
		}
		return reply
	case actLoad:
		if last != "" {
			return own.load(last)
		}
		own.promptForMSD()
		return nil
	case actPush:
		if hasModem {
			own.pushes = true
		}
	case actAudioOn, actAudioOff:
		m.scriptAudioOn = action == actAudioOn
	case actHangUp:
		m.world.Network.hangUp()
	case actReset:
		return m.reboot(true)
	}
	return okAfter()
}

// twin is nil for a dialogue that only gives answers.
func (s *script) twin(m *Modem) twin {
	switch {
	case s.does(actLoad):
		t := &scriptedModem{ownModem{standard: standard{m: m}}}
		t.vendor = t
		return t
	case s.does(actAudioOn):
		return &scriptedAudio{standard{m: m}}
	}
	return nil
}

// cause is the script's answer to AT+CEER, or nothing.
func (s *script) cause(hungUp bool) (lines []string) {
	for _, line := range s.at(map[bool]string{true: eventHungUp, false: eventDropped}[hungUp]) {
		lines = append(lines, line.Text)
	}
	return lines
}

func (s *script) greeting() string {
	var text string
	for _, line := range s.at(eventStarted) {
		text += "\r\n" + line.Text + "\r\n"
	}
	return cmp.Or(text, "\r\nRDY\r\n")
}

type scriptedModem struct{ ownModem }

func (s *scriptedModem) reportStep(step transferStep) { s.m.playEvent(string(step)) }

// scriptedAudio passes the call's sound only while the script has it switched on.
type scriptedAudio struct{ standard }

func (s *scriptedAudio) takesUplink(int) bool          { return s.m.scriptAudioOn }
func (s *scriptedAudio) onDownlink(down *inband.Frame) { s.passDown(down, s.m.scriptAudioOn) }
