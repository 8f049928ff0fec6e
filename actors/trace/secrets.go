package trace

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"ivs/actors/settings"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/notice"
	"ivs/internal/codecs/sms"
	pb "ivs/proto/ivspb"
)

const (
	// maxSecrets bounds the table. Further secrets share one stand-in, and may then replay differently.
	maxSecrets = 256
	// pduHeadOctets is less than any received PDU has before its user data.
	pduHeadOctets = 12
	// invalid stands for a value that its setting refuses, and is refused too.
	invalid = "\U0001F6AB"
)

// secret is a value and what the trace has in its place. Equal values get equal stand-ins, and different ones
// different, so that the actors decide alike in a replay. A stand-in tells nothing but the length, which the
// framing of an SMS needs.
type secret struct{ value, standIn string }

type secrets []secret

func (s secrets) find(value string) (string, bool) {
	if i := slices.IndexFunc(s, func(known secret) bool { return known.value == value }); i >= 0 {
		return s[i].standIn, true
	}
	return "", false
}

// standIn counts down from all nines, which suits a PIN as text and as an INT, and any text.
func (s *secrets) standIn(value string) string {
	if known, ok := s.find(value); ok || value == "" {
		return known
	}
	nines := strings.Repeat("9", len(value))
	for n := 999; n >= 0 && len(*s) < maxSecrets; n-- {
		next := (nines + fmt.Sprintf("%03d", n))[3:]
		if next != value && !slices.ContainsFunc(*s, func(known secret) bool { return known.standIn == next || known.value == next }) {
			*s = append(*s, secret{value, next})
			return next
		}
	}
	return nines
}

// scrub replaces the secrets met so far, in data of no known form.
func (s secrets) scrub(data []byte) []byte {
	for _, known := range s {
		data = bytes.ReplaceAll(data, []byte(known.value), []byte(known.standIn))
	}
	return data
}

// pinCommand matches the commands of 3GPP TS 27.007 that carry a PIN, as far as they go on a line.
var (
	pinCommand = regexp.MustCompile(`(?i)\+(CPIN|CLCK|CPWD)=[^\r\n]*`)
	pinDigits  = regexp.MustCompile(`\d{4,}`)
)

func (s *secrets) inCommands(text string) string {
	return pinCommand.ReplaceAllStringFunc(text, func(command string) string {
		return pinDigits.ReplaceAllStringFunc(command, s.standIn)
	})
}

func (s *secrets) inSettings(all *pb.Settings) {
	for _, row := range settings.Rows() {
		if row.Spec.GetSecret() && all.ProtoReflect().Has(row.Field) {
			_ = row.SetItems(all, []string{s.standIn(valueOf(all, row))}) // Digits suit every secret row, as a test shows.
		}
	}
	for i, command := range all.GetModemInitCommands() {
		all.ModemInitCommands[i] = s.inCommands(command)
	}
}

func valueOf(all *pb.Settings, row settings.Row) string {
	return all.ProtoReflect().Get(row.Field).String()
}

// inValue also hides the value given to an unknown setting: its name may be a misspelt secret's.
func (s *secrets) inValue(v *pb.SettingValue) {
	row, err := settings.ByName(v.GetName())
	if v.GetName() == "" {
		row, err = settings.ByCode(v.GetCode())
	}
	if err == nil && !row.Spec.GetSecret() {
		return
	}
	parsed := new(pb.Settings)
	if v.GetText() != "" {
		if err != nil || settings.Set(parsed, row.Name, v.GetText()) != nil {
			v.Text = invalid
		} else if value := valueOf(parsed, row); value != "" {
			v.Text = s.standIn(value)
		}
	}
	if err != nil {
		clear(v.GetWire())
	} else {
		s.inWire(row, v.GetWire())
	}
}

// inWire replaces, in place, a secret setting as EGTS carries it.
func (s *secrets) inWire(row settings.Row, wire []byte) {
	parsed := new(pb.Settings)
	if row.SetWire(parsed, wire) != nil {
		copy(wire, bytes.Repeat([]byte{0xFF}, len(wire)))
		return
	}
	standIn := s.standIn(valueOf(parsed, row))
	clear(wire)
	if pin, err := strconv.ParseUint(standIn, 10, 32); err == nil && row.Spec.GetFormat() == pb.SettingRow_FORMAT_PIN {
		binary.LittleEndian.PutUint32(wire, uint32(pin))
	} else {
		copy(wire, standIn)
	}
}

func (s *secrets) inOverride(o *pb.SettingOverride) {
	if row, err := settings.ByName(o.GetName()); err != nil || row.Spec.GetSecret() {
		for i, item := range o.GetItems() {
			o.Items[i] = s.standIn(item)
		}
	}
}

// inPDU returns a received SMS of the same length without secrets.
func (s *secrets) inPDU(pdu []byte) []byte {
	var message sms.Message
	if message.Unmarshal(pdu) != nil {
		return s.scrub(pdu)
	}
	out := slices.Clone(pdu)
	switch place, isPart := message.Concat(); {
	case message.Type != sms.Deliver:
	case isPart && place.Total > 1 && len(message.Data) > 0: // Alone, a part does not show where a secret lies in it.
		clear(out[max(bytes.LastIndex(pdu, message.Data), 0):])
	case len(message.Data) > 0:
		copy(out[max(bytes.LastIndex(pdu, message.Data), 0):], s.inPacket(message.Data))
	case string(s.scrub([]byte(message.Text))) != message.Text:
		clear(out[min(pduHeadOctets, len(out)):])
	}
	return out
}

// inPacket hides any authorisation code, since a wrong one may be nearly right, and any command that sets a secret.
func (s *secrets) inPacket(data []byte) []byte {
	out := slices.Clone(data)
	var packet egts.Packet
	if packet.Unmarshal(out) != nil {
		packet.Version = egts.Version02
		if packet.Unmarshal(out) != nil {
			return s.scrub(out)
		}
	}
	for _, record := range packet.Records {
		s.inSubrecords(record.Recipient, record.Subrecords) // They are parts of out.
	}
	if end := len(out) - 2; !bytes.Equal(out, data) {
		binary.LittleEndian.PutUint16(out[end:], egts.CRC16(out[packet.Len():end]))
	}
	return out
}

// inRecord does the same, in place, for a record of the link.
func (s *secrets) inRecord(record *pb.EgtsRecord) {
	if record.GetService() != uint32(egts.ServiceCommands) && record.GetService() != uint32(notice.Service) {
		return
	}
	subs, err := egts.SplitSubrecords(nil, record.GetSubrecords())
	if err != nil {
		record.Subrecords = s.scrub(record.GetSubrecords())
	}
	s.inSubrecords(egts.Service(record.GetService()), subs)
}

func (s *secrets) inCommandData(data []byte) {
	var c egts.CommandData
	if c.Unmarshal(data) != nil {
		copy(data, s.scrub(data))
		return
	}
	standIn, known := s.find(string(c.AuthCode))
	if !known {
		standIn, known = s.find(egts.DecodeText(c.AuthCode))
	}
	if !known { // A stranger's guesses must not fill the table.
		standIn = strings.Repeat("?", len(c.AuthCode))
	}
	copy(c.AuthCode, standIn)
	var command egts.Command
	if c.Type == egts.TypeCommandConfirmation || command.Unmarshal(c.Body) != nil {
		return
	}
	if command.Code == egts.CodeSetAuthCode {
		code := bytes.TrimRight(command.Data, "\x00")
		copy(code, s.standIn(egts.DecodeText(code)))
	} else if row, err := settings.ByCode(uint32(command.Code)); err == nil && row.Spec.GetSecret() {
		s.inWire(row, command.Data)
	}
}
