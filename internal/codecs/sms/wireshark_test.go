package sms

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"math/rand/v2"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

// TestWiresharkReadsWhatWeWrite checks the encoder against a decoder that shares nothing with ours.
func TestWiresharkReadsWhatWeWrite(t *testing.T) {
	tshark := vectors.Tool(t, "tshark")
	rng := rand.New(rand.NewPCG(5, 6))
	messages := []Message{BinarySubmit("+9990001", bytes.Repeat([]byte{0xA5}, MaxDataOctets))}
	for range 300 {
		// Wireshark 4.0 does not skip the unused octets of an enhanced validity period (TS 23.040 9.2.3.12.3).
		if m := randomMessage(rng); m.Validity.Format != ValidityEnhanced {
			messages = append(messages, m)
		}
	}
	args := []string{"-n", "-r", "-", "-o", `uat:user_dlts:"User 0 (DLT=147)","gsm_a_rp","0","","0",""`, "-T", "json", "-e", "_ws.malformed"}
	for field := range wiresharkFields(&messages[0]) {
		args = append(args, "-e", field)
	}
	cmd := exec.CommandContext(t.Context(), tshark, args...)
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(capture(t, messages)), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v: %s", err, &stderr)
	}
	var packets []struct {
		Source struct{ Layers map[string][]string } `json:"_source"`
	}
	if err := json.Unmarshal(out, &packets); err != nil || len(packets) != len(messages) {
		t.Fatalf("%d packets, %v", len(packets), err)
	}
	for i, packet := range packets {
		if packet.Source.Layers["_ws.malformed"] != nil {
			t.Errorf("malformed: %+v", messages[i])
		}
		for field, want := range wiresharkFields(&messages[i]) {
			if got := strings.Join(packet.Source.Layers[field], ","); got != want {
				t.Errorf("message %d: %s is %q, want %q", i, field, got, want)
			}
		}
	}
}

func wiresharkFields(m *Message) map[string]string {
	only := func(when bool, value string) string {
		if when {
			return value
		}
		return ""
	}
	address := strings.TrimPrefix(m.Address, "+")
	var days []string
	for _, ts := range []Timestamp{m.Time, m.DischargeTime, m.Validity.Octets} {
		if at, ok := ts.Time(); ok {
			days = append(days, strconv.Itoa(at.Day()))
		}
	}
	return map[string]string{
		"gsm_a.dtap.cld_party_bcd_num": strings.TrimPrefix(m.SMSC, "+"),
		"gsm_sms.tp-mti":               strconv.Itoa(int(m.Type)),
		"gsm_sms.tp-mr":                only(m.Type != Deliver, strconv.Itoa(int(m.Reference))),
		"gsm_sms.tp-oa":                only(m.Type == Deliver, address),
		"gsm_sms.tp-da":                only(m.Type == Submit, address),
		"gsm_sms.tp-ra":                only(m.Type == StatusReport, address),
		"gsm_sms.tp-dcs":               only(m.Type != StatusReport || m.HasUserData, strconv.Itoa(int(m.DCS))),
		"gsm_sms.scts.day":             strings.Join(days, ","),
		"gsm_sms.sms_text":             m.Text,
		"gsm_sms.sms_body":             hex.EncodeToString(m.Data),
	}
}

// capture makes a pcap file of RP-DATA messages (TS 24.011 7.3.1), which tell the decoder each PDU's direction.
func capture(t *testing.T, messages []Message) []byte {
	t.Helper()
	var file []byte
	words := func(values ...uint32) {
		for _, v := range values {
			file = binary.LittleEndian.AppendUint32(file, v)
		}
	}
	words(0xA1B2C3D4, 4<<16|2, 0, 0, 65535, 147)
	for _, m := range messages {
		pdu, err := m.Append(nil)
		if err != nil {
			t.Fatal(err)
		}
		smsc, tpdu := pdu[:len(pdu)-TPDULength(pdu)], pdu[len(pdu)-TPDULength(pdu):]
		frame := append(append([]byte{1, 0}, smsc...), 0)
		if m.Type == Submit {
			frame = append([]byte{0, 0, 0}, smsc...)
		}
		frame = append(append(frame, byte(len(tpdu))), tpdu...)
		words(0, 0, uint32(len(frame)), uint32(len(frame)))
		file = append(file, frame...)
	}
	return file
}
