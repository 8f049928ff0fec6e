package sms

import (
	"reflect"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

func TestPageVectors(t *testing.T) {
	for _, v := range vectors.Lines[struct {
		ID, PDU string
		Expect  map[string]any
	}](t, "at/cbs.jsonl") {
		var p Page
		if err := p.Unmarshal(unhex(t, v.PDU)); err != nil {
			t.Fatalf("%s: %v", v.ID, err)
		}
		got := map[string]any{
			"geo_scope": float64(p.Scope), "message_code": float64(p.MessageCode), "update": float64(p.Update),
			"message_id": float64(p.MessageID), "dcs": float64(p.DCS), "page": float64(p.Number), "pages": float64(p.Total),
			"alphabet": p.Alphabet().String(), "text": p.Text, "language_prefix": p.Language,
		}
		for key, want := range v.Expect {
			if got[key] != want {
				t.Errorf("%s: %s is %#v, want %#v", v.ID, key, got[key], want)
			}
		}
	}
}

func TestPageRoundTrip(t *testing.T) {
	for _, p := range []Page{
		{DCS: 0x0F, Text: strings.Repeat("a", 92) + "@"},
		{DCS: 0x01, Text: "Storm [red]"},
		{DCS: 0x10, Language: "en", Text: "Flood"},
		{DCS: 0x11, Language: "ru", Text: "Паводок"},
		{DCS: 0x48, Text: strings.Repeat("Я", 41)},
		{DCS: 0x44, Data: make([]byte, 82)},
	} {
		p.Scope, p.MessageCode, p.Update, p.MessageID, p.Number, p.Total = 2, 1023, 5, 4370, 2, 15
		var got Page
		pdu, err := p.Append(nil)
		if err == nil {
			err = got.Unmarshal(pdu)
		}
		if err != nil || len(pdu) != 88 || !reflect.DeepEqual(got, p) {
			t.Errorf("%d octets, %v\n got %+v\nwant %+v", len(pdu), err, got, p)
		}
	}
}

func TestPageEdges(t *testing.T) {
	var p Page
	if err := p.Unmarshal(unhex(t, "0000 0001 0F 30 31D98C56B3DD00")); err != nil || p.Number != 1 || p.Total != 1 || p.Text != "1234567" {
		t.Errorf("page 3 of 0, with seven spare bits: got %+v, %v", p, err)
	}
	for pdu, want := range map[string]string{"0000 00": "message identifier at offset 2", "0000 0001 11 11 F2": "language at offset 6"} {
		if err := p.Unmarshal(unhex(t, pdu)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", pdu, err, want)
		}
	}
	for want, p := range map[string]Page{
		"serial number": {Scope: 4}, "page 2 of 1": {Number: 2, Total: 1}, "83 octets": {Text: strings.Repeat("a", 94)},
		"not two letters": {DCS: 0x10}, "does not suit": {DCS: 0x44, Text: "a"}, "'Я'": {Text: "Я"},
	} {
		if _, err := p.Append(nil); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzPage(f *testing.F) {
	for _, seed := range []string{"00001112 0F 11 31D98C56", "00001112 10 12 657703", "00001112 11 11 F23A042F", "00001112 94 00 00"} {
		f.Add(unhex(f, seed))
	}
	f.Fuzz(func(t *testing.T, pdu []byte) {
		var p, again Page
		if p.Unmarshal(pdu) != nil {
			return
		}
		if p.Number == 0 || p.Total == 0 {
			t.Fatalf("page %d of %d", p.Number, p.Total)
		}
		if out, err := p.Append(nil); err == nil && (again.Unmarshal(out) != nil || !reflect.DeepEqual(again, p)) {
			t.Fatalf("got %+v, want %+v", again, p)
		}
	})
}
