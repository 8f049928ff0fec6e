package bench

import (
	"time"

	"ivs/internal/codecs/assist"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/sms"
	"ivs/internal/lab/psap"
)

// Arrival is a subrecord that reached the operator and decoded, by SMS or over TCP. One that a connection brings
// again after it was confirmed there is not counted twice.
type Arrival struct {
	At        time.Duration
	By        Route
	Record    *egts.Record
	Subrecord egts.Subrecord
	Value     egts.Value
}

func newJoiner() psap.Inbox { return psap.NewInbox() }

// onMessage takes an SMS, which may be a part of a packet.
func (o *Operator) onMessage(m *sms.Message) {
	packet, whole, err := o.joiner.Take(o.world.Sim.Now(), m)
	if err != nil {
		o.world.notef("operator", "cannot join an SMS: %v", err)
	}
	if whole {
		o.onSMS(m.Address, packet)
	}
}

// readRecords files the records of a packet that came by SMS.
func (o *Operator) readRecords(data []byte) {
	packet := egts.Packet{Version: o.world.Server.Config.Version}
	if packet.Unmarshal(data) != nil {
		return // onSMS has said why.
	}
	for i := range packet.Records {
		o.onRecord(BySMS, &packet.Records[i], egts.ResultOK)
	}
}

func (o *Operator) onRecord(by Route, record *egts.Record, result egts.ResultCode) {
	if result != egts.ResultOK {
		o.world.notef("server", "refuses record %d: %v", record.Number, result)
		return
	}
	for _, sub := range record.Subrecords {
		if record.Recipient == assist.Service && sub.Type == assist.SubrecordRequest {
			o.onAssistanceRequest(by, sub)
			continue
		}
		value, err := sub.Decode(record.Recipient, o.world.Server.Config.Version)
		if err != nil {
			o.world.notef("operator", "cannot read a subrecord: %v", err)
			continue
		}
		o.Arrivals = append(o.Arrivals, Arrival{At: o.world.Sim.Now(), By: by, Record: record, Subrecord: sub, Value: value})
		switch v := value.(type) {
		case *egts.CommandData:
			o.onCommandData(by, *v)
		case *egts.RawMSD:
			if by == ByTCP { // onSMS takes the others, more leniently.
				o.receive(by, o.world.Server.Address, v.MSD)
			}
		}
	}
}

func (o *Operator) onCommandData(by Route, c egts.CommandData) {
	if c.Type == egts.TypeCommandConfirmation && (c.ID >= 1 || by == ByTCP) && c.ID <= uint32(o.commandsSent) {
		o.Confirmations, o.ConfirmedBy = append(o.Confirmations, c), by
		o.world.notef("operator", "command %d is confirmed with outcome %d", c.ID, c.Confirmation)
		return
	}
	o.Reports = append(o.Reports, c)
	o.world.notef("operator", "receives a report of %d bytes", len(c.Body))
}
