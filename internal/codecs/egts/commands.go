package egts

import (
	"cmp"
	"math"
)

// SubrecordCommandData is the one subrecord of ServiceCommands.
const SubrecordCommandData SubrecordType = 51

const (
	maxCommandBodyBytes = 65205
	maxCommandDataBytes = 65200
)

// CommandType says what a CommandData is (CT).
type CommandType uint8

// The types of CommandData.
const (
	TypeCommandConfirmation CommandType = 1 // the body is empty or a Report
	TypeMessageConfirmation CommandType = 2
	TypeMessageFromUnit     CommandType = 3
	TypeMessageToUnit       CommandType = 4
	TypeCommand             CommandType = 5 // the body is a Command
	TypeWithdrawCommand     CommandType = 6
	TypeSubrequest          CommandType = 7
	TypeDeliveryReceipt     CommandType = 8
)

// Confirmation is the outcome of a command (CCT).
type Confirmation uint8

// The outcomes of a command.
const (
	ConfirmOK         Confirmation = 0
	ConfirmError      Confirmation = 1
	ConfirmIllegal    Confirmation = 2 // unknown, not permitted, or with a wrong authorisation code
	ConfirmWithdrawn  Confirmation = 3
	ConfirmNotFound   Confirmation = 4
	ConfirmNegative   Confirmation = 5
	ConfirmInProgress Confirmation = 6
)

// CommandData is EGTS_SR_COMMAND_DATA (6.7.3): a command, a text, or the confirmation of either.
//
//	| CT:4 | CCT:4 | CID:32 | SID:32 | unused:6 | ACFE | CHSFE | CHS:8? | ACL:8? | AC? | body |
type CommandData struct {
	Type         CommandType
	Confirmation Confirmation
	ID           uint32 // CID
	SenderID     uint32 // SID
	HasCharset   bool
	Charset      uint8 // CHS; 0 is CP-1251
	HasAuthCode  bool
	AuthCode     []byte
	Body         []byte // CD
}

const (
	bitAuthCode = 0x02
	bitCharset  = 0x01
)

// Confirm returns the confirmation of a command, with no body.
func (c *CommandData) Confirm(outcome Confirmation) CommandData {
	return CommandData{Type: TypeCommandConfirmation, Confirmation: outcome, ID: c.ID, SenderID: c.SenderID}
}

// Unmarshal decodes the data of a subrecord. It leaves the body to Command or Report, so that a command with a
// bad body can still be refused by its ID.
func (c *CommandData) Unmarshal(data []byte) error {
	r := reader{data: data, fault: FaultSubrecordForm}
	kind := r.u8("CT")
	*c = CommandData{Type: CommandType(kind >> 4), Confirmation: Confirmation(kind & 0x0F), ID: r.u32("CID"), SenderID: r.u32("SID")}
	flags := r.u8("flags")
	c.HasCharset = flags&bitCharset != 0
	if c.HasCharset {
		c.Charset = r.u8("CHS")
	}
	c.HasAuthCode = flags&bitAuthCode != 0
	if c.HasAuthCode {
		c.AuthCode = r.bytes("AC", int(r.u8("ACL")))
	}
	c.Body = r.rest()
	return r.err
}

// Append appends the data of the subrecord. An AuthCode implies HasAuthCode.
func (c *CommandData) Append(dst []byte) ([]byte, error) {
	err := cmp.Or(atMost("CT", c.Type, 0x0F), atMost("CCT", c.Confirmation, 0x0F),
		atMost("ACL", len(c.AuthCode), math.MaxUint8), atMost("CD length", len(c.Body), maxCommandBodyBytes))
	if err != nil {
		return dst, err
	}
	hasAuthCode := c.HasAuthCode || len(c.AuthCode) > 0
	dst = append(dst, byte(c.Type)<<4|byte(c.Confirmation))
	dst = le.AppendUint32(le.AppendUint32(dst, c.ID), c.SenderID)
	dst = append(dst, bit(hasAuthCode, bitAuthCode)|bit(c.HasCharset, bitCharset))
	if c.HasCharset {
		dst = append(dst, c.Charset)
	}
	if hasAuthCode {
		dst = append(append(dst, byte(len(c.AuthCode))), c.AuthCode...)
	}
	return append(dst, c.Body...), nil
}

// Action is what a Command does with its code (ACT).
type Action uint8

// The actions.
const (
	ActionRun    Action = 0
	ActionRead   Action = 1
	ActionWrite  Action = 2
	ActionAdd    Action = 3
	ActionDelete Action = 4
)

// Code names a command or a parameter (CCD).
type Code uint16

// The codes of commands.
const (
	CodeRawData        Code = 0x0000
	CodeTestMode       Code = 0x0001
	CodeConfigReset    Code = 0x0006
	CodeSetAuthCode    Code = 0x0007
	CodeRestart        Code = 0x0008
	CodeECallRequest   Code = 0x0112
	CodeMSDRequest     Code = 0x0113
	CodeAccelRequest   Code = 0x0114
	CodeTrackRequest   Code = 0x0115
	CodeDeregistration Code = 0x0116
	// CodeSoftwareLoad is provisional: 7.8.4 has such a command, and the protocol no code for it.
	CodeSoftwareLoad Code = 0xF001
)

// Command is the body of a TypeCommand.
//
//	| ADR:16 | SZ:4 | ACT:4 | CCD:16 | data |
type Command struct {
	Module   uint16 // ADR
	SizeLog2 uint8  // SZ: a parameter that is added takes 2^SZ bytes
	Action   Action
	Code     Code
	Data     []byte
}

// Unmarshal decodes CommandData.Body.
func (c *Command) Unmarshal(body []byte) error {
	r := reader{data: body, fault: FaultSubrecordForm}
	module, action := r.u16("ADR"), r.u8("ACT")
	*c = Command{Module: module, SizeLog2: action >> 4, Action: Action(action & 0x0F), Code: Code(r.u16("CCD")), Data: r.rest()}
	return r.err
}

// Append appends what goes into CommandData.Body.
func (c *Command) Append(dst []byte) ([]byte, error) {
	err := cmp.Or(atMost("SZ", c.SizeLog2, 0x0F), atMost("ACT", c.Action, 0x0F), atMost("DT length", len(c.Data), maxCommandDataBytes))
	if err != nil {
		return dst, err
	}
	dst = append(le.AppendUint16(dst, c.Module), c.SizeLog2<<4|byte(c.Action))
	return append(le.AppendUint16(dst, uint16(c.Code)), c.Data...), nil
}

// Report is the body of a TypeCommandConfirmation that returns data. Unlike a Command it has no action.
//
//	| ADR:16 | CCD:16 | data |
type Report struct {
	Module uint16 // ADR
	Code   Code
	Data   []byte
}

// Unmarshal decodes CommandData.Body.
func (rep *Report) Unmarshal(body []byte) error {
	r := reader{data: body, fault: FaultSubrecordForm}
	*rep = Report{Module: r.u16("ADR"), Code: Code(r.u16("CCD")), Data: r.rest()}
	return r.err
}

// Append appends what goes into CommandData.Body.
func (rep *Report) Append(dst []byte) ([]byte, error) {
	if err := atMost("DT length", len(rep.Data), maxCommandDataBytes); err != nil {
		return dst, err
	}
	return append(le.AppendUint16(le.AppendUint16(dst, rep.Module), uint16(rep.Code)), rep.Data...), nil
}
