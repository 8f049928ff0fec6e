// Package commands obeys the operator's EGTS commands that come by SMS (7.5.3.26, 7.5.3.28).
//
// It takes SmsReceived from the modem, sends OperatorRequest to the follow-up actor, and confirms each command
// through the outbox. A message has authority only if it comes from one of sms_allowed_senders and carries the
// authorisation code, where one is set. A stranger's message is put on record, and gets no answer.
//
// Nothing survives a restart; a command that was under way is then not confirmed.
package commands

import (
	"crypto/subtle"
	"slices"
	"strings"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/sms"
	pb "ivs/proto/ivspb"
)

const (
	maxPending = 16
	// answerPriority is that of GOST R 54620 table 5.
	answerPriority = 1
)

// New returns a commands actor.
func New() actors.Actor { return &commands{} }

// order is one command, and what its confirmation needs.
type order struct {
	id     uint64
	sender string
	record egts.Record
	data   egts.CommandData
}

type commands struct {
	settings *pb.Settings
	bootID   uint64
	mode     pb.Mode
	pending  []order
	lastID   uint64
	packetID uint16
}

func (c *commands) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		c.settings, c.bootID = m.GetSettings(), m.GetBootId()
	case *pb.SettingsChanged:
		c.settings = m.GetSettings()
	case *pb.ModeChanged:
		c.mode = m.GetMode()
	case *pb.SmsReceived:
		c.onSMS(ctx, m.GetPdu())
	case *pb.RequestAnswered:
		c.onAnswered(ctx, m)
	}
}

func (c *commands) onSMS(ctx *actors.Context, pdu []byte) {
	var message sms.Message
	var packet egts.Packet
	if err := message.Unmarshal(pdu); err != nil {
		ctx.Warnf("SMS ignored: %v", err)
		return
	}
	switch {
	case message.Type != sms.Deliver:
	case !c.allowed(&message):
		ctx.Warnf("SMS from %q ignored: not an allowed sender", message.Address)
	case c.mode == pb.Mode_MODE_OFF || c.mode == pb.Mode_MODE_GARAGE:
		ctx.Warnf("SMS from %q ignored: the unit is out of service", message.Address)
	default:
		if err := packet.Unmarshal(message.Data); err != nil {
			ctx.Warnf("SMS from %q ignored: %v", message.Address, err)
			return
		}
		for _, record := range packet.Records {
			c.onRecord(ctx, message.Address, record)
		}
	}
}

// allowed refuses a sender that is a name: anybody can choose one that reads as a number.
func (c *commands) allowed(m *sms.Message) bool {
	return !m.AddressType.Alphanumeric() && slices.ContainsFunc(c.settings.GetSmsAllowedSenders(), func(number string) bool {
		return strings.TrimPrefix(number, "+") == strings.TrimPrefix(m.Address, "+")
	})
}

func (c *commands) onRecord(ctx *actors.Context, sender string, record egts.Record) {
	for _, sub := range record.Subrecords {
		o := order{sender: sender, record: record}
		if record.Recipient != egts.ServiceCommands || sub.Type != egts.SubrecordCommandData ||
			o.data.Unmarshal(sub.Data) != nil || o.data.Type != egts.TypeCommand {
			continue
		}
		c.lastID = ctx.NextID(c.lastID)
		o.id = c.lastID
		code := c.settings.GetAuthorisationCode()
		switch kind := requestKind(o.data.Body); {
		case code != "" && subtle.ConstantTimeCompare([]byte(code), o.data.AuthCode) != 1:
			ctx.Warnf("command from %q refused: wrong authorisation code", sender)
			c.confirm(ctx, o, egts.ConfirmIllegal)
		case kind == pb.OperatorRequest_KIND_UNSPECIFIED:
			c.confirm(ctx, o, egts.ConfirmIllegal)
		default:
			c.pending = append(c.pending[max(len(c.pending)-maxPending+1, 0):], o)
			ctx.Send(actors.FollowUp, &pb.OperatorRequest{Id: o.id, Kind: kind})
		}
	}
}

func requestKind(body []byte) pb.OperatorRequest_Kind {
	var command egts.Command
	switch {
	case command.Unmarshal(body) != nil || command.Action != egts.ActionRun:
	case command.Code == egts.CodeMSDRequest:
		return pb.OperatorRequest_KIND_MSD
	case command.Code != egts.CodeECallRequest || len(command.Data) != 1:
	case command.Data[0] == 0:
		return pb.OperatorRequest_KIND_MANUAL_CALL
	case command.Data[0] == 1:
		return pb.OperatorRequest_KIND_AUTOMATIC_CALL
	}
	return pb.OperatorRequest_KIND_UNSPECIFIED
}

func (c *commands) onAnswered(ctx *actors.Context, m *pb.RequestAnswered) {
	i := slices.IndexFunc(c.pending, func(o order) bool { return o.id == m.GetId() })
	if i < 0 {
		return
	}
	outcome := egts.ConfirmOK
	if m.GetRefusal() != "" {
		outcome = egts.ConfirmIllegal
		ctx.Warnf("command from %q refused: %s", c.pending[i].sender, m.GetRefusal())
	}
	c.confirm(ctx, c.pending[i], outcome)
	c.pending = slices.Delete(c.pending, i, i+1)
}

func (c *commands) confirm(ctx *actors.Context, o order, outcome egts.Confirmation) {
	confirmation := o.data.Confirm(outcome)
	data, err := confirmation.Append(nil)
	if err == nil {
		c.packetID++
		packet := egts.Packet{Header: egts.Header{ID: c.packetID, Type: egts.AppData}, Records: []egts.Record{{
			Number: c.packetID, FromUnit: true, HasObjectID: o.record.HasObjectID, ObjectID: o.record.ObjectID,
			Source: egts.ServiceCommands, Recipient: egts.ServiceCommands,
			Subrecords: []egts.Subrecord{{Type: egts.SubrecordCommandData, Data: data}},
		}}}
		data, err = packet.Append(nil)
	}
	if err != nil {
		ctx.Warnf("command not confirmed: %v", err)
		return
	}
	// Message identifier 0 keeps the key apart from every MSD's.
	key := &pb.MsdKey{Emergency: &pb.EmergencyId{BootId: c.bootID, AtNs: int64(o.id)}}
	ctx.Send(actors.Outbox, &pb.Enqueue{Message: &pb.StoredMsd{Key: key, Priority: answerPriority, Packet: data, Number: o.sender}})
}
