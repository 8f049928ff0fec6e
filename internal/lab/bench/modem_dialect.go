package bench

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
)

// Dialect is a vendor's command set. The values are those of the setting modem_dialect.
type Dialect string

// Standard has only the commands of 3GPP.
const Standard Dialect = "standard"

// twins are the modules that the bench can be. Chaos draws from them by position.
var twins = []twinKind{standardTwin, simcomTwin, quectelTwin, telitTwin}

var standardTwin = twinKind{Standard, func(m *Modem) twin { return &standard{m: m} }}

type twinKind struct {
	dialect Dialect
	start   func(*Modem) twin
}

// Dialects lists those that have a twin.
func Dialects() (all []Dialect) {
	for _, kind := range twins {
		all = append(all, kind.dialect)
	}
	return all
}

// twin is where one vendor's module may differ from the others. It holds what the vendor's commands have set since the
// modem started. Each embeds [standard], and replaces only what differs.
type twin interface {
	// execute comes before the standard commands. Those of other vendors end as any unknown command does.
	execute(name, value string) (reply []string, known bool)
	// ownCommands are the vendor's settings, which have a test form.
	ownCommands() []string
	// categoryOf is that with which ATD calls a number.
	categoryOf(number string) Category
	// wordCause gives a cause of release as its AT+CEER does.
	wordCause(cause string) string
	// wide reports whether its audio port runs at 16 kHz in this call.
	wide() bool
	// isReset reports whether a wedged modem obeys a command.
	isReset(command string) bool
	// reportsHere says whether unsolicited lines come to the unit's port.
	reportsHere() bool
	// announce makes the report on a step of the call, and onStep then does the rest.
	announce(callStep)
	onStep(callStep)

	// mayRest reports whether a steady conversation may be carried as one frame a second.
	mayRest() bool
	// takesUplink judges one write of the unit to a working audio port.
	takesUplink(size int) bool
	readUplink(fromUnit *pcm.Queue, up *inband.Frame)
	onDownlink(down *inband.Frame)
}

// twin returns that of the dialect, which starts anew when the dialect is changed.
func (m *Modem) twin() twin {
	if m.vendor == nil || m.vendorDialect != m.Dialect {
		i := slices.Index(Dialects(), m.Dialect)
		m.vendorDialect = m.Dialect
		m.vendor = cmp.Or(m.script, new(script)).twin(m)
		if m.vendor == nil {
			m.vendor = twins[max(i, 0)].start(m)
		}
	}
	return m.vendor
}

// callStep is the <stat> of +CLCC.
type callStep int

const (
	released callStep = -1
	active   callStep = 0
	dialling callStep = 2
	alerting callStep = 3
	incoming callStep = 4
)

func (m *Modem) onCallStep(step callStep) {
	if step != released || !m.EndsSilently {
		m.twin().announce(step)
		if m.script != nil {
			m.playEvent(callEvents[step])
		}
	}
	m.twin().onStep(step)
}

func (m *Modem) onRelease(cause string) {
	m.onCallStep(released)
	m.earlierCause, m.cause, m.releasedAt = m.cause, cause, m.world.Sim.Now()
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
