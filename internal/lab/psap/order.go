package psap

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"ivs/internal/codecs/egts"
	"ivs/internal/lab/operator"
)

// Verb is what an Order does.
type Verb string

// The verbs.
const (
	Request  Verb = "request"
	Tones    Verb = "tones"
	Beep     Verb = "beep"
	HangUp   Verb = "hang-up"
	Drop     Verb = "drop"
	CallBack Verb = "call-back"
	Dial     Verb = "dial"
	SendSMS  Verb = "sms"
	SetFault Verb = "fault"
)

// Order is something for the answering point to do.
type Order struct {
	Verb Verb
	// Call is 0 for the only call that is up or, for CallBack and SendSMS, the last caller.
	Call uint64
	// Target is whom to dial, or to write to in place of a caller.
	Target  string
	Command egts.Command
	Faults  Faults
}

// ParseOrder reads a verb and what it takes, perhaps after "call N".
func ParseOrder(line string) (o Order, err error) {
	verb, rest := operator.CutWord(line)
	if strings.EqualFold(verb, "call") {
		number, after := operator.CutWord(rest)
		o.Call, err = strconv.ParseUint(number, 10, 64)
		if err != nil || o.Call == 0 {
			return o, fmt.Errorf("%.40q is not the number of a call", number)
		}
		verb, rest = operator.CutWord(after)
	}
	o.Verb = Verb(strings.ToLower(verb))
	switch o.Verb {
	case Request, Tones, Beep, HangUp, Drop, CallBack:
	case Dial:
		o.Target, rest = operator.CutWord(rest)
		if o.Target == "" {
			return o, errors.New("dial needs a number or a SIP URI")
		}
	case SendSMS:
		if rest != "" && strings.ContainsRune("+0123456789", rune(rest[0])) {
			o.Target, rest = operator.CutWord(rest)
		}
		o.Command, err = operator.ParseCommand(rest)
		return o, err
	case SetFault:
		if rest == "" {
			return o, errors.New("name one or more of " + FaultNames)
		}
		o.Faults, err = ParseFaults(strings.Fields(strings.ReplaceAll(rest, ",", " ")))
		return o, err
	default:
		return o, fmt.Errorf("%.40q is none of request, tones, beep, hang-up, drop, call-back, dial, sms and fault", verb)
	}
	if rest != "" {
		return o, fmt.Errorf("%.40q is one word too many", rest)
	}
	return o, nil
}

// Fault is a way to misbehave.
type Fault string

// The faults. NoAck and NegativeAck are about an MSD in the INVITE; in a call without one, they withhold the AL-ACK.
const (
	NoAck       Fault = "no-ack"
	NegativeAck Fault = "negative-ack"
	NoALAck     Fault = "no-al-ack"
	ClearsDown  Fault = "clear-down"
	Deaf        Fault = "deaf"
	Busy        Fault = "busy"
	Drops       Fault = "drop"
)

// FaultNames lists what ParseFaults takes.
const FaultNames = "no-ack, negative-ack, no-al-ack, clear-down, deaf, busy, drop, none"

// Faults are those in force.
type Faults []Fault

// Has reports whether any of some faults is among them.
func (f Faults) Has(some ...Fault) bool {
	return slices.ContainsFunc(some, func(fault Fault) bool { return slices.Contains(f, fault) })
}

// ParseFaults reads names.
func ParseFaults(names []string) (faults Faults, err error) {
	for _, name := range names {
		name = strings.ToLower(strings.TrimSpace(name))
		if !slices.Contains(strings.Split(FaultNames, ", "), name) {
			return nil, fmt.Errorf("%.40q is not one of %s", name, FaultNames)
		}
		if name != "none" {
			faults = append(faults, Fault(name))
		}
	}
	return faults, nil
}
