package at

import (
	"strings"
	"time"
)

// CallState is the state of one call (TS 27.007 7.18).
type CallState uint8

// The states of a call.
const (
	CallActive   CallState = 0
	CallHeld     CallState = 1
	CallDialling CallState = 2
	CallAlerting CallState = 3
	CallIncoming CallState = 4
	CallWaiting  CallState = 5
	CallReleased CallState = 6 // only in vendors' reports
)

func (s CallState) String() string {
	return nameOf(s, map[CallState]string{
		CallActive: "active", CallHeld: "held", CallDialling: "dialling", CallAlerting: "alerting",
		CallIncoming: "incoming", CallWaiting: "waiting", CallReleased: "released",
	})
}

// Call is one line of the reply to AT+CLCC.
type Call struct {
	ID         int
	Incoming   bool
	State      CallState
	Mode       int  // 0 voice, 1 data, 2 fax
	Voice      bool // on LTE a data bearer is listed too, as an active call
	Multiparty bool
	Number     string
	NumberType int // 129 unknown, 145 international, 161 national; or Absent
}

// ParseCall reads
//
//	+CLCC: <id>,<dir>,<stat>,<mode>,<mpty>[,<number>,<type>[,...]]
func ParseCall(text string) (Call, error) {
	r := read(text, "+CLCC")
	return result(r, r.call())
}

func (r *reader) call() Call {
	call := Call{ID: r.number("id", 0, anyCount), Incoming: r.flag("direction"), State: CallReleased}
	if state := r.number("state", -1, int(CallReleased)); state >= 0 { // Some modems report a release as -1.
		call.State = CallState(state)
	}
	call.Mode = r.number("mode", 0, 255)
	call.Voice = call.Mode == 0
	call.Multiparty = r.flag("multiparty")
	call.Number, call.NumberType = r.phoneNumber(), r.optional("number type", 0, 255)
	return call
}

// CallEventKind is what happened to a call.
type CallEventKind uint8

// The kinds of CallEvent.
const (
	EventRing      CallEventKind = iota + 1 // a call is coming in
	EventCaller                             // the number of the call that is coming in
	EventWaiting                            // a call is coming in during another
	EventDialling                           // our call is being set up
	EventAlerting                           // the far end rings
	EventConnected                          // the call is answered
	EventHeld                               // the call is on hold
	EventEnded                              // the call is over, or was never set up
	EventMissed                             // a call came in and was not answered
	EventDTMF                               // the far end pressed a key
)

func (k CallEventKind) String() string {
	return nameOf(k, map[CallEventKind]string{
		EventRing: "ring", EventCaller: "caller", EventWaiting: "waiting", EventDialling: "dialling",
		EventAlerting: "alerting", EventConnected: "connected", EventHeld: "held", EventEnded: "ended",
		EventMissed: "missed", EventDTMF: "dtmf",
	})
}

// CallEvent is a report about a voice call. A line fills only some of the fields.
type CallEvent struct {
	Kind       CallEventKind
	ID         int // or Absent
	Incoming   bool
	Number     string
	NumberType int           // or Absent
	Result     Result        // for EventEnded: NoCarrier, Busy, NoAnswer or NoDialtone, if the line was one of them
	Duration   time.Duration // for EventEnded
	Digit      byte          // for EventDTMF, in ASCII
}

var wordEvents = map[string]CallEventKind{
	"RING": EventRing, "VOICE CALL: BEGIN": EventConnected, "VOICE CALL:BEGIN": EventConnected,
	// After AT#DIALMODE=2.
	"DIALING": EventDialling, "RINGING": EventAlerting, "CONNECTED": EventConnected,
	"RELEASED": EventEnded, "DISCONNECTED": EventEnded,
}

var stateEvents = map[CallState]CallEventKind{
	CallActive: EventConnected, CallHeld: EventHeld, CallDialling: EventDialling, CallAlerting: EventAlerting,
	CallIncoming: EventRing, CallWaiting: EventWaiting, CallReleased: EventEnded,
}

// dsciEvents differs from stateEvents: here 3 is connected.
var dsciEvents = map[int]CallEventKind{
	1: EventHeld, 2: EventDialling, 3: EventConnected, 4: EventRing, 5: EventWaiting, 6: EventEnded, 7: EventAlerting,
}

// ParseCallEvent reads a report about a voice call. It gives false for any other line, and for reports about
// data calls and bearers, whose end must not be taken for the end of the voice call.
//
//	standard   RING, +CRING, +CLIP, +CCWA, NO CARRIER, BUSY, NO ANSWER, NO DIALTONE
//	vendors'   VOICE CALL: BEGIN, VOICE CALL: END[: hhmmss], MISSED_CALL, +CLCC, +RXDTMF,
//	           +QIND: "ccinfo", ^DSCI, +QTONEDET,
//	           DIALING, RINGING, CONNECTED, RELEASED, DISCONNECTED
func ParseCallEvent(text string) (CallEvent, bool) {
	text = strings.TrimSpace(text)
	e := CallEvent{ID: Absent, NumberType: Absent}
	if name := Name(text); name == "" {
		e.readWords(text)
	} else if r := read(text, name); !e.readFields(r) || r.err != nil {
		return CallEvent{}, false
	}
	switch e.Kind {
	case 0:
		return CallEvent{}, false
	case EventRing, EventCaller, EventWaiting, EventMissed:
		e.Incoming = true
	default:
	}
	return e, true
}

func (e *CallEvent) readWords(text string) {
	switch result := wordResults[text]; {
	case result == NoCarrier || result == Busy || result == NoAnswer || result == NoDialtone:
		e.Kind, e.Result = EventEnded, result
	case strings.HasPrefix(text, "VOICE CALL:") && strings.HasPrefix(arguments(text), "END"):
		e.Kind = EventEnded
		if n, ok := decimal(arguments(arguments(text))); ok {
			e.Duration = time.Duration(n/10000*3600+n/100%100*60+n%100) * time.Second
		}
	case strings.HasPrefix(text, "MISSED_CALL:"):
		e.Kind = EventMissed
		if words := strings.Fields(arguments(text)); len(words) > 1 && CheckNumber(words[len(words)-1]) == nil {
			e.Number = words[len(words)-1]
		}
	default:
		e.Kind = wordEvents[text]
	}
}

// readFields reports whether the line is about a voice call.
func (e *CallEvent) readFields(r *reader) bool {
	switch r.name {
	case "+CRING":
		e.Kind = EventRing
		return strings.Contains(r.text(), "VOICE")
	case "+CLIP", "+CCWA":
		e.Kind, e.Number = EventCaller, r.phoneNumber()
		isSetting := !r.last.quoted && len(e.Number) == 1 // the reply to a query
		e.NumberType = r.optional("number type", 0, 255)
		if r.name == "+CCWA" {
			e.Kind = EventWaiting
			return !isSetting && r.number("class", 0, 255)&1 != 0
		}
		return !isSetting
	case "+CLCC", "+QIND":
		if r.name == "+QIND" && r.text() != "ccinfo" {
			return false
		}
		call := r.call()
		e.Kind, e.ID, e.Incoming = stateEvents[call.State], call.ID, call.Incoming
		e.Number, e.NumberType = call.Number, call.NumberType
		return call.Voice
	case "^DSCI":
		e.ID, e.Incoming = r.number("id", 0, anyCount), r.flag("direction")
		e.Kind = dsciEvents[r.number("state", 0, 255)]
		voice := r.number("call type", 0, 255) == 0
		e.Number, e.NumberType = r.phoneNumber(), r.optional("number type", 0, 255)
		return voice
	case "+RXDTMF":
		key := r.text()
		return len(key) == 1 && e.setDigit(key[0])
	case "+QTONEDET":
		return e.setDigit(byte(r.number("key", 0, 127)))
	}
	return false
}

func (e *CallEvent) setDigit(key byte) bool {
	e.Kind, e.Digit = EventDTMF, key
	return strings.IndexByte(DTMFDigits, key) >= 0
}

// Causes of release (TS 24.008 10.5.4.11).
const (
	CauseNormalClearing    = 16
	CauseNormalUnspecified = 31
)

var causeMeanings = []meaning{
	{1, "unassigned number"}, {1, "unassigned (unallocated) number"}, {1, "unassigned/unallocated number"},
	{CauseNormalClearing, "normal call clearing"}, {CauseNormalClearing, "normal clearing"},
	{17, "user busy"}, {18, "no user responding"}, {19, "user alerting, no answer"}, {21, "call rejected"},
	{27, "destination out of order"}, {CauseNormalUnspecified, "normal, unspecified"},
	{34, "no circuit/channel available"}, {38, "network out of order"}, {41, "temporary failure"},
	{42, "switching equipment congestion"}, {127, "interworking, unspecified"},
}

// ReleaseCause is why the last call ended.
type ReleaseCause struct {
	Code int // as in TS 24.008, or Absent
	Text string
	// Normal means that a party hung up: cause 16 alone. Cause 31 does not say who ended the call or why, and
	// a redial too many costs less than one too few.
	Normal bool
}

// ParseReleaseCause reads the reply to AT+CEER, whose form is the vendor's. It knows a cause by its wording in any
// field, or by its number when that is all the line holds.
func ParseReleaseCause(text string) (ReleaseCause, error) {
	r := read(text, "+CEER")
	report := strings.TrimSpace(arguments(text))
	if len(r.fields) == 1 {
		report = r.fields[0].text
	}
	var cause ReleaseCause
	cause.Code, cause.Text = explain(report, causeMeanings)
	for cause.Code == Absent && r.more() {
		if wording := r.text(); !isDecimal(wording) {
			cause.Code, _ = explain(wording, causeMeanings)
		}
	}
	cause.Normal = cause.Code == CauseNormalClearing
	return result(r, cause)
}

// DTMFDigits are the keys that have a tone.
const DTMFDigits = "0123456789*#ABCD"

// IsDTMF reports whether a text is exactly one of them.
func IsDTMF(digit string) bool { return len(digit) == 1 && strings.Contains(DTMFDigits, digit) }
