package judge

import (
	"slices"
	"time"

	"ivs/internal/codecs/msd"
	"ivs/internal/codecs/ngecall"
	"ivs/internal/lab/psap"
)

// partingWait is for the answering point to end a call.
const partingWait = 10 * time.Second

// noticeTime is how long a unit may take to learn that we have hung up. Until then it takes no new call or trigger.
var noticeTime = map[psap.Bearer]time.Duration{psap.OverSIP: 500 * time.Millisecond, psap.OverModem: 5 * time.Second}

// call is one that the unit has made.
type call struct {
	psap.Event
	at   int
	kind ngecall.Kind
	// plain says that the answering point has behaved in it.
	plain bool
}

// has matches the call's events of some kinds.
func (c *call) has(kinds ...psap.Kind) func(psap.Event) bool {
	return func(e psap.Event) bool { return e.Call == c.Call && slices.Contains(kinds, e.Kind) }
}

// happened looks for an event of the call without waiting.
func (j *judge) happened(c *call, kind psap.Kind) (psap.Event, bool) {
	e, _, ok := j.find(c.at, j.station.Now(), c.has(kind))
	return e, ok
}

// hangUp ends the last call if it is up, and returns the place from which any call is a later one: a quick redial
// can be logged before the end.
func (t *trial) hangUp() (after int, wasUp bool) {
	c := t.last
	if c == nil {
		return t.from, false
	}
	if _, over := t.happened(c, psap.KindEnded); over {
		return t.now(), false
	}
	// The modem's acknowledgements take 4 s, and a unit that misses them rightly redials.
	if ack, ok := t.lastAck(c); ok && ack.By == psap.ByInband {
		t.find(c.at, ack.At.Add(4*time.Second), c.has(psap.KindEnded))
	}
	after = t.now()
	wasUp = t.station.Obey(psap.Order{Verb: psap.HangUp, Call: c.Call}) == nil
	e, _, _ := t.find(c.at, t.in(partingWait), c.has(psap.KindEnded))
	t.find(after, t.in(noticeTime[c.Bearer]), is(psap.KindCall))
	return after, wasUp && !e.ByCaller
}

func (j *judge) lastAck(c *call) (psap.Event, bool) {
	for _, e := range slices.Backward(j.seen[c.at:]) {
		if c.has(psap.KindAck)(e) {
			return e, true
		}
	}
	return psap.Event{}, false
}

// newCall has the tester make a call, in which the answering point has some faults. It is nil if none comes.
func (t *trial) newCall(kind ngecall.Kind, faults ...psap.Fault) *call {
	if !slices.Contains(t.Kinds, kind) {
		t.skip(t.say("No call of this kind is expected; see --kind", "Вызов этого вида не ожидается; см. --kind"))
		return nil
	}
	from, _ := t.hangUp()
	t.obey(psap.Order{Verb: psap.SetFault, Faults: faults})
	defer t.obey(psap.Order{Verb: psap.SetFault})
	if kind == ngecall.Automatic {
		t.prompt(t.say("Cause an automatic call, and speak once it is connected.", "Вызовите автоматическое срабатывание и говорите после соединения."))
	} else {
		t.prompt(t.say("Press the emergency button, and speak once the call is connected.", "Нажмите кнопку «Экстренный вызов» и говорите после соединения."))
	}
	return t.awaitCall(from, kind, len(faults) == 0)
}

func (t *trial) awaitCall(from int, kind ngecall.Kind, plain bool) *call {
	e, at, ok := t.await(from, t.say("No call came", "Вызов не поступил"), is(psap.KindCall))
	if !ok {
		return nil
	}
	t.last = &call{e, at, kind, plain}
	t.noteCall(t.last)
	return t.last
}

func (t *trial) noteCall(c *call) {
	t.note(c.At, t.say("Call %d came from %s (%s)", "Вызов %d поступил от %s (%s)", c.Call, c.From, c.Bearer))
}

// anyCall is the last ordinary call, or a new one.
func (t *trial) anyCall() *call {
	if t.last == nil || !t.last.plain {
		return t.newCall(t.Kinds[0])
	}
	if len(t.Evidence) == 0 {
		t.noteCall(t.last)
	}
	return t.last
}

// openCall is one that is up, and has had its time for the MSD.
func (t *trial) openCall() *call {
	if t.last != nil {
		_, over := t.happened(t.last, psap.KindEnded)
		t.last.plain = t.last.plain && !over
	}
	c := t.anyCall()
	if c == nil {
		return nil
	}
	t.firstMSD(c)
	if e, _, ok := t.find(c.at, t.in(partingWait), c.has(psap.KindAnswered, psap.KindEnded)); !ok || e.Kind == psap.KindEnded {
		t.waited(false, t.say("The call could not be answered: %s", "Вызов не удалось принять: %s", e.Text))
		return nil
	}
	return c
}

// firstMSD waits for one in a call, or for the call's end.
func (j *judge) firstMSD(c *call) (psap.Event, bool) {
	e, _, _ := j.find(c.at, c.At.Add(psap.TransferWait), c.has(psap.KindMSD, psap.KindEnded))
	return e, e.Kind == psap.KindMSD && e.At.Sub(c.At) <= psap.TransferWait
}

// message is the first MSD of the last call, for a test of its contents.
func (t *trial) message() (*call, psap.Event, *msd.Message) {
	c := t.anyCall()
	if c == nil {
		return nil, psap.Event{}, nil
	}
	e, ok := t.firstMSD(c)
	if !ok || e.Message == nil {
		t.skip(t.say("The call brought no MSD that decodes", "В вызове нет МНД, который удалось бы декодировать"))
		return nil, e, nil
	}
	return c, e, e.Message
}

// expectMSD judges the first MSD of a call.
func (t *trial) expectMSD(c *call) (psap.Event, bool) {
	e, ok := t.firstMSD(c)
	if !ok {
		t.waited(false, t.say("No MSD came in the call within %v", "МНД не поступил в вызове за %v", psap.TransferWait))
		return e, false
	}
	if t.checkArrival(e, c.Event) {
		t.checkIdentity(e, c.kind)
	}
	return e, e.Message != nil
}

func (t *trial) checkArrival(e, since psap.Event) bool {
	route := map[psap.Route]string{
		psap.BySIP: t.say("by SIP", "по SIP"), psap.ByInband: t.say("in tones", "тональным модемом"), psap.BySMS: t.say("by SMS", "по SMS"),
	}[e.By]
	t.check(true, e.At, t.say("An MSD came %s after %.1f s: %s", "МНД поступил %s через %.1f с: %s", route, seconds(since, e), e.Hex))
	if fault := e.Error + e.Warning; fault != "" {
		t.check(false, e.At, t.say("It does not decode: %s", "Он не декодируется: %s", fault))
	} else {
		t.check(true, e.At, t.say("It decodes, as version %d", "Он декодируется, версия %d", e.Message.Version))
	}
	return e.Message != nil
}

func (t *trial) checkIdentity(e psap.Event, kind ngecall.Kind) {
	m, marked := e.Message, ngecall.Manual
	if m.Automatic {
		marked = ngecall.Automatic
	}
	t.check(marked == kind, e.At, t.say("Activation: %s; expected: %s", "Вид вызова: %s; ожидается: %s", t.kindName(marked), t.kindName(kind)))
	t.check(m.Test == t.MarkedAsTest, e.At, t.say("Test flag: %t; expected: %t", "Признак тестового вызова: %t; ожидается: %t", m.Test, t.MarkedAsTest))
	t.checkVIN(e)
}

func (t *trial) checkVIN(e psap.Event) {
	if vin := e.Message.VIN.String(); t.VIN == "" {
		t.note(e.At, t.say("VIN: %s; none was given to expect", "VIN: %s; ожидаемый не задан", vin))
	} else {
		t.check(vin == t.VIN, e.At, t.say("VIN: %s; expected: %s", "VIN: %s; ожидается: %s", vin, t.VIN))
	}
}

// easiestKind is the easier of the kinds for a tester to cause again and again.
func (j *judge) easiestKind() ngecall.Kind {
	if slices.Contains(j.Kinds, ngecall.Manual) {
		return ngecall.Manual
	}
	return j.Kinds[0]
}
