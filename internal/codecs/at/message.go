package at

import (
	"encoding/hex"
	"slices"
	"strings"
)

// PDUBytes decodes the PDU that followed the line.
func (l Line) PDUBytes() ([]byte, error) {
	pdu, err := hex.DecodeString(l.PDU)
	if err != nil || len(pdu) == 0 {
		return nil, &SyntaxError{Line: l.Text, Field: "PDU", Offset: len(l.Text), Cause: "missing, or not whole bytes in hex"}
	}
	return pdu, nil
}

// MessageIndex says where the modem has stored a message that came in.
type MessageIndex struct {
	Store string // such as "SM" or "ME"
	Index int
}

// ParseMessageIndex reads
//
//	+CMTI: <mem>,<index>     and likewise +CDSI and +CBMI
func ParseMessageIndex(text string) (MessageIndex, error) {
	r := read(text, "+CMTI", "+CDSI", "+CBMI")
	return result(r, MessageIndex{Store: r.required("store"), Index: r.number("index", 0, anyCount)})
}

// MessageStat is the state of a stored message, or Absent.
type MessageStat int

// The states of a stored message (TS 27.005 3.1).
const (
	MessageUnread MessageStat = iota
	MessageRead
	MessageUnsent
	MessageSent
)

// MessageHeader is the line before a PDU.
type MessageHeader struct {
	Index        int // only in +CMGL; otherwise Absent
	Stat         MessageStat
	LengthOctets int // without the SMSC prefix; trust the PDU's own lengths over it
}

// ParseMessageHeader reads these, also when a modem has dropped the name or the state:
//
//	+CMGL: <index>,<stat>,[<alpha>],<length>
//	+CMGR: <stat>,[<alpha>],<length>
//	+CMT: [<alpha>],<length>
//	+CDS: <length>           and likewise +CBM
func ParseMessageHeader(text string) (MessageHeader, error) {
	r := read(text, "+CMGR", "+CMGL", "+CMT", "+CDS", "+CBM")
	header := MessageHeader{Index: Absent, Stat: Absent}
	if r.name == "+CMGL" {
		header.Index = r.number("index", 0, anyCount)
	}
	if (r.name == "+CMGL" || r.name == "+CMGR") && len(r.fields) > 1 {
		header.Stat = MessageStat(r.optional("state", 0, 255))
	}
	for len(r.fields) > 1 {
		r.text()
	}
	header.LengthOctets = r.number("length", 0, anyCount)
	return result(r, header)
}

// Range is the values that a modem allows for one parameter, or the one that it has.
type Range [][2]int

// Has reports whether a value is among them.
func (r Range) Has(value int) bool {
	return slices.ContainsFunc(r, func(span [2]int) bool { return span[0] <= value && value <= span[1] })
}

// Lowest is 0 for a parameter with no values.
func (r Range) Lowest() int {
	if len(r) == 0 {
		return 0
	}
	return slices.MinFunc(r, func(a, b [2]int) int { return a[0] - b[0] })[0]
}

// ParseRanges reads the numbers of a test form or of a query. What is no number is left out.
//
//	<name>: (0-2),(0,1),1,...
func ParseRanges(text string) (all []Range) {
	for r := read(text, Name(text)); r.more() && r.name != ""; {
		var values Range
		for _, f := range r.group("values").fields {
			first, last, isSpan := strings.Cut(strings.ReplaceAll(f.text, " ", ""), "-")
			if !isSpan {
				last = first
			}
			low, lowOK := decimal(first)
			if high, highOK := decimal(last); lowOK && highOK {
				values = append(values, [2]int{low, high})
			}
		}
		all = append(all, values)
	}
	return all
}

// Stores is what AT+CPMS tells: the first by its test form, and the others by its query.
type Stores struct {
	Readable           []string
	Reading, Receiving string
}

// ParseStores reads these. A modem that names no store for new messages puts them where it reads.
//
//	+CPMS: (<mem1>,...),(<mem2>,...),(<mem3>,...)
//	+CPMS: <mem1>,<used>,<total>[,<mem2>,<used>,<total>[,<mem3>,<used>,<total>]]
func ParseStores(text string) (s Stores) {
	const receivingField = 6
	switch r := read(text, "+CPMS"); {
	case !r.more():
	case len(r.fields) > 1 && isDecimal(r.fields[1].text):
		s.Reading, s.Receiving = r.fields[0].text, r.fields[0].text
		if len(r.fields) > receivingField {
			s.Receiving = r.fields[receivingField].text
		}
	default:
		group := r.group("stores")
		if strings.HasPrefix(r.last.text, "((") { // Some put all three in a further bracket.
			group = group.group("stores")
		}
		for _, f := range group.fields {
			s.Readable = append(s.Readable, f.text)
		}
	}
	return s
}
