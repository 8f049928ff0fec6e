package at

import (
	"encoding/hex"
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

// ParseMessageReference reads the number that the modem gave a message it sent.
//
//	+CMGS: <mr>[,<ackpdu>]
func ParseMessageReference(text string) (uint8, error) {
	r := read(text, "+CMGS")
	return result(r, uint8(r.number("reference", 0, 255)))
}

// Store is one of the modem's message stores.
type Store struct {
	Name        string // empty in the reply to AT+CPMS=
	Used, Total int
}

// ParseStores reads the stores for reading, writing and receiving, in that order.
//
//	+CPMS: [<mem>,]<used>,<total>,...
func ParseStores(text string) ([]Store, error) {
	r := read(text, "+CPMS")
	var stores []Store
	for r.more() {
		var store Store
		if !isDecimal(r.fields[0].text) {
			store.Name = r.required("store")
		}
		store.Used, store.Total = r.number("used", 0, anyCount), r.number("total", 0, anyCount)
		stores = append(stores, store)
	}
	return result(r, stores)
}

// MessageService is the reply to AT+CSMS.
type MessageService struct {
	Service                  int // 1 means that each +CMT and +CDS needs AT+CNMA; Absent in the reply to AT+CSMS=
	Receive, Send, Broadcast bool
}

// ParseMessageService reads
//
//	+CSMS: [<service>,]<mt>,<mo>,<bm>
func ParseMessageService(text string) (MessageService, error) {
	r := read(text, "+CSMS")
	service := MessageService{Service: Absent}
	if len(r.fields) > 3 {
		service.Service = r.number("service", 0, 255)
	}
	service.Receive, service.Send, service.Broadcast = r.flag("mt"), r.flag("mo"), r.flag("bm")
	return result(r, service)
}

// ServiceCentre is the stored address of the SMSC.
type ServiceCentre struct {
	Number     string // empty when none is stored
	NumberType int    // or Absent
}

// ParseServiceCentre reads
//
//	+CSCA: <number>[,<type>]
func ParseServiceCentre(text string) (ServiceCentre, error) {
	r := read(text, "+CSCA")
	return result(r, ServiceCentre{Number: r.phoneNumber(), NumberType: r.optional("number type", 0, 255)})
}

// BroadcastFilter says which cell broadcasts the modem passes on.
type BroadcastFilter struct {
	Rejects      bool // the listed ones are refused, not accepted
	IDs, Codings Ranges
}

// ParseBroadcastFilter reads
//
//	+CSCB: <mode>,"<ids>","<coding schemes>"
func ParseBroadcastFilter(text string) (BroadcastFilter, error) {
	r := read(text, "+CSCB")
	filter := BroadcastFilter{Rejects: r.flag("mode")}
	if r.more() && !r.fields[0].quoted && !strings.Contains(r.line, `"`) {
		for r.more() { // Without quotes nothing marks where the ids end.
			filter.IDs = append(filter.IDs, r.ranges("message ids")...)
		}
	} else {
		filter.IDs, filter.Codings = r.ranges("message ids"), r.ranges("coding schemes")
	}
	return result(r, filter)
}
