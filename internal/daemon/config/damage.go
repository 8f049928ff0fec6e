package config

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/pelletier/go-toml/v2"

	"ivs/actors/settings"
	"ivs/internal/base/text"
)

const (
	sectorBytes = 512
	// erased is a byte of erased flash, and also the letter я in CP-1251.
	erased = 0xFF
	// erasedRunBytes is more of that letter than anyone types.
	erasedRunBytes = 8
)

// Unedited reports that the file differs from the good one only where it is blank or ends.
func Unedited(data, good []byte) bool {
	for i, b := range data {
		if b != 0 && b != erased && (i >= len(good) || b != good[i]) {
			return false
		}
	}
	return true
}

// Blanked reports that a part of the file reads as zeros or as erased flash. The good file may be nil.
func Blanked(data, good []byte) bool {
	if bytes.IndexByte(text.ToUTF8(data), 0) >= 0 || bytes.Contains(data, bytes.Repeat([]byte{erased}, erasedRunBytes)) {
		return true
	}
	if Unedited(data, good) {
		return !bytes.HasPrefix(good, data)
	}
	end := len(data)
	for end > 1 && data[end-1] == erased {
		end--
	}
	const firstLetter = 0xC0 // of CP-1251
	endsRussianWord := len(data)-end <= 2 && (data[end-1] >= firstLetter || data[end-1] == ' ')
	return end < len(data) && !endsRussianWord
}

// Cut reports that the file seems to have lost its end, given the last good one. A person's file can have the same
// bytes as a cut one; docs/reliability.md lists which way each such case goes.
func Cut(data, good []byte, sections ...Section) bool {
	now, was := outlineOf(data), outlineOf(good)
	atEdge := len(data)%sectorBytes == 0
	switch {
	case bytes.Equal(data, good):
		return false
	case now.text == "", atEdge && bytes.HasPrefix(good, data):
		return true
	case now.endsInLineBreak && !now.endsInCR, now.endsInCR && was.endsInCR:
		return atEdge && !now.endsLike(was) && (now.lacks(was.entries) || now.unfinished(sections))
	case now.endsInCR, strings.HasSuffix(now.text, text.Unreadable) && !now.endsLike(was),
		bytes.HasPrefix(good, data) && !strings.HasPrefix(was.text, now.text):
		return true // It ends within a CRLF, a character or a byte-order mark.
	}
	if lost, ok := strings.CutPrefix(was.text, now.text); ok {
		restOfLine, _, _ := strings.Cut(lost, "\n")
		return strings.TrimSpace(restOfLine) != "" || was.endsInLineBreak && now.splitsTable(was)
	}
	return editedAndCut(now, was, atEdge, sections)
}

// editedAndCut judges a file with no final line break that is not the beginning of the good one. The lack of that
// break says something only if the good file had one.
func editedAndCut(now, was outline, atEdge bool, sections []Section) bool {
	unfinished := now.unfinished(sections)
	if now.endsLike(was) && !unfinished {
		return false
	}
	last, candidates := now.lastLine(), was.linesFrom(now)
	known := slices.Contains(candidates, last)
	if r, size := utf8.DecodeLastRuneInString(last); r >= utf8.RuneSelf {
		last = last[:len(last)-size] // Half a character reads as another.
	}
	shortened := !known && last != "" && slices.ContainsFunc(candidates, func(line string) bool { return strings.HasPrefix(line, last) })
	lostEnd := now.lacks(was.entries[max(len(was.entries)-1, 0):])
	switch {
	case shortened:
		return true
	case unfinished:
		return atEdge || lostEnd || was.endsInLineBreak
	case atEdge:
		return was.endsInLineBreak || now.lacks(was.entries)
	}
	return !known && lostEnd && was.endsInLineBreak && now.mayGoOn(sections)
}

// outline is a file whatever its encoding and line ends.
type outline struct {
	text                      string
	lines                     []string // with no space round them
	entries                   []entry
	endsInLineBreak, endsInCR bool
}

func outlineOf(data []byte) outline {
	decoded := strings.ReplaceAll(string(text.ToUTF8(data)), "\x00", text.Unreadable) // Or scan might decode it again.
	o := outline{text: tidy.Replace(decoded), endsInCR: strings.HasSuffix(decoded, "\r")}
	o.endsInLineBreak = strings.HasSuffix(o.text, "\n")
	o.entries = scan([]byte(o.text))
	for line := range strings.SplitSeq(o.text, "\n") {
		o.lines = append(o.lines, strings.TrimSpace(line))
	}
	return o
}

// lastLine is the last one that is not empty.
func (o outline) lastLine() string {
	for _, line := range slices.Backward(o.lines) {
		if line != "" {
			return line
		}
	}
	return ""
}

func (o outline) lastEntry() entry {
	if len(o.entries) == 0 {
		return entry{}
	}
	return o.entries[len(o.entries)-1]
}

func (o outline) index(e entry) int {
	return slices.IndexFunc(o.entries, func(own entry) bool { return own.table == e.table && strings.EqualFold(own.key, e.key) })
}

func (o outline) lacks(entries []entry) bool {
	return slices.ContainsFunc(entries, func(e entry) bool { return o.index(e) < 0 })
}

func (o outline) endsLike(other outline) bool {
	return o.lastLine() == other.lastLine() && o.lastEntry().key == other.lastEntry().key
}

// splitsTable reports that a file which begins like this one goes on with a key, rather than with a new table.
func (o outline) splitsTable(whole outline) bool {
	n := len(o.entries)
	return o.lastEntry().syntax != "" || n < len(whole.entries) && whole.entries[n].key != ""
}

// linesFrom returns the lines from the last entry that the other file has too.
func (o outline) linesFrom(other outline) []string {
	for _, e := range slices.Backward(other.entries) {
		if i := o.index(e); i >= 0 && (e.key != "" || e.syntax == "") {
			return o.lines[o.entries[i].line-1:]
		}
	}
	return o.lines
}

var (
	halfName  = regexp.MustCompile(`^\[?\s*(?:[\w-]+\.)?([\w-]*)\s*$`)
	halfWord  = regexp.MustCompile(`=\s*(t|tr|tru|f|fa|fal|fals|\d{4}-[\d-]*)$`)
	closers   = []string{`0`, `"`, `'`, `\"`, "\n]", `"]`, `\"]`, `']`, `}`, `0}`, `=0}`, `"}`, `""`, `"""`, `'''`}
	openEnded = regexp.MustCompile(`^[^"']*\d$`)
)

// unfinished reports that the last entry is not TOML, but is the beginning of some.
func (o outline) unfinished(sections []Section) bool {
	e := o.lastEntry()
	if e.syntax == "" {
		return false
	}
	rest := strings.Join(o.lines[e.line-1:], "\n")
	if m := halfName.FindStringSubmatch(rest); m != nil {
		return beginsName(m[1], sections)
	}
	return halfWord.MatchString(rest) || slices.ContainsFunc(closers, func(closer string) bool {
		return toml.Unmarshal([]byte(rest+closer), new(struct{})) == nil
	})
}

// mayGoOn reports that the file ends in a comment or a number, which shows nothing when it is cut.
func (o outline) mayGoOn(sections []Section) bool {
	e := o.lastEntry()
	return e.syntax == "" && (strings.Contains(o.lastLine(), "#") || openEnded.MatchString(o.lastLine()) && beginsName(e.key, sections))
}

// beginsName reports that some key or table begins so.
func beginsName(start string, sections []Section) bool {
	names := []string{formatKey.Name}
	for _, row := range settings.Rows() {
		names = append(append(names, row.Name), row.Spec.GetNames()...)
	}
	for _, section := range sections {
		names = append(names, section.Name)
		for _, key := range section.Keys {
			names = append(names, key.Name)
		}
	}
	return slices.ContainsFunc(names, func(name string) bool { return strings.HasPrefix(strings.ToLower(name), strings.ToLower(start)) })
}
