// Package sms encodes and decodes short messages as a modem in PDU mode gives and takes them (3GPP TS 23.040,
// TS 27.005), and cell broadcast pages (TS 23.041), in the alphabets of TS 23.038.
//
// A decoded value shares no memory with its input.
package sms

import (
	"bytes"
	"fmt"
	"time"
)

// Type is the kind of a message (TP-MTI), as a handset sees it.
type Type uint8

// The types of message.
const (
	Deliver      Type = 0 // from the network
	Submit       Type = 1 // to the network
	StatusReport Type = 2 // what became of a Submit
)

func (t Type) String() string {
	switch t {
	case Deliver:
		return "deliver"
	case Submit:
		return "submit"
	case StatusReport:
		return "status_report"
	}
	return fmt.Sprintf("type %d", uint8(t))
}

// Status is the fate of a message, in a status report (TP-ST).
type Status uint8

// Delivered reports whether the message reached its recipient. Statuses 1 and 2 end the transfer without saying so.
func (s Status) Delivered() bool { return s == 0 }

// Pending reports whether the service centre is still trying.
func (s Status) Pending() bool { return s >= 0x20 && s < 0x40 }

// Failed reports whether the service centre has given up.
func (s Status) Failed() bool { return s >= 0x40 }

// Message is one PDU. A field that its Type does not have is zero after Unmarshal and ignored by Append.
type Message struct {
	Type Type

	// SMSC is the service centre; empty means the one stored in the SIM. Address is the sender of a Deliver, and
	// otherwise the recipient. An international number starts with +. A zero type is derived from the number.
	SMSC        string
	SMSCType    AddressType
	Address     string
	AddressType AddressType

	MoreMessages     bool // Deliver, StatusReport: more wait at the service centre
	LoopPrevention   bool // Deliver, StatusReport
	RejectDuplicates bool // Submit
	ReplyPath        bool // Deliver, Submit
	// StatusReportRequested, in a Deliver, says that the sender will get a report. In a StatusReport the same bit
	// says that it answers an SMS-COMMAND.
	StatusReportRequested bool

	Reference     uint8     // Submit, StatusReport; the modem fills it in when it sends
	Validity      Validity  // Submit
	Time          Timestamp // Deliver, StatusReport: when the service centre took the message
	DischargeTime Timestamp // StatusReport
	Status        Status    // StatusReport
	HasUserData   bool      // StatusReport: it carries the optional fields below

	PID       uint8
	DCS       DCS
	HasHeader bool // the user data starts with a header, even an empty one; implied by a Header
	Header    []Element
	Text      string // in the GSM7 and UCS2 alphabets
	Data      []byte // in the Binary alphabet

	TrailingOctets int // padding after the last field, which Append does not write
}

// BinarySubmit makes the message that sends data to a number, as GOST 33465 5.7 asks: PID 0 and 8-bit data.
func BinarySubmit(number string, data []byte) Message {
	return Message{Type: Submit, Address: number, DCS: DCSBinary, Data: data}
}

// BinaryDeliver makes the message in which such data arrives.
func BinaryDeliver(from string, at time.Time, data []byte) Message {
	return Message{Type: Deliver, Address: from, Time: NewTimestamp(at), DCS: DCSBinary, Data: data}
}

// TPDULength returns the length that AT+CMGS and +CMT give: the octets after the SMSC prefix, or 0 if there are none.
func TPDULength(pdu []byte) int {
	if len(pdu) == 0 {
		return 0
	}
	return max(0, len(pdu)-1-int(pdu[0]))
}

// The first octet:
//
//	           7     6      5     4     3     2     1 0
//	DELIVER  | RP | UDHI | SRI |     | LP  | MMS | MTI |
//	SUBMIT   | RP | UDHI | SRR |    VPF    | RD  | MTI |
//	REPORT   |    | UDHI | SRQ |     | LP  | MMS | MTI |
const (
	maskType            = 0x03
	bitNoMoreMessages   = 0x04
	bitRejectDuplicates = 0x04
	bitLoopPrevention   = 0x08
	shiftValidity       = 3
	bitStatusReport     = 0x20
	bitHeader           = 0x40
	bitReplyPath        = 0x80
)

// The parameter indicator (TP-PI) of a status report.
const (
	hasPID      = 0x01
	hasDCS      = 0x02
	hasUserData = 0x04
	hasAll      = hasPID | hasDCS | hasUserData
)

// Unmarshal decodes a PDU that starts with the SMSC prefix. An error is an *Error, and leaves m as it was.
//
//	DELIVER  | SMSC | first | address | PID | DCS | time (7) | UDL | user data |
//	SUBMIT   | SMSC | first | MR | address | PID | DCS | validity (0, 1 or 7) | UDL | user data |
//	REPORT   | SMSC | first | MR | address | time (7) | discharge time (7) | status | PI? | PID? | DCS? | UDL? | ...
func (m *Message) Unmarshal(pdu []byte) error {
	var out Message
	r := reader{data: pdu}
	out.SMSC, out.SMSCType = r.smsc()
	first := r.octet("first octet")
	out.Type = Type(first & maskType)
	out.StatusReportRequested = first&bitStatusReport != 0
	switch out.Type {
	case Deliver:
		out.readDeliver(&r, first)
	case Submit:
		out.readSubmit(&r, first)
	case StatusReport:
		out.readStatusReport(&r, first)
	default:
		r.fail("message type", r.offset-1, "3 is reserved")
	}
	if r.err != nil {
		return r.err
	}
	out.TrailingOctets = len(pdu) - r.offset
	*m = out
	return nil
}

func (m *Message) readDeliver(r *reader, first byte) {
	m.MoreMessages, m.LoopPrevention = first&bitNoMoreMessages == 0, first&bitLoopPrevention != 0
	m.ReplyPath = first&bitReplyPath != 0
	m.Address, m.AddressType = r.address("sender address")
	m.PID, m.DCS = r.octet("protocol identifier"), DCS(r.octet("data coding scheme"))
	copy(m.Time[:], r.octets("time stamp", len(m.Time)))
	m.readUserData(r, first&bitHeader != 0)
}

func (m *Message) readSubmit(r *reader, first byte) {
	m.RejectDuplicates, m.ReplyPath = first&bitRejectDuplicates != 0, first&bitReplyPath != 0
	m.Reference = r.octet("message reference")
	m.Address, m.AddressType = r.address("recipient address")
	m.PID, m.DCS = r.octet("protocol identifier"), DCS(r.octet("data coding scheme"))
	m.Validity.Format = ValidityFormat(first >> shiftValidity & 3)
	copy(m.Validity.Octets[:], r.octets("validity period", m.Validity.Format.octets()))
	m.readUserData(r, first&bitHeader != 0)
}

func (m *Message) readStatusReport(r *reader, first byte) {
	m.MoreMessages, m.LoopPrevention = first&bitNoMoreMessages == 0, first&bitLoopPrevention != 0
	m.Reference = r.octet("message reference")
	m.Address, m.AddressType = r.address("recipient address")
	copy(m.Time[:], r.octets("time stamp", len(m.Time)))
	copy(m.DischargeTime[:], r.octets("discharge time", len(m.DischargeTime)))
	m.Status = Status(r.octet("status"))

	// A SIM pads a stored report with FF, and some modems with 00. Neither announces a field.
	rest := r.data[r.offset:]
	if r.err != nil || len(bytes.TrimRight(rest, "\xFF")) <= 1 || rest[0]&hasAll == 0 || rest[0]&^hasAll != 0 {
		return
	}
	present := r.octet("parameter indicator")
	m.HasUserData = true
	if present&hasPID != 0 {
		m.PID = r.octet("protocol identifier")
	}
	if present&hasDCS != 0 {
		m.DCS = DCS(r.octet("data coding scheme"))
	}
	if present&hasUserData != 0 {
		m.readUserData(r, first&bitHeader != 0)
	}
}

// Append appends the PDU with its SMSC prefix. On an error it returns dst as it was.
func (m *Message) Append(dst []byte) ([]byte, error) {
	if m.Type > StatusReport {
		return dst, fmt.Errorf("sms: message type: %d is reserved", m.Type)
	}
	if m.Type == Submit && m.Validity.Format > ValidityAbsolute {
		return dst, fmt.Errorf("sms: validity period: format %d is unknown", m.Validity.Format)
	}
	out, err := appendSMSC(dst, m.SMSC, m.SMSCType)
	if err != nil {
		return dst, fmt.Errorf("sms: SMSC address: %w", err)
	}
	out = append(out, m.firstOctet())
	if m.Type != Deliver {
		out = append(out, m.Reference)
	}
	if out, err = appendAddress(out, m.Address, m.AddressType); err != nil {
		return dst, fmt.Errorf("sms: address: %w", err)
	}
	switch m.Type {
	case Deliver:
		out = append(append(out, m.PID, byte(m.DCS)), m.Time[:]...)
	case Submit:
		out = append(append(out, m.PID, byte(m.DCS)), m.Validity.Bytes()...)
	case StatusReport:
		out = append(append(out, m.Time[:]...), m.DischargeTime[:]...)
		out = append(out, byte(m.Status))
		if !m.HasUserData {
			return out, nil
		}
		out = append(out, hasAll, m.PID, byte(m.DCS))
	}
	if out, err = m.appendUserData(out); err != nil {
		return dst, fmt.Errorf("sms: user data: %w", err)
	}
	return out, nil
}

func (m *Message) firstOctet() byte {
	first := byte(m.Type) | bit(m.StatusReportRequested, bitStatusReport)
	first |= bit(m.hasHeader() && (m.Type != StatusReport || m.HasUserData), bitHeader)
	first |= bit(m.ReplyPath && m.Type != StatusReport, bitReplyPath)
	if m.Type == Submit {
		return first | bit(m.RejectDuplicates, bitRejectDuplicates) | byte(m.Validity.Format)<<shiftValidity
	}
	return first | bit(!m.MoreMessages, bitNoMoreMessages) | bit(m.LoopPrevention, bitLoopPrevention)
}

func bit(on bool, mask byte) byte {
	if on {
		return mask
	}
	return 0
}
