package psap

import (
	"encoding/json"
	"strings"
	"testing"

	"ivs/internal/base/text"
)

func TestNoEmergencyNumberIsDialled(t *testing.T) {
	for target := range strings.FieldsSeq(`112 911 999 000 01 08 103 +112 +7112 8112 +358112 007112 00358112 1121 9111 1-1-2 (112) *31#112 112,5 112;
		urn:service:sos URN:SERVICE:sos.ecall.manual tel:112 tel:+7-112;phone-context=x sip:112@127.0.0.1 sips:911;user=phone@x sip:%31%31%32@x
		sip:SOS@x sip:sos.police@x sip://112@x sip:112:secret@x http://192.0.2.1/`) {
		if CheckNotEmergency(target) == nil {
			t.Errorf("%s may be dialled", target)
		}
	}
	for target := range strings.FieldsSeq(`+79161234112 89111234567 +999112 sip:+13145551111@example.com sip:unit@127.0.0.1:5062 sip:1001@x
		sip:127.0.0.1:5062 sip:10.0.0.1 sip:[::1]:5060 tel:+7-916-123-45-67`) {
		if err := CheckNotEmergency(target); err != nil {
			t.Error(err)
		}
	}
}

// example is that of EN 15722:2020.
const example = "0324101A01C614A2873C52ABA870010010089AF166285C59A4C86408FE29C16C01054010F010"

func TestFillIsLeftOutAndASealKept(t *testing.T) {
	for given, want := range map[string]string{example + "000000": example, example + "00AB00": example + "00AB"} {
		data, _ := text.ParseHex(given)
		if r := ReadMSD(data); r.Hex != want || r.Message == nil || r.Length != len(example)/2 {
			t.Errorf("%+v", r)
		}
	}
	if r := ReadMSD(make([]byte, MaxMSDBytes+1)); r.Message != nil || !strings.Contains(r.Error, "limit of 255") {
		t.Errorf("%+v", r)
	}
}

func TestBadOrdersNameTheirFault(t *testing.T) {
	for line, want := range map[string]string{
		"call x drop": "number of a call", "hang-up now": "one word too many", "dial": "needs a number", "fault": "one or more",
		"fault nack": "not one of", "sms +7916 jump": "not one of run", "ring": "none of request",
	} {
		if _, err := ParseOrder(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", line, err)
		}
	}
}

func FuzzAnyBytesCanBeLogged(f *testing.F) {
	data, _ := text.ParseHex(example)
	f.Add(data)
	f.Fuzz(func(t *testing.T, data []byte) {
		r := ReadMSD(data)
		if _, err := json.Marshal(Event{Reading: &r}); err != nil || (r.Message == nil) == (r.Error == "") {
			t.Errorf("%+v, %v", r, err)
		}
	})
}

func FuzzParseOrder(f *testing.F) {
	for _, line := range []string{"call 2 request", "sms +79160000000 read gprs_apn", "fault busy, no-ack", "dial sip:%31@x"} {
		f.Add(line)
	}
	f.Fuzz(func(t *testing.T, line string) {
		if o, err := ParseOrder(line); err == nil && o.Verb == Dial && o.Target == "" {
			t.Error("a dial with no target")
		}
		if CheckNotEmergency("sip:112@"+line) == nil {
			t.Error("the host hides the number")
		}
	})
}
