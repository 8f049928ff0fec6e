package at

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
)

const pdu = "0001000481214300000353E714"

// transcript writes events in short: !unsolicited, > for a prompt, and [reply lines] final.
func transcript(events []Event) string {
	show := func(l Line) string { return strings.TrimSuffix(l.Text+"/"+l.PDU, "/") }
	var parts []string
	for _, e := range events {
		switch e.Kind {
		case Unsolicited:
			parts = append(parts, "!"+show(e.Line))
		case Prompt:
			parts = append(parts, ">")
		case Completed:
			var lines []string
			for _, l := range e.Reply.Lines {
				lines = append(lines, show(l))
			}
			parts = append(parts, fmt.Sprintf("[%s%X] %v", strings.Join(lines, "; "), e.Reply.Binary, e.Reply.Final))
		}
	}
	return strings.Join(parts, " | ")
}

// exchanges hold the modem's bytes with ~ for CR LF.
var exchanges = []struct {
	name, command, wire, want string
	skipped                   int
}{
	{"echo", "AT+CSQ", "AT+CSQ\r~+CSQ: 18,1~~OK~", "[+CSQ: 18,1] OK", 0},
	{"bare line feeds", "AT+CSQ", "+CSQ: 18,1\nOK\n", "[+CSQ: 18,1] OK", 0},
	{"reports inside a reply", "AT+CLCC", "~RING~~+CLCC: 1,1,4,0,0~~+CMTI: \"SM\",1~~+NEW: 1~~NEW THING~~OK~",
		`!RING | !+CMTI: "SM",1 | !+NEW: 1 | !NEW THING | [+CLCC: 1,1,4,0,0] OK`, 0},
	{"a report with the query's name", "AT+CREG?", "~+CREG: 2~~+CREG: 1,\"1A\",\"2\"~~+CREG: 2,1~~OK~", `!+CREG: 2 | !+CREG: 1,"1A","2" | [+CREG: 2,1] OK`, 0},
	{"a report with a setting's name", "AT+CPIN=\"0000\"", "~+CPIN: READY~~OK~", "!+CPIN: READY | [] OK", 0},
	{"a caller during its query", "AT+CLIP?", "~+CLIP: \"1\",129~~+CLIP: 1,1~~OK~", `!+CLIP: "1",129 | [+CLIP: 1,1] OK`, 0},
	{"flow control during its query", "AT+QPCMV?", "~+QPCMV: 0~~+QPCMV: 1,0~~OK~", "!+QPCMV: 0 | [+QPCMV: 1,0] OK", 0},
	{"test forms", "AT+CREG=?;+CMGL=?", "~+CREG: (0-2)~~+CMGL: (0-4)~~OK~", "[+CREG: (0-2); +CMGL: (0-4)] OK", 0},
	{"joined commands", "ate0+csq;+COPS?", "~+CSQ: 1,1~~+COPS: 0~~OK~", "[+CSQ: 1,1; +COPS: 0] OK", 0},
	{"identity", "ATI", "~Maker~Revision: 1~+GCAP: +CGSM~~+CREG: 1~~OK~", "!+CREG: 1 | [Maker; Revision: 1; +GCAP: +CGSM] OK", 0},
	{"a name in another alphabet", "AT+COPS?", "~+COPS: 0,0,\"МТС\"~~OK~", `[+COPS: 0,0,"МТС"] OK`, 0},
	{"restart", "AT+CGSN", "\x00~RDY~", "!RDY", 1},

	{"a failed dial", "ATD0001;", "ATD0001;\r~BUSY~", "[] BUSY", 0},
	{"a failed answer", "ATA", "~NO CARRIER~", "[] NO CARRIER", 0},
	{"a failed eCall", "AT+CECALL=3", "~DIALING~~CONNECTED~~NO DIALTONE~", "!DIALING | !CONNECTED | [] NO DIALTONE", 0},
	{"a refused dial", "ATD0001;", "~+CME ERROR: no network service~", "[] +CME ERROR: 30 (no network service)", 0},
	{"a late SMS error in a dial", "ATD0001;", "~+CMS ERROR: 332~~OK~~NO CARRIER~", "!+CMS ERROR: 332 | [] OK | !NO CARRIER", 0},
	{"a call ends during a test form", "AT+CECALL=?", "~NO CARRIER~~OK~", "!NO CARRIER | [] OK", 0},
	{"nothing pending", "", "~OK~~ERROR~~+CSQ: 1,1~", "!OK | !ERROR | !+CSQ: 1,1", 0},

	{"send", "AT+CMGS=12", "AT+CMGS=12\r~> " + pdu + "\x1A~+CMGS: 7~~OK~", "> | [+CMGS: 7] OK", 0},
	{"send with a call ending", "AT+CMGS=12", "~> 0001~NO CARRIER~0004~> ~+CMS ERROR: 42~", "> | !NO CARRIER | [] +CMS ERROR: 42 (congestion)", 0},
	{"a result right after the echo", "AT+CMGS=12", "~> " + pdu + "\x1A+CMGS: 7~OK~", "> | [+CMGS: 7] OK", 0},
	{"an arrow in a report", "AT+CMGS=12", "~+CUSD: 0,\"a> b\"~", `!+CUSD: 0,"a> b"`, 0},
	{"an arrow that nobody asked for", "AT+CSQ", "~> ~OK~", "[] OK", 1},
	{"Telit's blank prompt", "AT#MSDSEND", "AT#MSDSEND\r~0102\x1A~OK~", "> | [] OK", 0},
	{"Telit's arrow", "AT#MSDSEND", "~> ~OK~", "> | [] OK", 0},
	{"Iridium write", "AT+SBDWB=1", "READY~~0~~OK~", "> | [0] OK", 0},
	{"Iridium read", "AT+SBDRB", "AT+SBDRB\r\x00\x06~OK~\x00\xC8~OK~", "[00060D0A4F4B0D0A00C8] OK", 0},

	{"a message inside a list", "AT+CMGL=4", "~+CMGL: 1,0,,12~" + pdu + "~~+CMT: ,12~" + pdu + "FF~+CMGL: 2,0,,12~" + pdu + "~~OK~",
		"!+CMT: ,12/" + pdu + "FF | [+CMGL: 1,0,,12/" + pdu + "; +CMGL: 2,0,,12/" + pdu + "] OK", 0},
	{"echo and a report before the PDU", "AT+CGSN", "~+CDS: 12~AT+CGSN\r~RING~" + pdu + "~~000000000000000~~OK~",
		"!RING | !+CDS: 12/" + pdu + " | [000000000000000] OK", 0},
	{"a lost PDU", "AT+CMGR=1", "~+CMGR: 0,,12~~OK~", "[+CMGR: 0,,12] OK", 0},
	{"a damaged PDU", "AT", "~+CBM: 88~00\xFF" + pdu + "~~OK~", "!+CBM: 88 | [] OK", 3 + len(pdu)},

	{"garbage before", "AT+CSQ", "\xFF\x00x7AT+CSQ\r~\x80z+CSQ: 1,1~\xFEqOK~", "[+CSQ: 1,1] OK", 8},
	{"garbage after", "", "~RING\x00\xFF~~+CREG: 1\xFF~", "!RING | !+CREG: 1", 3},
	{"OK in garbage needs its whole line end", "AT", "\xFFOK\n\xFFOK\r\xFF~ERROR~", "[] ERROR", 7},
	{"garbage inside", "AT+CSQ", "~+CREG: 1\xFF1~~O\xFFK~~BOOK~", "!BOOK", 13},
	{"garbage before a PDU and a prompt", "AT+CMGS=1", "~+CMT: ,12~7~\xFF" + pdu + "~\xFF> ", "!+CMT: ,12/" + pdu + " | >", 3},
	{"printable garbage before", "", "xyz+CREG: 5~", "!+CREG: 5", 3},
	{"the longest word wins", "", "\xFFxDISCONNECTED~\xFFx+CME ERROR: 3~", "!DISCONNECTED | !+CME ERROR: 3", 4},
	{"an over-long line", "AT+CGMR", strings.Repeat("A", 10000) + "~~OK~", "[] OK", 10000},
	{"the end of an over-long line", "ATD1;", strings.Repeat("z", MaxLineBytes-3) + "NO CARRIER~", "[] NO CARRIER", MaxLineBytes - 3},
}

func crlf(wire string) []byte { return []byte(strings.ReplaceAll(wire, "~", "\r\n")) }

func play(command string, wire []byte, chunkBytes int) (*Session, []Event) {
	s := new(Session)
	if command != "" {
		s.Begin(command)
	}
	var events []Event
	for chunk := range slices.Chunk(wire, chunkBytes) {
		events = append(events, s.Feed(chunk)...)
	}
	return s, events
}

func TestExchanges(t *testing.T) {
	for _, x := range exchanges {
		for _, chunkBytes := range []int{1, 3, 1 << 20} {
			s, events := play(x.command, crlf(x.wire), chunkBytes)
			if got := transcript(events); got != x.want || s.SkippedBytes() != uint64(x.skipped) {
				t.Errorf("%s:\n got %s, %d skipped\nwant %s, %d skipped", x.name, got, s.SkippedBytes(), x.want, x.skipped)
				break
			}
		}
	}
}

func TestBeginWritesOneLine(t *testing.T) {
	if got := string(new(Session).Begin("AT+X=\"a\r\nb\x1A\"")); got != "AT+X=\"ab\"\r" {
		t.Errorf("got %q", got)
	}
}

func TestAbandon(t *testing.T) {
	s, _ := play("AT+CMGL=4", crlf("~+CMGL: 1,0,,12~"+pdu+"~+CMGL: 2,0,,12~"), 1)
	s.Abandon()
	if got := transcript(s.Feed(crlf(pdu + "~~OK~~+CRE"))); got != "!OK" || s.pending {
		t.Errorf("the late reply gives %s", got)
	}
	s.Begin("AT+CSQ")
	if got := transcript(s.Feed(crlf("G: 1~~+CSQ: 1,1~~OK~"))); got != "!+CREG: 1 | [+CSQ: 1,1] OK" {
		t.Errorf("the next command gives %s", got)
	}
}

func TestReplyIsBounded(t *testing.T) {
	for _, line := range []string{"x", strings.Repeat("x", 4000)} {
		s, events := play("ATI", crlf(strings.Repeat(line+"~", 600)+"RING~OK~"), 512)
		if len(events) != 2 {
			t.Fatalf("%d events", len(events))
		}
		reply := events[1].Reply
		kept := min(MaxReplyLines, MaxReplyBytes/len(line))
		if len(reply.Lines) != kept || !reply.Truncated || reply.Final.Result != OK || s.SkippedBytes() != uint64((600-kept)*len(line)) {
			t.Errorf("%d lines, %d bytes skipped, %v", len(reply.Lines), s.SkippedBytes(), reply.Final)
		}
	}
}

func TestNoiseNeitherHidesNorForgesALine(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	noise := func() string {
		data := make([]byte, rng.IntN(300))
		for i := range data {
			data[i] = byte(rng.Uint32())
		}
		return string(data)
	}
	var s Session
	for round := range 2000 {
		s.Begin("AT+CLCC")
		wire := noise() + "\r\n+CLCC: 1,0,0,0,0\r\n" + noise() + "\xFFNO CARRIER\r\n" + noise() + "\r\nOK\r\n"
		events := slices.DeleteFunc(s.Feed([]byte(wire)), func(e Event) bool { // Noise can look like a report that nobody knows.
			_, known := ParseCallEvent(e.Line.Text)
			return e.Kind == Unsolicited && !known
		})
		if got := transcript(events); got != "!NO CARRIER | [+CLCC: 1,0,0,0,0] OK" {
			t.Fatalf("round %d: got %q", round, got)
		}
	}
	if s.SkippedBytes() < 2000*400 {
		t.Errorf("only %d bytes are counted", s.SkippedBytes())
	}
}

func FuzzSession(f *testing.F) {
	for _, x := range exchanges {
		f.Add(x.command, crlf(x.wire), uint8(0))
	}
	f.Fuzz(func(t *testing.T, command string, wire []byte, chunk uint8) {
		whole, want := play(command, wire, len(wire)+1)
		s, got := play(command, wire, int(chunk)+1)
		if !reflect.DeepEqual(got, want) || s.SkippedBytes() != whole.SkippedBytes() {
			t.Fatalf("in chunks: %s\nwhole: %s", transcript(got), transcript(want))
		}
		if len(s.line) > MaxLineBytes || s.SkippedBytes() > uint64(len(wire)) {
			t.Fatalf("%d bytes held, %d of %d skipped", len(s.line), s.SkippedBytes(), len(wire))
		}
		s.Abandon()
		s.Feed([]byte("\r\n"))
		s.Begin("ATD0001;")
		if got := transcript(s.Feed(crlf("~OK~"))); !strings.HasSuffix(got, "[] OK") {
			t.Fatalf("a dial afterwards gives %s", got)
		}
	})
}

func BenchmarkFeed(b *testing.B) {
	wire := crlf("AT+CLCC\r~+CLCC: 1,0,0,0,0,\"0001\",129~~OK~")
	var s Session
	b.SetBytes(int64(len(wire)))
	b.ReportAllocs()
	for b.Loop() {
		if !bytes.HasPrefix(wire, s.Begin("AT+CLCC")) || len(s.Feed(wire)) != 1 {
			b.Fatal("the command did not complete")
		}
	}
}
