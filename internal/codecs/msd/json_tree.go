package msd

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// This file reads JSON strictly. Decoding into structs would ignore the case of keys, keep the last of two equal
// keys and take null for absent, and each of those would send an operator something that nobody meant.

// maxJSONDepth is well above the five levels of an MSD, so that a misplaced object is reported by its key.
const maxJSONDepth = 16

// jsonKind is a type of JSON value, worded for a message.
type jsonKind string

const (
	kindObject  jsonKind = "an object"
	kindArray   jsonKind = "an array"
	kindString  jsonKind = "a string"
	kindNumber  jsonKind = "a number"
	kindBoolean jsonKind = "true or false"
	kindNull    jsonKind = "null"
)

// jsonDoc is the text being read and the first fault found in it. Later faults are dropped, so that the code that
// reads the fields needs no check between them.
type jsonDoc struct {
	text []byte
	err  error
}

// jsonNode is one value. A nil node is an absent one: its methods do nothing and return zeros.
type jsonNode struct {
	doc     *jsonDoc
	parent  *jsonNode
	key     string
	offset  int // just after the value's first token
	kind    jsonKind
	literal string      // of a string, number or boolean
	members []*jsonNode // of an object
}

// parseJSONTree reads UTF-8 text that holds exactly one value.
func parseJSONTree(text []byte) (*jsonNode, error) {
	if len(text) == 0 {
		return nil, errors.New("the input is empty")
	}
	doc := &jsonDoc{text: text}
	// The space tells a fault in the last character from an early end.
	if err := json.Unmarshal(slices.Concat(text, []byte(" ")), new(json.RawMessage)); err != nil {
		return nil, doc.syntaxError(err)
	}
	dec := json.NewDecoder(bytes.NewReader(text))
	dec.UseNumber()
	root := &jsonNode{doc: doc}
	return root, root.parse(dec, 1)
}

func (n *jsonNode) parse(dec *json.Decoder, depth int) error {
	token, err := dec.Token()
	if err != nil {
		return err
	}
	n.offset = int(dec.InputOffset())
	switch v := token.(type) {
	case string:
		n.kind, n.literal = kindString, v
	case json.Number:
		n.kind, n.literal = kindNumber, v.String()
	case bool:
		n.kind, n.literal = kindBoolean, strconv.FormatBool(v)
	case json.Delim:
		n.kind = kindArray
		if v == '{' {
			n.kind = kindObject
		}
		return n.parseMembers(dec, depth)
	default:
		n.kind = kindNull
	}
	return nil
}

func (n *jsonNode) parseMembers(dec *json.Decoder, depth int) error {
	if depth > maxJSONDepth {
		n.fail("nested more than %d levels deep", maxJSONDepth)
		return n.doc.err
	}
	for dec.More() {
		if n.kind == kindArray { // An MSD has no arrays, so what one holds does not matter.
			if err := dec.Decode(new(json.RawMessage)); err != nil {
				return err
			}
			continue
		}
		token, err := dec.Token()
		if err != nil {
			return err
		}
		key, _ := token.(string)
		member := &jsonNode{doc: n.doc, parent: n, key: key}
		if err := member.parse(dec, depth+1); err != nil {
			return err
		}
		n.members = append(n.members, member)
	}
	_, err := dec.Token()
	return err
}

// place returns the line and column of a byte, both from 1. Lines end in LF, CR LF or CR.
func (d *jsonDoc) place(offset int) (line, column int) {
	before := d.text[:offset]
	line = 1 + bytes.Count(before, []byte("\n")) + bytes.Count(before, []byte("\r")) - bytes.Count(before, []byte("\r\n"))
	return line, 1 + utf8.RuneCount(before[bytes.LastIndexAny(before, "\r\n")+1:])
}

// syntaxError places a fault, and names the slips that people commonly make.
func (d *jsonDoc) syntaxError(err error) error {
	var syntax *json.SyntaxError
	if !errors.As(err, &syntax) {
		return err
	}
	at := min(max(int(syntax.Offset)-1, 0), len(d.text))
	r, _ := utf8.DecodeRune(d.text[at:])
	before := bytes.TrimSpace(d.text[:at])
	cause := syntax.Error()
	switch {
	case at == len(d.text):
		cause = "the text ends too early"
	case r == '/' || r == '#':
		cause = "JSON has no comments"
	case (r == '}' || r == ']') && bytes.HasSuffix(before, []byte(",")):
		cause = fmt.Sprintf("remove the comma before %q", r)
	case r != '"' && unicode.Is(unicode.Quotation_Mark, r):
		cause = fmt.Sprintf("found %c where JSON takes only straight double quotes", r)
	case r >= utf8.RuneSelf:
		cause = fmt.Sprintf("unexpected character %q (%U)", r, r)
	case bytes.HasPrefix(d.text[at:], []byte("NaN")) || bytes.HasPrefix(d.text[at:], []byte("Infinity")):
		cause = "JSON has no NaN or Infinity; write the number that stands for unknown"
	case json.Valid(before):
		cause = "more text follows the first value; give one MSD at a time"
	case len(before) == 0:
		cause += `; an MSD starts with {"msdVersion":`
	}
	line, column := d.place(at)
	return fmt.Errorf("line %d, column %d: not valid JSON: %s", line, column, cause)
}

func (n *jsonNode) line() int {
	line, _ := n.doc.place(n.offset)
	return line
}

// path returns the keys that lead to n, such as msd.msdStructure.timestamp.
func (n *jsonNode) path() string {
	if n.parent == nil {
		return "the top level"
	}
	key := quoted(n.key)
	if n.key != "" && key == `"`+n.key+`"` && !strings.ContainsAny(n.key, " .") {
		key = n.key
	}
	if n.parent.parent == nil {
		return key
	}
	return n.parent.path() + "." + key
}

// fail records a fault in this value.
func (n *jsonNode) fail(format string, args ...any) {
	if n != nil && n.doc.err == nil {
		n.doc.err = fmt.Errorf("line %d: %s: %w", n.line(), n.path(), fmt.Errorf(format, args...))
	}
}

// is requires a value that is present to be of this kind.
func (n *jsonNode) is(kind jsonKind) bool {
	switch {
	case n == nil:
	case n.kind == kind:
		return true
	case n.kind == kindNull:
		n.fail("must be %s, not null; an absent field has no key", kind)
	case n.kind == kindString:
		n.fail("must be %s, not the string %s", kind, quoted(n.literal))
	default:
		n.fail("must be %s, not %s", kind, n.kind)
	}
	return false
}

// object requires an object with none but these keys, each once at most. It returns n, or nil if n is no object.
func (n *jsonNode) object(keys ...string) *jsonNode {
	if !n.is(kindObject) {
		return nil
	}
	for _, member := range n.members {
		if !slices.Contains(keys, member.key) {
			member.fail("unknown key; %s", suggest(member.key, keys))
			break
		}
		if first := n.optional(member.key); first != member {
			member.fail("duplicate key; it is also on line %d", first.line())
			break
		}
	}
	return n
}

// optional returns a member, or nil.
func (n *jsonNode) optional(key string) *jsonNode {
	if n == nil {
		return nil
	}
	for _, member := range n.members {
		if member.key == key {
			return member
		}
	}
	return nil
}

// required returns a member, or records that it is missing.
func (n *jsonNode) required(key string) *jsonNode {
	member := n.optional(key)
	if member == nil && n != nil {
		(&jsonNode{doc: n.doc, parent: n, key: key, offset: n.offset}).fail("this required key is missing")
	}
	return member
}

func (n *jsonNode) boolean() bool { return n.is(kindBoolean) && n.literal == "true" }

func (n *jsonNode) text() string {
	if !n.is(kindString) {
		return ""
	}
	return n.literal
}

// integer requires a whole number. Some programs write 2 as 2.0, and that passes.
func (n *jsonNode) integer(lowest, highest int64, unit string) int64 {
	if !n.is(kindNumber) {
		return 0
	}
	if unit != "" {
		unit = " (" + unit + ")"
	}
	whole, fraction, _ := strings.Cut(n.literal, ".")
	v, err := strconv.ParseInt(whole, 10, 64)
	switch {
	case strings.Trim(fraction, "0") != "" || strings.ContainsAny(whole, "eE"):
		n.fail("%.40s must be a whole number, with no fraction or exponent%s", n.literal, unit)
	case err != nil || v < lowest || v > highest:
		n.fail("%.40s is outside %d..%d%s", n.literal, lowest, highest, unit)
	default:
		return v
	}
	return 0
}

// suggest names the one choice that is nearest to a wrong word, or else all of them.
func suggest(word string, choices []string) string {
	const maxSlips = 2
	var nearest []string
	least := maxSlips
	for _, choice := range choices {
		if len(word) > 2*len(choice) {
			continue
		}
		switch d := editDistance(strings.ToLower(word), strings.ToLower(choice)); {
		case d < least:
			nearest, least = []string{choice}, d
		case d == least:
			nearest = append(nearest, choice)
		}
	}
	if len(nearest) == 1 {
		return fmt.Sprintf("did you mean %q?", nearest[0])
	}
	return "expected one of " + strings.Join(choices, ", ")
}

// editDistance counts the bytes to insert, remove or change in order to turn a into b.
func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			diagonal, row[j+1] = row[j+1], min(diagonal+int(bit(a[i] != b[j])), row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
