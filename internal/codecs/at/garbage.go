package at

import "strings"

const (
	blanks = " \t"
	del    = 0x7F

	// minPDUDigits is the header of a cell broadcast page; no PDU is shorter.
	minPDUDigits = 12
	// maxWordBytes bounds the search for a line without a name, such as NO CARRIER, at the end of garbage.
	maxWordBytes = 24
)

func isText(b byte) bool { return b >= ' ' && b < del || b == '\t' }

// isClean reports whether a line is ASCII text. Between the quotes of a named line any byte may stand, because
// names of operators and callers come in the modem's character set.
func isClean(text string) bool {
	named := Name(text) != ""
	quoted, foreign := false, false
	for _, b := range []byte(text) {
		switch {
		case b == '"':
			quoted, foreign = !quoted, false
		case isText(b):
		case named && quoted:
			foreign = true
		default:
			return false
		}
	}
	return !foreign
}

// salvage returns the good line within a text that is not a recognised line as a whole, or "" if there is none.
// It takes only what reaches the end of the text: a line with garbage in its middle has lost something, and
// its first half could say the wrong thing.
func (s *Session) salvage(text string, headless bool) string {
	damaged := headless || !isClean(text)
	start, end := 0, len(text)
	for end > 0 && (!isText(text[end-1]) || text[end-1] == ' ') {
		end--
	}
	for start < end && (!isText(text[start]) || text[start] == ' ') {
		start++
	}
	text = text[start:end]
	whole := !headless && isClean(text)
	if whole && (s.recognises(text) || len(text) >= minPDUDigits && isHex(text)) {
		return text
	}
	for i := range len(text) {
		tail := text[i:]
		if name := Name(tail); name != "" {
			if s.expectsName(name) && isClean(tail) {
				return tail
			}
			continue
		}
		// In clean text a known word may be the end of a longer one, as OK is of BOOK.
		if damaged && (len(tail) <= maxWordBytes && s.recognises(tail) || s.command.isEcho(tail)) {
			return tail
		}
	}
	if damaged {
		return ""
	}
	return text
}

func (s *Session) expectsName(name string) bool {
	return isReportName(name) || name == nameCME || name == nameCMS || s.pending && s.command.mentions(name)
}

// looksLikeWords tells a report that we do not know, such as "PB DONE", from the few printable bytes that
// binary noise leaves between two line ends.
func looksLikeWords(text string) bool {
	letters := 0
	for _, b := range []byte(strings.TrimLeft(text, sigils)) {
		if !isLetter(b) {
			break
		}
		letters++
	}
	return letters >= 2 && len(text) >= 4 && !isHex(text)
}

func isLetter(b byte) bool { return b|0x20 >= 'a' && b|0x20 <= 'z' }
func isDigit(b byte) bool  { return b >= '0' && b <= '9' }

func isDecimal(text string) bool { return text != "" && strings.Trim(text, "0123456789") == "" }
func isHex(text string) bool     { return text != "" && strings.Trim(text, "0123456789ABCDEFabcdef") == "" }
