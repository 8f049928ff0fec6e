package config

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2"
	"github.com/pelletier/go-toml/v2/unstable"

	"ivs/internal/base/text"
)

// maxEntries bounds the work on a file. One with this many has more than maxProblems mistakes.
const maxEntries = 5000

// entry is a key with its value, a table's heading (no key), or a line that is not TOML.
type entry struct {
	line       int
	table, key string
	list       bool
	values     []value
	syntax     string // the parser's complaint
	rest       string // with a complaint, what follows the equals sign
}

type value struct {
	kind      unstable.Kind
	raw, text string
}

func (e entry) texts() (texts []string) {
	for _, v := range e.values {
		texts = append(texts, v.text)
	}
	return texts
}

var (
	assignment = regexp.MustCompile(`^\s*([\pL\w.-]+)\s*=(.*)`)
	heading    = regexp.MustCompile(`^\s*\[+\s*([\pL][\pL\w.-]*)`)
	// What editors and pasting from a page leave behind. No value has a use for these.
	tidy = strings.NewReplacer("\r\n", "\n", "\r", "\n", "\u00a0", " ", "\ufeff", "", "\u200b", "", "\x1a", "")
)

// scanner uses the library's parser rather than its decoder, which stops at the first mistake and forgets lines.
type scanner struct {
	data    []byte
	starts  []int // the offset of each line, and of the end
	table   string
	entries []entry
}

// scan lists a file's entries. After a syntax error it resumes at the next line that looks like one.
func scan(data []byte) []entry {
	data, _ = text.Strict(data) // A comment may be in any code page; a value is checked when it is set.
	s := scanner{data: []byte(tidy.Replace(string(data)) + "\n"), starts: []int{0}}
	for i, b := range s.data {
		if b == '\n' {
			s.starts = append(s.starts, i+1)
		}
	}
	for line := 1; line < len(s.starts) && len(s.entries) < maxEntries; {
		line = s.parseFrom(line)
	}
	return s.entries
}

// lineOf returns the line that holds an offset.
func (s *scanner) lineOf(offset int) int {
	line, _ := slices.BinarySearch(s.starts, offset+1)
	return min(max(line, 1), len(s.starts)-1)
}

func (s *scanner) text(line int) []byte { return s.data[s.starts[line-1]:s.starts[line]] }

// nextEntry returns the first line from this one on that looks like a key or a heading, or one past the last.
func (s *scanner) nextEntry(line int) int {
	for line < len(s.starts) && !assignment.Match(s.text(line)) && !heading.Match(s.text(line)) {
		line++
	}
	return line
}

// parseFrom reads until the end or a syntax error, and returns the line at which to go on.
func (s *scanner) parseFrom(line int) int {
	var p unstable.Parser
	start := s.starts[line-1]
	p.Reset(s.data[start:])
	for len(s.entries) < maxEntries && p.NextExpression() {
		line = s.add(p.Expression(), s.table, start) + 1
	}
	var fault *unstable.ParserError
	if !errors.As(p.Error(), &fault) {
		return len(s.starts)
	}
	// The highlight is a part of the data. The entry at fault may begin on an earlier line.
	e := entry{line: min(s.lineOf(cap(s.data)-cap(fault.Highlight)), s.nextEntry(line)), syntax: fault.Message}
	for len(s.entries) > 0 && s.entries[len(s.entries)-1].line >= e.line { // The parser accepted the line's beginning.
		s.entries = s.entries[:len(s.entries)-1]
	}
	if m := assignment.FindSubmatch(s.text(e.line)); m != nil {
		e.table, e.key = place(s.table, strings.Split(string(m[1]), "."))
		e.rest = string(m[2])
	} else {
		e.syntax = "not valid TOML: a line is key = value, a [table] or a # comment"
		if m := heading.FindSubmatch(s.text(e.line)); m != nil {
			s.table = strings.ToLower(string(m[1]))
		}
	}
	s.entries = append(s.entries, e)
	return s.nextEntry(max(e.line+1, line))
}

// place gives the table and the last part of a dotted key.
func place(table string, parts []string) (string, string) {
	last := len(parts) - 1
	if last > 0 {
		table = strings.TrimPrefix(table+"."+strings.ToLower(strings.Join(parts[:last], ".")), ".")
	}
	return table, parts[last]
}

// add records an expression of a parser that began at an offset, and returns the line of its key.
func (s *scanner) add(node *unstable.Node, table string, start int) int {
	var e entry
	var parts []string
	for it := node.Key(); it.Next(); {
		e.line = s.lineOf(start + int(it.Node().Raw.Offset))
		parts = append(parts, string(it.Node().Data))
	}
	switch {
	case slices.Contains(parts, ""):
		e.syntax = "a name is empty"
	case node.Kind != unstable.KeyValue:
		s.table = strings.ToLower(strings.Join(parts, "."))
		e.table = s.table
		if node.Kind == unstable.ArrayTable {
			e.syntax = "a table has single brackets"
		}
	case node.Value().Kind == unstable.InlineTable && node.Value().Child() != nil:
		table, _ = place(table, append(parts, ""))
		for it := node.Value().Children(); it.Next(); {
			s.add(it.Node(), table, start)
		}
		return e.line
	case node.Value().Kind == unstable.Array:
		e.table, e.key = place(table, parts)
		e.list = true
		for it := node.Value().Children(); it.Next(); {
			e.values = append(e.values, valueOf(it.Node()))
		}
	default:
		e.table, e.key = place(table, parts)
		e.values = []value{valueOf(node.Value())}
	}
	s.entries = append(s.entries, e)
	return e.line
}

// valueOf gives a value as text, and a number in plain decimal.
func valueOf(node *unstable.Node) value {
	v := value{node.Kind, string(node.Data), string(node.Data)}
	if v.kind == unstable.Integer || v.kind == unstable.Float {
		var number struct{ N any } // int64 or float64
		if toml.Unmarshal([]byte("N="+v.raw), &number) != nil {
			v.kind = unstable.Invalid
		}
		v.text = fmt.Sprint(number.N)
	}
	return v
}
