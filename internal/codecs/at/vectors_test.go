package at

import (
	"encoding/hex"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"ivs/internal/testkit/vectors"
)

// object is a JSON object in the vocabulary of the vectors.
type object = map[string]any

type lineVector struct {
	ID, Kind, Command string
	Lines             []string
	Binary            string `json:"rx_hex"`
	Expect            object
}

// unread are the lines whose fields the unit has no use for. They must only come through whole.
var unread = []string{"+CCLK", "+CSQ", "+CSQF", "+QIND", "+CESQ", "+SBDSX", "+CNMI", "+CPMS", "+CSMS", "+CSCA", "+CSCB"}

// TestVectors sends each vector through a Session, as a modem would frame it, and then through its parser.
func TestVectors(t *testing.T) {
	for _, v := range vectors.Lines[lineVector](t, "at/lines.jsonl") {
		t.Run(v.ID, func(t *testing.T) {
			var s Session
			if v.Command != "" {
				s.Begin(v.Command)
			}
			wire := must(hex.DecodeString(v.Binary))
			for _, line := range v.Lines {
				wire = append(wire, "\r\n"+line+"\r\n"...)
			}
			events := s.Feed(wire)
			if s.pending {
				events = append(events, s.Feed([]byte("\r\nOK\r\n"))...)
			}
			got := object{"info": nil}
			for _, e := range events {
				switch e.Kind {
				case Prompt:
					got["prompt"] = true
				case Unsolicited:
					if v.Command != "" && v.Kind != "call_event" {
						t.Errorf("%q is not taken as the reply", e.Line.Text)
					}
					describeLine(v.Kind, e.Line.Text, got)
				case Completed:
					describeReply(v.Kind, e.Reply, got)
				}
			}
			var plain object
			if err := json.Unmarshal(must(json.Marshal(got)), &plain); err != nil {
				t.Fatal(err)
			}
			delete(v.Expect, "utc_in_2014_era") // The unit asks the time only to learn whether there is a network.
			if _, ok := got["unread"]; ok {
				v.Expect = object{"unread": v.Lines[0]}
			}
			for key, want := range v.Expect {
				if value, ok := plain[key]; !ok || !reflect.DeepEqual(value, want) {
					t.Errorf("%s is %v, want %v", key, value, want)
				}
			}
			if s.SkippedBytes() != 0 {
				t.Errorf("%d bytes skipped", s.SkippedBytes())
			}
		})
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func digit(on bool) int {
	if on {
		return 1
	}
	return 0
}

func describeReply(kind string, reply Reply, got object) {
	got["final"] = strings.TrimSuffix(strings.TrimPrefix(reply.Final.Result.String(), "+"), " ERROR")
	got["code"], got["text"] = reply.Final.Code, reply.Final.Text
	if reply.Binary != nil {
		message := must(ParseSBDMessage(reply.Binary))
		got["payload_hex"], got["checksum"] = fmt.Sprintf("%X", message), SBDChecksum(message)
	}
	for _, line := range reply.Lines {
		got["info"] = line.Text
		describeLine(kind, line.Text, got)
	}
}

func describeLine(kind, text string, got object) {
	switch name := Name(text); {
	case IsRestart(text):
		got["event"] = "modem_restarted"
	case kind == "call_event":
		e, _ := ParseCallEvent(text)
		got["event"], got["seconds"], got["digit"] = e.Kind.String(), e.Duration.Seconds(), string(rune(e.Digit))
		got["id"], got["dir"], got["number"], got["type"] = e.ID, digit(e.Incoming), e.Number, e.NumberType
	case slices.Contains(unread, name):
		got["unread"] = text
	case kind == "clcc":
		c := must(ParseCall(text))
		call := object{"id": c.ID, "dir": digit(c.Incoming), "stat": c.State, "mode": c.Mode, "mpty": digit(c.Multiparty)}
		if c.NumberType != Absent {
			call["number"], call["type"] = c.Number, c.NumberType
		}
		calls, _ := got["calls"].([]object)
		voice, _ := got["voice_calls"].(int)
		got["calls"], got["voice_calls"] = append(calls, call), voice+digit(c.Voice)
	case kind == "reg":
		r := must(ParseRegistration(text))
		got["stat"], got["lac"], got["ci"], got["act"] = r.Stat, r.Area, r.Cell, r.Technology
	case kind == "sbd":
		describeIridium(name, text, got)
	case kind == "sms_header" || kind == "sms_setup":
		describeMessaging(name, text, got)
	default:
		describeOther(name, text, got)
	}
}

func describeOther(name, text string, got object) {
	switch name {
	case "+COPS":
		o := must(ParseOperator(text))
		got["mode"], got["format"], got["oper"], got["act"] = o.Mode, o.Format, o.Name, o.Technology
	case "+CPIN":
		got["state"] = must(ParseSIMState(text))
	case "+CRSM", "+CSIM", "+CGLA":
		r := must(ParseCardResponse(text))
		got["sw"], got["data"] = fmt.Sprintf("%04X", r.Status), fmt.Sprintf("%X", r.Data)
	case "+QPCMV":
		p := must(ParseCoded(text))
		got["enabled"], got["option"] = digit(p.Code == 1), p.Detail
	default:
		got["session"], _ = ParseChannel(text)
	}
}

func describeIridium(name, text string, got object) {
	switch name {
	case "+SBDIX":
		s := must(ParseSBDSession(text))
		got["mo_status"], got["momsn"], got["mt_status"] = s.MOStatus, s.MOSequence, s.MTStatus
		got["mtmsn"], got["mt_length"], got["mt_queued"] = s.MTSequence, s.MTLengthBytes, s.MTQueued
	case "-MSSTM":
		got["ticks"] = must(ParseIridiumTime(text))
	}
}

func describeMessaging(name, text string, got object) {
	switch name {
	case "+CMTI":
		m := must(ParseMessageIndex(text))
		got["mem"], got["index"] = m.Store, m.Index
	default:
		h := must(ParseMessageHeader(text))
		got["index"], got["stat"], got["length"] = h.Index, h.Stat, h.LengthOctets
	}
}
