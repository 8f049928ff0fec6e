package at

import (
	"fmt"
	"strconv"
	"strings"
)

// Result is the kind of line that ends a command. The zero value is no result.
type Result uint8

// The final results of V.250 5.7.1, TS 27.007 9.2 and TS 27.005 3.2.5.
const (
	OK Result = iota + 1
	Error
	CMEError
	CMSError
	NoCarrier
	Busy
	NoAnswer
	NoDialtone
	Connect
)

var resultNames = map[Result]string{
	OK: "OK", Error: "ERROR", CMEError: nameCME, CMSError: nameCMS, NoCarrier: "NO CARRIER", Busy: "BUSY",
	NoAnswer: "NO ANSWER", NoDialtone: "NO DIALTONE", Connect: "CONNECT",
}

func (r Result) String() string { return nameOf(r, resultNames) }

// Final is the line that ends a command.
type Final struct {
	Result Result
	Code   int    // of a CME or CMS error, also when it came as a known text; otherwise -1
	Text   string // what followed the result; for a known code, its meaning
}

func (f Final) String() string {
	switch {
	case (f.Result == CMEError || f.Result == CMSError) && f.Code != Absent:
		if f.Text == "" {
			return fmt.Sprintf("%v: %d", f.Result, f.Code)
		}
		return fmt.Sprintf("%v: %d (%s)", f.Result, f.Code, f.Text)
	case f.Text != "":
		return fmt.Sprintf("%v: %s", f.Result, f.Text)
	}
	return f.Result.String()
}

// pleaseWait is the code by which some modems say, under either name, that they are still starting.
const pleaseWait = 515

// Busy reports that the command was refused only for now.
func (f Final) Busy() bool {
	return f.Result == CMEError && f.Code == CMESIMBusy || f.Result == CMSError && f.Code == CMSSIMBusy ||
		(f.Result == CMEError || f.Result == CMSError) && (f.Code == pleaseWait || f.Code == Absent && strings.Contains(lettersOf(f.Text), "busy"))
}

// Codes of +CME ERROR that call for their own handling.
const (
	CMENotAllowed     = 3
	CMENotSupported   = 4
	CMENoSIM          = 10
	CMEPINRequired    = 11
	CMEPUKRequired    = 12
	CMESIMFailure     = 13
	CMESIMBusy        = 14
	CMENoService      = 30
	CMENetworkTimeout = 31
	CMEEmergencyOnly  = 32
)

// Codes of +CMS ERROR that call for their own handling.
const (
	CMSNoSIM          = 310
	CMSSIMBusy        = 314
	CMSBadIndex       = 321
	CMSStoreFull      = 322
	CMSNoCentre       = 330
	CMSNoService      = 331
	CMSNetworkTimeout = 332
)

// meaning is one wording of a code. A code's first wording is the one we print.
type meaning struct {
	code int
	text string
}

var cmeMeanings = []meaning{
	{0, "phone failure"}, {CMENotAllowed, "operation not allowed"}, {CMENotSupported, "operation not supported"},
	{CMENoSIM, "SIM not inserted"}, {CMEPINRequired, "SIM PIN required"}, {CMEPUKRequired, "SIM PUK required"},
	{CMESIMFailure, "SIM failure"}, {CMESIMBusy, "SIM busy"}, {15, "SIM wrong"}, {16, "incorrect password"},
	{17, "SIM PIN2 required"}, {18, "SIM PUK2 required"}, {20, "memory full"}, {21, "invalid index"},
	{22, "not found"}, {23, "memory failure"}, {CMENoService, "no network service"},
	{CMENetworkTimeout, "network timeout"}, {CMEEmergencyOnly, "network not allowed - emergency calls only"},
	{CMEEmergencyOnly, "emergency calls only"}, {50, "incorrect parameters"}, {100, "unknown"}, {100, "unknown error"},
}

var cmsMeanings = []meaning{
	{38, "network out of order"}, {41, "temporary failure"}, {42, "congestion"}, {300, "ME failure"},
	{302, "operation not allowed"}, {303, "operation not supported"}, {304, "invalid PDU mode parameter"},
	{305, "invalid text mode parameter"}, {CMSNoSIM, "SIM not inserted"}, {311, "SIM PIN required"},
	{313, "SIM failure"}, {CMSSIMBusy, "SIM busy"}, {315, "SIM wrong"}, {316, "SIM PUK required"},
	{320, "memory failure"}, {CMSBadIndex, "invalid memory index"}, {CMSStoreFull, "memory full"},
	{CMSNoCentre, "SMSC address unknown"}, {CMSNoService, "no network service"}, {CMSNoService, "no network"},
	{CMSNetworkTimeout, "network timeout"}, {340, "no +CNMA acknowledgement expected"},
	{500, "unknown error"}, {500, "unknown"},
}

// ParseFinal reads a line that can end a command.
func ParseFinal(text string) (Final, bool) {
	text = strings.TrimSpace(text)
	final := Final{Code: Absent}
	switch name := Name(text); {
	case name == nameCME:
		final.Result = CMEError
		final.Code, final.Text = explain(arguments(text), cmeMeanings)
	case name == nameCMS:
		final.Result = CMSError
		final.Code, final.Text = explain(arguments(text), cmsMeanings)
	case text == "COMMAND NOT SUPPORT": // Huawei
		final.Result, final.Text = Error, text
	case strings.HasPrefix(text, "CONNECT "):
		final.Result, final.Text = Connect, strings.TrimPrefix(text, "CONNECT ")
	default:
		final.Result = wordResults[text]
	}
	return final, final.Result != 0
}

var wordResults = map[string]Result{
	"OK": OK, "ERROR": Error, "NO CARRIER": NoCarrier, "BUSY": Busy, "NO ANSWER": NoAnswer,
	"NO DIALTONE": NoDialtone, "NO DIAL TONE": NoDialtone, "CONNECT": Connect,
}

// explain completes a cause that came as either a number or a text.
func explain(cause string, meanings []meaning) (code int, text string) {
	if n, ok := decimal(cause); ok {
		for _, m := range meanings {
			if m.code == n {
				return n, m.text
			}
		}
		return n, ""
	}
	key := lettersOf(cause)
	for _, m := range meanings {
		if lettersOf(m.text) == key {
			return m.code, cause
		}
	}
	return Absent, cause
}

// lettersOf drops the case, spacing and punctuation in which vendors' wordings differ.
func lettersOf(text string) string {
	var key []byte
	for _, b := range []byte(strings.ReplaceAll(text, "(U)", "")) {
		if isLetter(b) || isDigit(b) {
			key = append(key, b|0x20)
		}
	}
	return string(key)
}

// nameOf names a constant, or gives its number.
func nameOf[T ~uint8 | ~int](v T, names map[T]string) string {
	if name, ok := names[v]; ok {
		return name
	}
	return strconv.Itoa(int(v))
}
