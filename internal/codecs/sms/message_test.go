package sms

import (
	"bytes"
	"encoding/hex"
	"errors"
	"math/rand/v2"
	"reflect"
	"strings"
	"testing"
	"time"

	"ivs/internal/testkit/vectors"
)

func unhex(tb testing.TB, s string) []byte {
	tb.Helper()
	data, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		tb.Fatal(err)
	}
	return data
}

// messageVector holds what the codec is checked against here; the test of `ivs sms decode` compares every field.
type messageVector struct {
	ID, PDU  string
	Length   int `json:"tpdu_len"`
	Trailing int `json:"trailing_octets"`
	Expect   struct {
		Address, Text string
		Data          string `json:"data_hex"`
	}
}

func TestVectors(t *testing.T) {
	for _, v := range vectors.Lines[messageVector](t, "at/sms.jsonl") {
		t.Run(v.ID, func(t *testing.T) {
			pdu := unhex(t, v.PDU)
			var m Message
			if err := m.Unmarshal(pdu); err != nil {
				t.Fatal(err)
			}
			if m.Address != v.Expect.Address || m.Text != v.Expect.Text || !bytes.Equal(m.Data, unhex(t, v.Expect.Data)) ||
				m.TrailingOctets != v.Trailing || TPDULength(pdu) != v.Length {
				t.Errorf("got %+v, TPDU length %d", m, TPDULength(pdu))
			}
			pdu = pdu[:len(pdu)-v.Trailing]
			out, err := m.Append(nil)
			if err != nil || len(out) != len(pdu) {
				t.Fatalf("encoded to %X, %v", out, err)
			}
			// The bits may differ only where they mean nothing: senders fill the gaps round septets as they like.
			if !bytes.Equal(out, pdu) && m.DCS.Alphabet() != GSM7 && !m.AddressType.Alphanumeric() {
				t.Errorf("encoded to %X", out)
			}
			m.TrailingOctets = 0
			wantDecoded(t, out, m)
			for n := range pdu {
				e, ok := errors.AsType[*Error](new(Message).Unmarshal(pdu[:n]))
				if !ok || e.Offset > n || !strings.Contains(e.Cause, "truncated") {
					t.Fatalf("cut to %d octets: got %v", n, e)
				}
			}
		})
	}
}

func wantDecoded(t *testing.T, pdu []byte, want Message) {
	t.Helper()
	var got Message
	if err := got.Unmarshal(pdu); err != nil || !reflect.DeepEqual(got, want) {
		t.Fatalf("%X: %v\n got %+v\nwant %+v", pdu, err, got, want)
	}
}

func TestBinaryMessages(t *testing.T) {
	at := time.Date(2026, 12, 31, 23, 59, 58, 0, time.FixedZone("", 3*3600))
	for want, m := range map[string]Message{
		"00 01 00 05 91 9909F1 00 04 02 01FF":             BinarySubmit("+99901", []byte{1, 0xFF}),
		"00 04 03 81 00F1 00 04 62211332958521 02 01FF":   BinaryDeliver("001", at, []byte{1, 0xFF}),
		"00 01 00 04 81 1A B2 00 04 00":                   BinarySubmit("*12#", nil),
		"03 91 99F9 41 00 01 81 F1 00 04 06 050003070201": {Type: Submit, SMSC: "+999", Address: "1", DCS: DCSBinary, Header: []Element{Concat{7, 2, 1}.Element()}},
	} {
		if got, err := m.Append([]byte{0xEE}); err != nil || !bytes.Equal(got, unhex(t, "EE"+want)) {
			t.Errorf("got %X, %v; want EE %s", got, err, want)
		}
	}
}

func TestMalformed(t *testing.T) {
	const submit, withHeader = "00 01 00 01 81 F1 00", "00 41 00 01 81 F1 00"
	for pdu, want := range map[string]string{
		"0C 91":                           "SMSC length at offset 0: 12 octets",
		"00 07":                           "message type at offset 1",
		"00 04 15 91":                     "sender address length at offset 2: 21 digits",
		submit + "00 A1":                  "user data length at offset 8: 161 septets",
		submit + "04 8D":                  "user data length at offset 8: 141 octets",
		submit + "08 03 004100":           "user data at offset 11: UCS-2 text of 3 octets",
		withHeader + "04 02 0500":         "user data header at offset 9: its 6 octets",
		withHeader + "00 06 050003010201": "user data header at offset 9",
		withHeader + "04 06 030005010201": "header element value at offset 12: truncated: 1 of 5",
		withHeader + "04 02 0100":         "header element length at offset 11",
	} {
		m := Message{Text: "kept"}
		if err := m.Unmarshal(unhex(t, pdu)); err == nil || !strings.Contains(err.Error(), want) || m.Text != "kept" {
			t.Errorf("%s: got %v, want %q", pdu, err, want)
		}
	}
}

func TestAppendRefusals(t *testing.T) {
	for want, m := range map[string]Message{
		"no digits":                  BinarySubmit("", nil),
		"';' at offset 2":            BinarySubmit("+1;2", nil),
		"21 digits":                  BinarySubmit(strings.Repeat("1", 21), nil),
		"141 octets":                 BinarySubmit("1", make([]byte, 141)),
		"SMSC address":               {SMSC: "x", Address: "1"},
		"is not international":       {Address: "+1", AddressType: AddressNational},
		"12 characters":              {Address: "twelve chars", AddressType: AddressAlphanumeric},
		"'Я' at offset 1":            {Address: "1", Text: "aЯ"},
		`'\x00' at offset 0`:         {Address: "1", Text: "\x00"},
		"161 septets":                {Address: "1", Text: strings.Repeat("€", 80) + "a"},
		"142 octets":                 {Address: "1", DCS: DCSUCS2, Text: strings.Repeat("Я", 71)},
		"not UTF-8":                  {Address: "1", DCS: DCSUCS2, Text: "\xFF"},
		"259 octets":                 {Address: "1", DCS: DCSBinary, Header: []Element{{1, make([]byte, 256)}}},
		"coding scheme is binary":    {Address: "1", DCS: DCSBinary, Text: "a"},
		"coding scheme is for text":  {Address: "1", Data: []byte{1}},
		"message type: 3":            {Type: 3, Address: "1"},
		"validity period: format 4 ": {Type: Submit, Address: "1", Validity: Validity{Format: 4}},
	} {
		if got, err := m.Append([]byte{1}); err == nil || !strings.Contains(err.Error(), want) || len(got) != 1 {
			t.Errorf("got %X, %v; want %q", got, err, want)
		}
	}
}

func TestStatusReportTail(t *testing.T) {
	const report = "00 06 07 01 81 F1 62101000000000 62101000000000 00"
	for tail, want := range map[string]struct {
		text     string
		trailing int
	}{"": {"", 0}, "00": {"", 1}, "07": {"", 1}, "FFFF": {"", 2}, "06 08 02 042F FF": {"Я", 1}, "04 01 41": {"A", 0}} {
		var m Message
		if err := m.Unmarshal(unhex(t, report+tail)); err != nil || m.Text != want.text || m.TrailingOctets != want.trailing {
			t.Errorf("%s: got %+v, %v", tail, m, err)
		}
	}
}

func TestConcat(t *testing.T) {
	for _, c := range []struct {
		header []Element
		want   Concat
	}{
		{[]Element{{8, []byte{1, 2, 3, 2}}}, Concat{0x0102, 3, 2}},
		{[]Element{Concat{0x0102, 3, 2}.Element(), {5, []byte{1, 1, 1, 1}}}, Concat{0x0102, 3, 2}},
		{[]Element{{0, []byte{1, 2, 1}}, {0, []byte{9, 2, 2}}}, Concat{9, 2, 2}},
		{[]Element{{0, []byte{1, 2, 0}}, {0, []byte{1, 2, 3}}, {0, []byte{1, 2}}}, Concat{}},
	} {
		if got, ok := (&Message{Header: c.header}).Concat(); got != c.want || ok != (c.want != Concat{}) {
			t.Errorf("%v: got %v, %v", c.header, got, ok)
		}
	}
}

func TestAlphabets(t *testing.T) {
	for want, schemes := range map[Alphabet][]DCS{
		GSM7: {0x00, 0x0C, 0x11, 0x40, 0x84, 0xC8, 0xD4, 0xF0, 0xFB}, Binary: {0x04, 0x16, 0x20, 0x28, 0x44, 0xF4}, UCS2: {0x08, 0x19, 0x48, 0xE0},
	} {
		for _, d := range schemes {
			if got := d.Alphabet(); got != want {
				t.Errorf("DCS %#02x: got %v, want %v", uint8(d), got, want)
			}
		}
	}
	if got := decodeGSM7([]byte{escape, 0x65, escape, 'A', escape, escape, 'b', escape}); got != "€A b " {
		t.Errorf("escapes: got %q", got)
	}
}

func TestTimes(t *testing.T) {
	for zoneSeconds, wantMinutes := range map[int]int{0: 0, 20700: 345, -43200: -720, 50400: 840, 100: 0, 72000: 0} {
		at := time.Date(2028, 2, 29, 23, 0, 9, 0, time.FixedZone("", zoneSeconds))
		ts := NewTimestamp(at)
		if got, ok := ts.Time(); !ok || !got.Equal(at) || ts.ZoneMinutes() != wantMinutes {
			t.Errorf("%v: got %v, zone %d min", at, got, ts.ZoneMinutes())
		}
	}
	for _, ts := range []Timestamp{{}, {0x62, 0x20, 0x03}, {0x6A, 0x10, 0x10}, {0x62, 0x10, 0x10, 0, 0, 0, 0xA0}} {
		if got, ok := ts.Time(); ok {
			t.Errorf("%X reads as %v", ts[:], got)
		}
	}
	for octet, minutes := range map[byte]int{0: 5, 143: 720, 144: 750, 167: 1440, 168: 2880, 196: 43200, 197: 50400, 255: 635040} {
		if got, _ := (Validity{ValidityRelative, [7]byte{octet}}).Duration(); got.Minutes() != float64(minutes) {
			t.Errorf("validity %d: got %v", octet, got)
		}
	}
}

// randomMessage makes a message in the form that Unmarshal gives.
func randomMessage(rng *rand.Rand) Message {
	pick := func(from string, n int) string {
		runes, out := []rune(from), make([]rune, n)
		for i := range out {
			out[i] = runes[rng.IntN(len(runes))]
		}
		return string(out)
	}
	flip := func() bool { return rng.IntN(2) == 0 }
	stamp := func() Timestamp {
		return NewTimestamp(time.Unix(1e9+rng.Int64N(2e9), 0).In(time.FixedZone("", (rng.IntN(105)-48)*quarterSeconds)))
	}
	const digits = "0123456789"
	m := Message{
		Type: Type(rng.IntN(3)), SMSC: "+999" + pick(digits, rng.IntN(12)), SMSCType: AddressInternational,
		Address: pick(digits, 1+rng.IntN(20)), AddressType: AddressUnknown, StatusReportRequested: flip(),
		DCS: []DCS{DCSGSM7, DCSBinary, DCSUCS2}[rng.IntN(3)],
	}
	if flip() && len(m.Address) > 3 { // Wireshark reads a whole country code, whatever the length says.
		m.Address, m.AddressType = "+"+m.Address, AddressInternational
	}
	switch m.Type {
	case Deliver:
		m.Time, m.MoreMessages, m.LoopPrevention, m.ReplyPath = stamp(), flip(), flip(), flip()
		if flip() {
			m.Address, m.AddressType = pick("ERAglonass", 1+rng.IntN(11)), AddressAlphanumeric
		}
	case Submit:
		m.Reference, m.RejectDuplicates, m.ReplyPath = uint8(rng.Uint32()), flip(), flip()
		m.Validity = []Validity{{}, {ValidityRelative, [7]byte{167}}, {ValidityAbsolute, stamp()}, {ValidityEnhanced, [7]byte{1, 9}}}[rng.IntN(4)]
	case StatusReport:
		m.Reference, m.Time, m.DischargeTime, m.Status = uint8(rng.Uint32()), stamp(), stamp(), Status(rng.IntN(128))
		m.HasUserData = flip()
		if !m.HasUserData {
			m.DCS = 0
			return m
		}
	}
	for range rng.IntN(3) { // Sizes that between them need every number of fill bits.
		m.HasHeader, m.Header = true, append(m.Header, Element{0x80, []byte(pick(digits, 1+rng.IntN(7)))})
	}
	switch m.DCS.Alphabet() {
	case GSM7:
		m.Text = pick(string(gsm7[:])+"^{}\\[~]|€\f", 1+rng.IntN(68))
	case UCS2:
		m.Text = pick("ЭРА-ГЛОНАСС 112🚑", 1+rng.IntN(30))
	case Binary:
		m.Data = make([]byte, 1+rng.IntN(120))
		for i := range m.Data {
			m.Data[i] = byte(rng.Uint32())
		}
	}
	return m
}

func TestRoundTrip(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 3000 {
		m := randomMessage(rng)
		pdu, err := m.Append(nil)
		if err != nil {
			t.Fatalf("%+v: %v", m, err)
		}
		wantDecoded(t, pdu, m)
	}
}

func FuzzMessage(f *testing.F) {
	rng := rand.New(rand.NewPCG(3, 4))
	for range 30 {
		m := randomMessage(rng)
		pdu, _ := m.Append(nil)
		f.Add(pdu)
	}
	f.Fuzz(func(t *testing.T, pdu []byte) {
		var m, again Message
		if err := m.Unmarshal(pdu); err != nil {
			if e, ok := errors.AsType[*Error](err); !ok || e.Offset < 0 || e.Offset > len(pdu) {
				t.Fatalf("the error has no place in the PDU: %v", err)
			}
			return
		}
		if m.Address == "" && m.AddressType == 0 { // Append refuses this as a forgotten address.
			return
		}
		out, err := m.Append(nil)
		if err == nil {
			err = again.Unmarshal(out)
		}
		if err != nil || again.Text != m.Text || again.Address != m.Address || !bytes.Equal(again.Data, m.Data) {
			t.Fatalf("%v\n got %+v\nwant %+v", err, again, m)
		}
	})
}

func BenchmarkUnmarshalFullBinary(b *testing.B) {
	m := BinarySubmit("+9990001", make([]byte, MaxDataOctets))
	pdu, _ := m.Append(nil)
	b.ReportAllocs()
	for b.Loop() {
		if err := m.Unmarshal(pdu); err != nil {
			b.Fatal(err)
		}
	}
}
