package operator

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"ivs/internal/codecs/egts"
)

// MaxPending is how many records may wait for the unit's confirmation.
const MaxPending = 32

// Errors of sending.
var (
	ErrNotLoggedIn = errors.New("the unit is not logged in")
	ErrBusy        = fmt.Errorf("%d records already wait for the unit's confirmation", MaxPending)
)

type outbound struct {
	nextPacket, nextRecord uint16
	pending                []*pending
}

// pending is a record of ours, in a packet of its own.
type pending struct {
	packetID, number uint16
	packet           []byte // nil once the packet is confirmed
	repeats          int
	due              time.Duration
	done             func(egts.ResultCode)
}

// Send sends a record of one subrecord. Done, if set, gets the unit's result for it, or NO_ACK.
func (s *Session) Send(now time.Duration, service egts.Service, kind egts.SubrecordType, body egts.Value, done func(egts.ResultCode)) error {
	if !s.LoggedIn() {
		return ErrNotLoggedIn
	}
	s.now = now
	return s.send(service, kind, body, done)
}

// SendCommand sends a command under the caller's number. KindDelivery follows, and the unit's confirmation arrives
// as a record.
func (s *Session) SendCommand(now time.Duration, id uint32, command egts.Command) error {
	data, err := commandData(id, s.config.AuthCode, command)
	if err != nil {
		return err
	}
	return s.Send(now, egts.ServiceCommands, egts.SubrecordCommandData, data, func(result egts.ResultCode) {
		s.notify(Event{Kind: KindDelivery, CommandID: id, Result: result})
	})
}

// CommandPacket encodes a command for SMS, where there is no session. The number is that of the packet, the record
// and the command. The packet is the same in both versions.
func CommandPacket(number uint16, authCode string, command egts.Command) ([]byte, error) {
	data, err := commandData(uint32(number), authCode, command)
	if err != nil {
		return nil, err
	}
	sub, err := egts.NewSubrecord(egts.SubrecordCommandData, data)
	if err != nil {
		return nil, err
	}
	packet := egts.Packet{Header: egts.Header{ID: number, Type: egts.AppData}, Records: []egts.Record{{
		Number: number, ToUnit: true, Source: egts.ServiceCommands, Recipient: egts.ServiceCommands, Subrecords: []egts.Subrecord{sub},
	}}}
	return packet.Append(nil)
}

func commandData(id uint32, authCode string, command egts.Command) (*egts.CommandData, error) {
	body, err := command.Append(nil)
	data := &egts.CommandData{Type: egts.TypeCommand, ID: id, Body: body}
	if authCode != "" {
		data.AuthCode = []byte(authCode)
	}
	return data, err
}

func (s *Session) send(service egts.Service, kind egts.SubrecordType, body egts.Value, done func(egts.ResultCode)) error {
	if len(s.pending) >= MaxPending {
		return ErrBusy
	}
	sub, err := egts.NewSubrecord(kind, body)
	if err != nil {
		return err
	}
	record := s.newRecord(service, sub)
	packet := egts.Packet{Header: egts.Header{Type: egts.AppData}, Records: []egts.Record{record}}
	encoded, err := s.encode(&packet)
	if err != nil {
		return err
	}
	if s.bufferBytes > 0 && len(encoded) > s.bufferBytes {
		return fmt.Errorf("the packet has %d bytes, and the unit takes %d", len(encoded), s.bufferBytes)
	}
	s.pending = append(s.pending, &pending{
		packetID: packet.ID, number: record.Number, packet: encoded, due: s.now + ResponseTimeout, done: done,
	})
	s.write(encoded)
	return nil
}

func (s *Session) newRecord(service egts.Service, subrecords ...egts.Subrecord) egts.Record {
	s.nextRecord++
	return egts.Record{Number: s.nextRecord, ToUnit: true, Source: service, Recipient: service, Subrecords: subrecords}
}

func (s *Session) encode(p *egts.Packet) ([]byte, error) {
	s.nextPacket++
	p.Version, p.ID = s.config.Version, s.nextPacket
	return p.Append(nil)
}

// onResponse takes the unit's word on a packet. One that arrived damaged stays due for a repeat.
func (s *Session) onResponse(id uint16, result egts.ResultCode) {
	i := slices.IndexFunc(s.pending, func(p *pending) bool { return p.packetID == id && p.packet != nil })
	switch {
	case i < 0 || result == egts.ResultHeaderCRCError || result == egts.ResultDataCRCError:
	case succeeded(result):
		s.pending[i].packet, s.pending[i].due = nil, s.now+RecordTimeout
	default:
		s.settle(s.pending[i], result)
	}
}

func (s *Session) onRecordResponse(r egts.RecordResponse) {
	if i := slices.IndexFunc(s.pending, func(p *pending) bool { return p.number == r.Number }); i >= 0 {
		s.settle(s.pending[i], r.Result)
	}
}

func (s *Session) settle(p *pending, result egts.ResultCode) {
	s.pending = slices.DeleteFunc(s.pending, func(other *pending) bool { return other == p })
	if p.done != nil {
		p.done(result)
	}
}

func succeeded(result egts.ResultCode) bool {
	return result == egts.ResultOK || result == egts.ResultInProgress
}

// Pending is how many records wait for the unit's confirmation.
func (s *Session) Pending() int { return len(s.pending) }
