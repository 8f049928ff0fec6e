package commands

import (
	"fmt"
	"slices"
	"strings"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/codecs/assist"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/notice"
	"ivs/internal/codecs/sms"
	pb "ivs/proto/ivspb"
)

const (
	// maxParts is the limit towards the unit (GOST 33465 5.7).
	maxParts      = 10
	maxUnfinished = 8
	// answerPriority is that of GOST R 54620 table 5.
	answerPriority = 1
)

// owners are the actors that take other services by SMS.
var owners = map[egts.Service]actors.Address{egts.ServiceFirmware: actors.Update, notice.Service: actors.Notices, assist.Service: actors.Receiver}

func (c *commands) onSMS(ctx *actors.Context, pdu []byte) {
	var message sms.Message
	switch err := message.Unmarshal(pdu); {
	case err != nil:
		ctx.Warnf("SMS ignored: %v", err)
	case message.Type != sms.Deliver:
	case !c.allowed(&message) && !isFrom(&message, c.settings.GetEcallSmsFallbackNumber()):
		ctx.Warnf("SMS from %q ignored: not an allowed sender", message.Address)
	case c.outOfService():
		ctx.Warnf("SMS from %q ignored: the unit is out of service", message.Address)
	default:
		if err := c.onOperatorSMS(ctx, &message); err != nil {
			ctx.Warnf("SMS from %q ignored: %v", message.Address, err)
		}
	}
}

func (c *commands) allowed(m *sms.Message) bool {
	return isFrom(m, c.settings.GetSmsAllowedSenders()...)
}

// isFrom refuses a sender that is a name: anybody can choose one that reads as a number.
func isFrom(m *sms.Message, numbers ...string) bool {
	return !m.AddressType.Alphanumeric() && slices.ContainsFunc(numbers, func(number string) bool {
		return m.Address != "" && strings.TrimPrefix(number, "+") == strings.TrimPrefix(m.Address, "+")
	})
}

func (c *commands) onOperatorSMS(ctx *actors.Context, m *sms.Message) (err error) {
	data := m.Data
	if place, ok := m.Concat(); ok && len(data) > 0 {
		data, err = c.joiner.Add(ctx.Now(), m.Address, place, data)
		if data == nil {
			return err
		}
	}
	// Nothing says which version an SMS uses, and a request for help must not fail on that.
	protocol := max(c.settings.GetEgtsProtocol(), 1)
	packet := egts.Packet{Version: egts.VersionNumbered(protocol)}
	if err := packet.Unmarshal(data); err != nil {
		protocol = protocol%2 + 1
		packet.Version = egts.VersionNumbered(protocol)
		if packet.Unmarshal(data) != nil {
			return err
		}
	}
	for i := range packet.Records {
		c.onSMSRecord(ctx, &pb.CommandOrigin{SmsSender: m.Address, Protocol: protocol, RequestsOnly: !c.allowed(m)}, &packet.Records[i])
	}
	return nil
}

func (c *commands) onSMSRecord(ctx *actors.Context, from *pb.CommandOrigin, rec *egts.Record) {
	if rec.HasObjectID {
		from.ObjectId = new(rec.ObjectID)
	}
	switch owner, owned := owners[rec.Recipient]; {
	case rec.Recipient == egts.ServiceCommands:
		c.onSubrecords(ctx, from, true, rec.Subrecords)
	case owned && !from.GetRequestsOnly():
		record := &pb.EgtsRecord{Service: uint32(rec.Recipient), Subrecords: egts.AppendSubrecords(nil, rec.Subrecords), ObjectId: from.ObjectId}
		if rec.HasEventID {
			record.EventId = new(rec.EventID)
		}
		if rec.HasTime {
			record.Time = new(uint32(rec.Time))
		}
		ctx.Send(owner, &pb.RecordReceived{Id: c.nextID(ctx), Record: record, Trusted: true, SmsSender: from.GetSmsSender()})
	default:
		ctx.Warnf("record from %s ignored: service %d is not taken by SMS from it", source(from), rec.Recipient)
	}
}

func (c *commands) onLinkRecord(ctx *actors.Context, m *pb.RecordReceived) {
	from, result := &pb.CommandOrigin{Protocol: c.settings.GetEgtsProtocol()}, egts.ResultBadDataForm
	if record := m.GetRecord(); record != nil {
		from.ObjectId = record.ObjectId
	}
	if subs, err := egts.SplitSubrecords(nil, m.GetRecord().GetSubrecords()); err != nil {
		ctx.Warnf("record from the link ignored: %v", err)
	} else {
		result = c.onSubrecords(ctx, from, m.GetTrusted(), subs)
	}
	ctx.Send(ctx.From(), &pb.RecordHandled{Id: m.GetId(), Result: uint32(result)})
}

// onSubrecords returns the result for the record. It says only that the commands could be read; their
// confirmations say the rest.
func (c *commands) onSubrecords(ctx *actors.Context, from *pb.CommandOrigin, trusted bool, subs []egts.Subrecord) egts.ResultCode {
	result := egts.ResultOK
	for _, sub := range subs {
		var data egts.CommandData
		switch err := data.Unmarshal(sub.Data); {
		case sub.Type == egts.SubrecordResponse:
		case sub.Type != egts.SubrecordCommandData:
			ctx.Warnf("subrecord from %s ignored: type %d is unknown", source(from), sub.Type)
			result = egts.ResultUnsupportedType
		case err != nil:
			ctx.Warnf("command from %s ignored: %v", source(from), err)
			result = egts.ResultBadDataForm
		default:
			origin := proto.CloneOf(from)
			origin.CommandId, origin.SenderId = data.ID, data.SenderID
			c.onCommandData(ctx, origin, trusted, &data)
		}
	}
	return result
}

func source(from *pb.CommandOrigin) string {
	if from.GetSmsSender() == "" {
		return "the link"
	}
	return fmt.Sprintf("%q", from.GetSmsSender())
}

// reply sends COMMAND_DATA back the way a command came (6.7.3.3). The link answers with RecordSent and the id.
func (c *commands) reply(ctx *actors.Context, id uint64, to *pb.CommandOrigin, data egts.CommandData) {
	data.ID, data.SenderID = to.GetCommandId(), to.GetSenderId()
	sub, err := egts.NewSubrecord(egts.SubrecordCommandData, &data)
	switch subs := []egts.Subrecord{sub}; {
	case err != nil:
	case to.GetRequestsOnly() && data.Confirmation != egts.ConfirmOK: // Anybody can forge that number.
	case to.GetSmsSender() != "":
		err = c.replyBySMS(ctx, to, subs)
	default:
		record := &pb.EgtsRecord{Service: uint32(egts.ServiceCommands), Subrecords: egts.AppendSubrecords(nil, subs), ObjectId: to.ObjectId}
		ctx.Send(actors.Link, &pb.SendRecord{Id: id, Record: record})
	}
	if err != nil {
		ctx.Warnf("command not confirmed: %v", err)
	}
}

func (c *commands) replyBySMS(ctx *actors.Context, to *pb.CommandOrigin, subs []egts.Subrecord) error {
	number := uint16(c.state.GetPacketId() + 1)
	c.state.PacketId = uint32(number)
	packet := egts.Packet{Version: egts.VersionNumbered(to.GetProtocol()), Header: egts.Header{ID: number, Type: egts.AppData}, Records: []egts.Record{{
		Number: number, FromUnit: true, HasObjectID: to.ObjectId != nil, ObjectID: to.GetObjectId(),
		Source: egts.ServiceCommands, Recipient: egts.ServiceCommands, Subrecords: subs,
	}}}
	data, err := packet.Append(nil)
	if err != nil {
		return err
	}
	// Message identifier 0 keeps the key apart from every MSD's.
	key := &pb.MsdKey{Emergency: &pb.EmergencyId{BootId: c.bootID, AtNs: int64(c.nextID(ctx))}}
	ctx.Send(actors.Outbox, &pb.Enqueue{Message: &pb.StoredMsd{Key: key, Priority: answerPriority, Packet: data, Number: to.GetSmsSender()}})
	return nil
}
