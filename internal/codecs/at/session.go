package at

import (
	"bytes"
	"encoding/binary"
	"strings"
)

// Limits on what a Session holds.
const (
	MaxLineBytes  = 4096      // a longer line is garbage
	MaxReplyLines = 512       // twice the largest message store
	MaxReplyBytes = 128 << 10 // text and PDUs together
)

// EventKind says which field of an Event is set.
type EventKind uint8

// The kinds of Event.
const (
	Unsolicited EventKind = iota + 1 // a line that belongs to no command
	Prompt                           // the modem waits for the pending command's data
	Completed                        // the pending command has ended
)

func (k EventKind) String() string {
	return nameOf(k, map[EventKind]string{Unsolicited: "unsolicited", Prompt: "prompt", Completed: "completed"})
}

// Event is one thing that the modem said.
type Event struct {
	Kind  EventKind
	Line  Line  // for Unsolicited
	Reply Reply // for Completed
}

// Line is one line, without its framing and the spaces round it.
type Line struct {
	Text string
	PDU  string // the following line, for +CMT, +CDS, +CBM, +CMGR and +CMGL; empty if it never came
}

// Reply is all that the modem answered to one command.
type Reply struct {
	Lines     []Line
	Final     Final
	Binary    []byte `snapshot:"secret"` // the answer to AT+SBDRB, for ParseSBDMessage
	Truncated bool   // lines beyond MaxReplyLines or MaxReplyBytes were skipped
}

// Find returns the first line with the given name, such as "+CSQ".
func (r Reply) Find(name string) (Line, bool) {
	for _, line := range r.Lines {
		if Name(line.Text) == name {
			return line, true
		}
	}
	return Line{}, false
}

// Session follows one AT port, on which one command at a time is pending. The zero value is ready.
// The events do not depend on how the bytes are cut into chunks.
type Session struct {
	// Reports are patterns, for [Matches], of further lines that only ever come unasked.
	Reports []string

	command    command // the last one begun
	pending    bool
	prompted   bool // the pending command has had its prompt
	reply      Reply
	replyBytes int

	line     []byte `snapshot:"secret"` // since the last line end
	headless bool   // the start of line was dropped, because it grew too long
	doubtful string // a very short line found in garbage, which counts only if LF follows its CR
	inBinary bool   // reading Reply.Binary

	header        string // a line that waits for its PDU
	headerInReply bool

	skippedBytes uint64
	events       []Event
}

// Begin marks a command, given with "AT" and without CR, as pending, and returns the bytes to write.
// It abandons a command that is still pending. Control characters are left out: one call is one command line.
func (s *Session) Begin(command string) []byte {
	s.Abandon()
	wire := make([]byte, 0, len(command)+1)
	for _, b := range []byte(command) {
		if b >= ' ' && b != del {
			wire = append(wire, b)
		}
	}
	s.command, s.pending = parseCommand(string(wire)), true
	return append(wire, '\r')
}

// ExpectCall says that the pending command dials, so that NO CARRIER and its kin end it, whatever its name.
func (s *Session) ExpectCall() { s.command.dials = true }

// ExpectPrompt says that the pending command asks for data in hex, by an arrow or by a line end alone.
func (s *Session) ExpectPrompt() { s.command.prompt = promptArrowOrBlank }

// Abandon forgets the pending command and what has arrived of its reply.
//
// The protocol does not tie a result to its command. A late result is Unsolicited while nothing is pending, but
// completes the next command if one has begun.
func (s *Session) Abandon() {
	if s.headerInReply {
		s.header, s.headerInReply = "", false
	}
	s.pending, s.prompted, s.inBinary = false, false, false
	s.reply, s.replyBytes = Reply{}, 0
}

// SkippedBytes counts the garbage so far. Line ends and echo are not garbage.
func (s *Session) SkippedBytes() uint64 { return s.skippedBytes }

// Feed takes the next bytes from the port and returns the events that they complete. The events are the caller's.
func (s *Session) Feed(data []byte) []Event {
	for _, b := range data {
		s.onByte(b)
	}
	events := s.events
	s.events = nil
	return events
}

func (s *Session) onByte(b byte) {
	if text := s.doubtful; text != "" {
		s.doubtful = ""
		if b == '\n' {
			s.onLine(text)
			return
		}
		s.skip(len(text))
	}
	switch {
	case s.inBinary || s.startsBinary(b):
		s.onBinaryByte(b)
	case b == '\r' || b == '\n' || s.echoesHex() && (b == ctrlZ || b == Escape):
		if b == '\n' && len(s.line) == 0 && s.awaits(promptArrowOrBlank) {
			s.onPrompt()
		}
		s.onLineEnd(b)
	case b == ' ' && s.takesHex() && endsInArrow(s.line):
		s.skip(len(s.line) - 1)
		s.line, s.headless = s.line[:0], false
		s.onPrompt()
	default:
		if len(s.line) == MaxLineBytes { // Keep the end, where a good line may have begun.
			s.skip(MaxLineBytes / 2)
			s.line, s.headless = append(s.line[:0], s.line[MaxLineBytes/2:]...), true
		}
		s.line = append(s.line, b)
	}
}

// startsBinary spots the answer to AT+SBDRB by the high byte of its length, with which no line starts.
//
//	| length (2, big-endian) | message | sum (2) |
func (s *Session) startsBinary(b byte) bool {
	return s.pending && s.command.binaryReply && s.reply.Binary == nil && len(s.line) == 0 && b <= maxSBDBytes>>8
}

func (s *Session) onBinaryByte(b byte) {
	s.reply.Binary = append(s.reply.Binary, b)
	frame := s.reply.Binary
	s.inBinary = len(frame) < 2 || len(frame) < 2+int(binary.BigEndian.Uint16(frame))+2
}

func (s *Session) awaits(p promptStyle) bool { return s.pending && s.command.prompt == p }
func (s *Session) takesHex() bool            { return s.awaits(promptArrow) || s.awaits(promptArrowOrBlank) }
func (s *Session) echoesHex() bool           { return s.prompted && s.takesHex() }

// endsInArrow reports whether a line so far is ">", alone or after garbage.
func endsInArrow(line []byte) bool {
	before, ok := bytes.CutSuffix(line, []byte(">"))
	return ok && Name(string(before)) == ""
}

func (s *Session) onPrompt() {
	if !s.prompted {
		s.prompted = true
		s.events = append(s.events, Event{Kind: Prompt})
	}
}

func (s *Session) onLineEnd(end byte) {
	raw, headless := string(s.line), s.headless
	s.line, s.headless = s.line[:0], false
	text := strings.Trim(raw, blanks)
	found := text
	if headless || !isClean(text) || !s.recognises(text) {
		found = s.salvage(text, headless)
		s.skip(len(text) - len(found))
	}
	switch {
	case found == "":
	case found == text || len(found) > len("OK"):
		s.onLine(found)
	case end == '\r': // Noise spells OK before a lone line end about once in 25,000 lines.
		s.doubtful = found
	default:
		s.skip(len(found))
	}
}

// recognises reports whether a text has the form of a whole line that could come now.
func (s *Session) recognises(text string) bool {
	_, final := ParseFinal(text)
	return final || Name(text) != "" || s.isReport(text) || s.command.isEcho(text) || s.isPrompt(text)
}

func (s *Session) isReport(text string) bool { return isBareReport(text) || Matches(s.Reports, text) }

func (s *Session) isPrompt(text string) bool {
	return text == ">" && s.takesHex() || text == "READY" && s.awaits(promptReady)
}

func (s *Session) onLine(text string) {
	final, isFinal := ParseFinal(text)
	name := Name(text)
	switch {
	case s.command.isEcho(text):
	case s.isPrompt(text):
		s.onPrompt()
	case isFinal && s.pending && s.command.endsWith(final.Result):
		s.releaseHeader("")
		s.reply.Final = final
		s.events = append(s.events, Event{Kind: Completed, Reply: s.reply})
		s.Abandon()
	case isFinal || s.isReport(text):
		s.deliver(Line{Text: text}, false)
	case ownsNextLine(text):
		s.releaseHeader("")
		s.header, s.headerInReply = text, s.pending && s.command.isAnsweredBy(name, text)
	case name != "":
		s.deliver(Line{Text: text}, s.pending && s.command.isAnsweredBy(name, text))
	default:
		s.onPlainText(text)
	}
}

// onPlainText takes a line that nothing but its place explains.
func (s *Session) onPlainText(text string) {
	switch {
	case s.header != "" && len(text) >= minPDUDigits && isHex(text):
		s.releaseHeader(text)
	case s.echoesHex() && isHex(text):
	case s.pending && s.command.plainReply:
		s.releaseHeader("")
		s.deliver(Line{Text: text}, true)
	case looksLikeWords(text):
		s.deliver(Line{Text: text}, false)
	default:
		s.skip(len(text))
	}
}

// releaseHeader passes on the line that waits for its PDU, if there is one.
func (s *Session) releaseHeader(pdu string) {
	if s.header != "" {
		s.deliver(Line{Text: s.header, PDU: pdu}, s.headerInReply)
		s.header, s.headerInReply = "", false
	}
}

func (s *Session) deliver(line Line, inReply bool) {
	size := len(line.Text) + len(line.PDU)
	switch {
	case !inReply:
		s.events = append(s.events, Event{Kind: Unsolicited, Line: line})
	case len(s.reply.Lines) == MaxReplyLines || s.replyBytes+size > MaxReplyBytes:
		s.reply.Truncated = true
		s.skip(size)
	default:
		s.reply.Lines = append(s.reply.Lines, line)
		s.replyBytes += size
	}
}

func (s *Session) skip(n int) { s.skippedBytes += uint64(n) }
