//go:build !unit

package main

import (
	"encoding/hex"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/sms"
	"ivs/internal/testkit/vectors"
)

func smsHex(t *testing.T, m sms.Message) string {
	t.Helper()
	pdu, err := m.Append(nil)
	if err != nil {
		t.Fatal(err)
	}
	return hex.EncodeToString(pdu)
}

func wantSMSOutput(t *testing.T, r result, phrases ...string) {
	t.Helper()
	for _, p := range phrases {
		if r.code != exitOK || !strings.Contains(r.stdout, p) {
			t.Errorf("exit %d, and the output lacks %q:\n%s%s", r.code, p, r.stdout, r.stderr)
		}
	}
}

func TestSMSVectors(t *testing.T) {
	for _, v := range vectors.Lines[struct {
		ID, PDU string
		Expect  map[string]any
	}](t, "at/sms.jsonl") {
		if got := jsonOf[map[string]any](t, ivs("", "sms", "decode", "--json", v.PDU)); !reflect.DeepEqual(got, v.Expect) {
			t.Errorf("%s:\n got %v\nwant %v", v.ID, got, v.Expect)
		}
		wantSMSOutput(t, ivs(v.PDU+"\r\n", "sms", "decode", "-"), v.Expect["address"].(string), "Service centre")
	}
}

func TestSMSShowsTheMSD(t *testing.T) {
	packet, err := egts.AppendMSDPacket(nil, 1, 1, []byte{0x02, 0xAB, 0xCD})
	if err != nil {
		t.Fatal(err)
	}
	pdu := smsHex(t, sms.BinarySubmit("+9990001", packet))
	wantSMSOutput(t, ivs("", "sms", "decode", pdu), "an EGTS packet carrying an MSD of 3 bytes", " 02ABCD\n")
	if got := jsonOf[smsJSON](t, ivs("", "sms", "decode", "--json", pdu)).MSDsHex; !reflect.DeepEqual(got, []string{"02ABCD"}) {
		t.Errorf("msds_hex is %q", got)
	}

	first := sms.BinarySubmit("+9990001", packet[:15])
	first.Header = []sms.Element{sms.Concat{Reference: 7, Total: 2, Sequence: 1}.Element()}
	r := ivs("", "sms", "decode", smsHex(t, first))
	wantSMSOutput(t, r, "1 of 2, reference 7")
	if r.stderr != "" {
		t.Errorf("the first part of a packet is called damaged: %s", r.stderr)
	}

	packet[len(packet)-3]++
	r = ivs("", "sms", "decode", smsHex(t, sms.BinarySubmit("+9990001", packet)))
	wantFailure(t, r, exitOK, "warning", "SFRCS at offset 25")
	if strings.Contains(r.stdout, "MSD") {
		t.Errorf("a damaged MSD is shown:\n%s", r.stdout)
	}
}

func TestSMSForAPerson(t *testing.T) {
	sent := sms.NewTimestamp(time.Date(2026, 3, 4, 5, 6, 7, 0, time.FixedZone("", -210*60)))
	for want, m := range map[string]sms.Message{
		`Я\x1b[2J\nMSD`:               {Address: "1", Time: sent, DCS: sms.DCSUCS2, Text: "Я\x1b[2J\nMSD"},
		`a\nb (a name, not a number)`: {Address: "a\nb", AddressType: sms.AddressAlphanumeric, Time: sent},
		"26-03-04 05:06:07 UTC-03:30": {Address: "1", Time: sent},
		"(not a date)":                {Address: "1"},
		"failed (0x41)":               {Type: sms.StatusReport, Address: "1", Status: 0x41},
		"still trying (0x21)":         {Type: sms.StatusReport, Address: "1", Status: 0x21},
		"for 4 days":                  {Type: sms.Submit, Address: "1", Validity: sms.Validity{Format: sms.ValidityRelative, Octets: [7]byte{170}}},
		"until 26-03-04":              {Type: sms.Submit, Address: "1", Validity: sms.Validity{Format: sms.ValidityAbsolute, Octets: sent}},
	} {
		wantSMSOutput(t, ivs("", "sms", "decode", smsHex(t, m)), want)
	}
}

func TestSMSBadInput(t *testing.T) {
	for pdu, want := range map[string]string{
		"0001000481214300000353E7": "user data at offset 10: truncated: 2 of 3 octets",
		"000100048121":             "recipient address at offset 5: truncated",
		"0003":                     "message type at offset 1",
		"00010":                    "odd number of digits",
		"00G1":                     "'G' at character 3",
		"":                         "empty",
	} {
		r := ivs("", "sms", "decode", "--json", pdu)
		wantFailure(t, r, exitFailed, want)
		if r.stdout != "" {
			t.Errorf("%s: standard output holds %q", pdu, r.stdout)
		}
	}
	wantFailure(t, ivs("", "sms", "decode"), exitBadUsage)
}

func TestSMSManual(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(vectors.ModuleRoot(t), "docs", "sms.md"))
	if err != nil {
		t.Fatal(err)
	}
	examples := regexp.MustCompile("(?s)\\$ ivs (sms [^\n]*)\n(.*?)```").FindAllStringSubmatch(string(page), -1)
	if len(examples) == 0 {
		t.Fatal("the page has no example")
	}
	for _, e := range examples {
		if r := ivs("", strings.Fields(e[1])...); r.stdout+r.stderr != e[2] {
			t.Errorf("ivs %s prints:\n%s%s", e[1], r.stdout, r.stderr)
		}
	}
}
