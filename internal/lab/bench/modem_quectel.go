package bench

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"

	"ivs/internal/codecs/inband"
	"ivs/internal/dsp/pcm"
)

// Quectel switches its audio port on before a call, and paces it in blocks.
const Quectel Dialect = "quectel"

var quectelTwin = twinKind{Quectel, func(m *Modem) twin { return &quectel{standard: standard{m: m}} }}

// Its audio port, in bytes and in frames of 20 ms.
const (
	quectelDownBytes = 640
	// quectelLeadFrames is how long it lets the uplink collect before it plays.
	quectelLeadFrames       = 5
	pauseEvery, pauseFrames = 100, 3
)

type quectel struct {
	standard
	pcmOn, portFree             bool
	reportsToPort, reportsCalls bool
	pacing
}

// pacing is the audio port's state in one call.
type pacing struct {
	down   []byte
	lead   int // frames still to wait; 0 while playing
	primed bool
	paused bool
}

func (q *quectel) execute(name, value string) (reply []string, known bool) {
	if name == "+VTS" && value != "?" && strings.Trim(value, `"`) == value {
		return refused, true // It wants the digit in quotes.
	}
	switch name + "=" + value {
	case `+QURCCFG="URCPORT","ALL"`, `+QURCCFG="URCPORT","USBAT"`:
		q.reportsToPort = true
	case `+QINDCFG="CCINFO",1,0`:
		q.reportsCalls = true
	case `+QGPSCFG="OUTPORT","NONE"`:
		q.portFree = true
	case `+QECCNUM=4,1,"112",32`, `+QECCNUM=4,1,"112",64`:
		q.m.flash[name] = value
	case "+QPCMV?=":
		return okAfter(fmt.Sprintf("+QPCMV: %d,0", boolDigit(q.pcmOn))), true
	case "+QPCMV=0":
		q.pcmOn = false
	case "+QPCMV=1,0":
		if c := q.m.world.Network.call; c != nil && (c.Answered || !c.Incoming) || q.m.AudioRefusals > 0 {
			return refused, true
		}
		q.pcmOn = true
	default:
		return nil, false
	}
	return okAfter(), true
}

func (*quectel) ownCommands() []string {
	return []string{"+QURCCFG", "+QINDCFG", "+QGPSCFG", "+QPCMV", "+QECCNUM"}
}

// categoryOf takes the stored category to go on the air, which no source shows.
func (q *quectel) categoryOf(number string) Category {
	category, _ := strconv.Atoi(strings.TrimPrefix(q.m.flash["+QECCNUM"], `4,1,"`+number+`",`))
	return Category(category)
}

// wordCause gives a category and a cause.
func (*quectel) wordCause(cause string) string {
	return cmp.Or(map[string]string{causeNormal: "1,16", causeBusy: "1,17", causeNoAnswer: "1,19", causeRadioLost: "1,127"}[cause], "0,-1")
}

func (q *quectel) reportsHere() bool { return q.reportsToPort }
func (*quectel) mayRest() bool       { return false }
func (q *quectel) joined() bool      { return q.pcmOn && q.portFree }

func (q *quectel) announce(step callStep) {
	if q.reportsCalls {
		q.m.report(`+QIND: "ccinfo",` + q.m.callFields(step))
	}
}

func (q *quectel) onStep(step callStep) {
	q.standard.onStep(step)
	if step == released {
		q.pacing = pacing{}
	}
}

// takesUplink loses what comes during a pause.
func (q *quectel) takesUplink(size int) bool {
	if !q.joined() || q.paused {
		return false
	}
	if !q.primed && size > 0 {
		q.primed = true
		q.lead = quectelLeadFrames
	}
	return true
}

func (q *quectel) readUplink(fromUnit *pcm.Queue, up *inband.Frame) {
	if q.lead > 0 {
		q.lead--
		return
	}
	filled := fromUnit.Read(up[:])
	q.primed = q.primed && filled
}

func (q *quectel) onDownlink(down *inband.Frame) {
	q.countFrame()
	if !q.joined() || !q.framePasses() {
		return
	}
	q.down = pcm.Append(q.down, down[:])
	q.controlFlow()
	if len(q.down) >= quectelDownBytes {
		q.m.sendAudio(q.down)
		q.down = nil
	}
}

// controlFlow announces a pause one frame before it stops taking samples, since the report takes time to arrive.
func (q *quectel) controlFlow() {
	switch {
	case q.frames%pauseEvery == pauseFrames+1 && q.paused:
		q.paused = false
		q.m.report("+QPCMV: 1")
	case !q.m.PausesUplink || q.frames < pauseEvery:
	case q.frames%pauseEvery == 0:
		q.m.report("+QPCMV: 0")
	case q.frames%pauseEvery == 1:
		q.paused = true
	}
}
