package at

import "encoding/hex"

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
