package at

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"
)

func wantParsed[T any](t *testing.T, parse func(string) (T, error), cases map[string]T) {
	t.Helper()
	for text, want := range cases {
		if got, err := parse(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %v\n got %+v\nwant %+v", text, err, got, want)
		}
	}
}

func orError[T any](parse func(string) (T, bool)) func(string) (T, error) {
	return func(text string) (T, error) {
		value, ok := parse(text)
		if !ok {
			return value, &SyntaxError{Line: text, Cause: "not recognised"}
		}
		return value, nil
	}
}

func TestRegistration(t *testing.T) {
	wantParsed(t, ParseRegistration, map[string]Registration{
		"+CREG: 0,1,":                      {CS, 0, RegHome, false, 0, 0, Absent},
		"+CREG: 2,2,,":                     {CS, 2, RegSearching, false, 0, 0, Absent},
		"+CREG: 1,0005,0010,2":             {CS, Absent, RegHome, true, 5, 16, 2},
		"+CREG: 5,3,10":                    {CS, Absent, RegRoaming, true, 3, 16, Absent},
		"+CREG: 1,4CA,81DE445,2":           {CS, Absent, RegHome, true, 0x4CA, 0x81DE445, 2},
		"+CREG: 1,123,456,2":               {CS, Absent, RegHome, true, 0x123, 0x456, 2},
		"+CREG: 2,1,000B,2816, B, C2816":   {CS, 2, RegHome, true, 11, 0x2816, Absent},
		`+CREG: 2,1,"????","????"`:         {CS, 2, RegHome, false, 0, 0, Absent},
		`+CGREG: 1,"1A","2B",3,"20"`:       {Packet, Absent, RegHome, true, 0x1A, 0x2B, 3},
		`+CEREG: 3,"1A","FFFFFFFF",7,0,15`: {LTE, Absent, RegDenied, true, 0x1A, 0xFFFFFFFF, 7},
	})
	for stat := range RegRestricted + 2 {
		full := stat == 1 || stat == 5 || stat == 9 || stat == 10
		if stat.Registered() != full || stat.CarriesSMS() != (full || stat == 6 || stat == 7) {
			t.Errorf("%v: registered %v, SMS %v", stat, stat.Registered(), stat.CarriesSMS())
		}
	}
}

func TestOperators(t *testing.T) {
	wantParsed(t, ParseOperator, map[string]Operator{"+COPS: 0": {0, Absent, "", Absent}, `+COPS: 0,0,"A, B",2`: {0, 0, "A, B", 2}})
	wantParsed(t, ParseOperatorList, map[string][]Network{
		`+COPS: (2,"A (x), y","A","99901",7),(3,"","","99902"),,(0,1,2,3,4),(0-2)`: {
			{NetworkCurrent, "A (x), y", "A", "99901", 7}, {NetworkForbidden, "", "", "99902", Absent},
		},
		`+COPS: (1,,,99901,0),(9,"B"),(0-4),(0,2)`: {{NetworkAvailable, "", "", "99901", 0}},
		"+COPS: ,,(0-4),(0-2)":                     nil,
	})
}

func TestCallEvents(t *testing.T) {
	event := func(kind CallEventKind, e CallEvent) CallEvent {
		e.Kind = kind
		if e.ID == 0 {
			e.ID = Absent
		}
		if e.NumberType == 0 {
			e.NumberType = Absent
		}
		return e
	}
	wantParsed(t, orError(ParseCallEvent), map[string]CallEvent{
		"RING":                       event(EventRing, CallEvent{Incoming: true}),
		"RINGING":                    event(EventAlerting, CallEvent{}),
		"DISCONNECTED":               event(EventEnded, CallEvent{}),
		"BUSY":                       event(EventEnded, CallEvent{Result: Busy}),
		"VOICE CALL: END":            event(EventEnded, CallEvent{}),
		"VOICE CALL: END: 010203":    event(EventEnded, CallEvent{Duration: 3723 * time.Second}),
		"MISSED_CALL: 09:15AM +9991": event(EventMissed, CallEvent{Incoming: true, Number: "+9991"}),
		`+CLIP: "",128,,,,1`:         event(EventCaller, CallEvent{Incoming: true, NumberType: 128}),
		`+CCWA: "0001",129,1`:        event(EventWaiting, CallEvent{Incoming: true, Number: "0001", NumberType: 129}),
		"+CLCC: 1,0,6,0,0":           event(EventEnded, CallEvent{ID: 1}),
		"^DSCI: 2,0,7,0,0001,129":    event(EventAlerting, CallEvent{ID: 2, Number: "0001", NumberType: 129}),
		"+QTONEDET: 42":              event(EventDTMF, CallEvent{Digit: '*'}),
	})
	for _, text := range []string{
		"", "OK", "CONNECT", "+CLIP: 1,1", "+CRING: GPRS", `+QIND: "csq",1,1`, `+QIND: "ccinfo",1,0,-1,1,0,"",129`,
		"^DSCI: 1,0,6,1,,129", "^DSCI: 1", "+CLCC: 1,0,0,1,0", "+RXDTMF: x", "+RXDTMF:", "+CREG: 1",
	} {
		if e, ok := ParseCallEvent(text); ok {
			t.Errorf("%q is taken as %+v", text, e)
		}
	}
}

func TestReleaseCause(t *testing.T) {
	wantParsed(t, ParseReleaseCause, map[string]ReleaseCause{
		"+CEER: Normal call clearing": {16, "Normal call clearing", true},
		"+CEER: 16":                   {16, "normal call clearing", true},
		`+CEER: "CC disconnect",16,"Normal call clearing"`: {16, `"CC disconnect",16,"Normal call clearing"`, true},
		"+CEER: Normal, unspecified":                       {31, "Normal, unspecified", false},
		`+CEER: "Interworking, unspecified"`:               {127, "Interworking, unspecified", false},
		"+CEER: Abnormal call clearing":                    {Absent, "Abnormal call clearing", false},
		"+CEER: 1,6":                                       {Absent, "1,6", false},
		"+CEER: 16,3":                                      {Absent, "16,3", false},
	})
}

func TestFinal(t *testing.T) {
	wantParsed(t, orError(ParseFinal), map[string]Final{
		"OK":                              {OK, Absent, ""},
		"CONNECT 9600":                    {Connect, Absent, "9600"},
		"+CME ERROR:14":                   {CMEError, CMESIMBusy, "SIM busy"},
		"+CME ERROR: 765":                 {CMEError, 765, ""},
		"+CME ERROR: (U)SIM not inserted": {CMEError, CMENoSIM, "(U)SIM not inserted"},
		"+CMS ERROR: sim busy":            {CMSError, CMSSIMBusy, "sim busy"},
		"+CMS ERROR: 99999999999":         {CMSError, Absent, "99999999999"},
	})
}

func TestOtherForms(t *testing.T) {
	wantParsed(t, ParseMessageHeader, map[string]MessageHeader{
		`+CMGL: 3,1,"a,b",20`: {3, MessageRead, 20}, "+CMGR: 20": {Absent, Absent, 20}, "+CMT: ,20": {Absent, Absent, 20},
	})
	wantParsed(t, ParseCardResponse, map[string]CardResponse{`+CSIM: 6,"ab9000"`: {[]byte{0xAB}, 0x9000}})
	wantParsed(t, ParseCoded, map[string]Coded{"#ECALLEV:2,1": {2, 1}, "#ECALLEV: 16": {16, Absent}})
	if !must(ParseSBDSession("+SBDIX: 4,1,0,0,0,0")).Sent() || must(ParseSBDSession("+SBDIX: 5,1,0,0,0,0")).Sent() {
		t.Error("status 4 is the last that means sent")
	}
	line, _ := Reply{Lines: []Line{{Text: "+CSQ: 1,1"}, {Text: "+CMGR: 0,,1", PDU: "00fF"}}}.Find("+CMGR")
	if got := must(line.PDUBytes()); string(got) != "\x00\xFF" {
		t.Errorf("PDU: got %X", got)
	}
	if _, err := (Line{Text: "+CMT: ,1"}).PDUBytes(); err == nil {
		t.Error("a lost PDU is no error")
	}
}

func errorOf[T any](parse func(string) (T, error)) func(string) error {
	return func(text string) error {
		_, err := parse(text)
		return err
	}
}

// refusals has every parser, with a line that it must refuse.
var refusals = []struct {
	parse      func(string) error
	text, want string
}{
	{errorOf(ParseRegistration), "+CSQ: 1", "name at offset 0"},
	{errorOf(ParseRegistration), "+CREG:", "state at offset 6"},
	{errorOf(ParseRegistration), "+CREG: 1,x", "at offset 9"},
	{errorOf(ParseRegistration), "+CREG: (0-2)", "state at offset 7"},
	{errorOf(ParseCall), "+CLCC: 1, 2,0,0,0", "direction at offset 10"},
	{errorOf(ParseCall), "+CLCC: 1,0,0", "mode at offset 12"},
	{errorOf(ParseOperator), "+COPS: x", "mode at offset 7"},
	{errorOf(ParseOperatorList), `+COPS: (1,"A","A","x")`, "network code at offset 18"},
	{errorOf(ParseOperatorList), `+COPS: (1,"A"`, "no closing bracket"},
	{errorOf(ParseReleaseCause), "OK", "want +CEER"},
	{errorOf(ParseSIMState), "+CPIN: ", "missing"},
	{errorOf(ParseCardResponse), `+CSIM: 6,"9000"`, "the length says 6"},
	{errorOf(ParseCardResponse), `+CSIM: 2,"90"`, "no status word"},
	{errorOf(ParseCardResponse), `+CRSM: 144,0,"9"`, "response at offset 13"},
	{errorOf(ParseChannel), "+CCHO: 1;D1", "handle at offset 7"},
	{errorOf(ParseMessageIndex), `+CMTI: "SM",4294967296`, "index at offset 12"},
	{errorOf(ParseMessageHeader), "+CMGL: 1", "length at offset 8"},
	{errorOf(ParseCoded), "+QPCMV: 256", "code at offset 8"},
	{errorOf(ParseCoded), "#ECALLEV:", "code at offset 9"},
	{errorOf(ParseSBDSession), "+SBDIX: 0, 1", "MT status at offset 12"},
	{errorOf(ParseIridiumTime), "-MSSTM: no network service", "ticks at offset 8"},
	{errorOf(orError(ParseCallEvent)), `+QIND: "ccinfo",1`, "not recognised"},
	{errorOf(orError(ParseFinal)), "CONNECTED", "not recognised"},
}

func TestRefusals(t *testing.T) {
	for _, c := range refusals {
		if err := c.parse(c.text); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.text, err, c.want)
		}
	}
}

func FuzzParsers(f *testing.F) {
	for _, c := range refusals {
		f.Add(c.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, c := range refusals {
			if err := c.parse(text); err != nil {
				if e, ok := errors.AsType[*SyntaxError](err); !ok || e.Offset < 0 || e.Offset > len(e.Line) {
					t.Fatalf("the error has no place in the line: %v", err)
				}
			}
		}
	})
}
