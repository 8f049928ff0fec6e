package link

import (
	"fmt"
	"math/bits"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

const (
	// packetBytes is where a packet is closed, so that it fits one TCP segment. A larger record goes alone.
	packetBytes = 1300
	// recordOverheadBytes is the longest header of a record.
	recordOverheadBytes = 23
	// maxUnanswered bounds the packets that wait for a server which talks but does not listen.
	maxUnanswered = 512
)

// session is one connection.
type session struct {
	version  egts.Version
	verified bool
	framer   egts.Framer

	packetID, recordNumber uint16
	packets                []*sentPacket
	flights                map[uint16]*flight // by record number
	answer, linger         actors.Alarm

	unitID   uint32                // as sent in the login
	services map[egts.Service]bool // nil: all are open
	// takenOnTrust says that the step of a lenient login has been confirmed, and needs no result.
	takenOnTrust bool
	commanded    bool        // the server has given a command, and so takes its confirmation
	seen         []*received // oldest first
}

// flight is a record that awaits its confirmation. It is stored, direct, or a part of the login.
type flight struct {
	record egts.Record
	key    *pb.ArchiveKey
	direct *pb.DirectRecord
	landed bool
}

// sentPacket is a packet that is not answered, or has records that are not.
type sentPacket struct {
	id       uint16
	bytes    []byte
	flights  []*flight
	answered bool
	repeats  uint32
	due      time.Duration
}

func (p *sentPacket) inFlight() []*flight {
	return slices.DeleteFunc(slices.Clone(p.flights), func(f *flight) bool { return f.landed })
}

func (p *sentPacket) done() bool {
	return (p.answered || len(p.flights) > 0) && !slices.ContainsFunc(p.flights, func(f *flight) bool { return !f.landed })
}

func newSession(settings *pb.Settings, verified bool) *session {
	s := &session{verified: verified, flights: map[uint16]*flight{}}
	if settings.GetEgtsProtocol() == 2 {
		s.version = egts.Version02
	}
	return s
}

func (s *session) newRecord(service egts.Service, subrecords ...egts.Subrecord) egts.Record {
	s.recordNumber++
	return egts.Record{Number: s.recordNumber, FromUnit: true, Source: service, Recipient: service, Subrecords: subrecords}
}

// number makes a record of the wire from one that checkRecord has passed.
func (s *session) number(r *pb.EgtsRecord) egts.Record {
	subrecords, _ := egts.SplitSubrecords(nil, r.GetSubrecords())
	record := s.newRecord(egts.Service(r.GetService()), subrecords...)
	record.HasObjectID, record.ObjectID = r.ObjectId != nil, r.GetObjectId()
	record.HasEventID, record.EventID = r.EventId != nil, r.GetEventId()
	record.HasTime, record.Time = r.Time != nil, egts.Time(r.GetTime())
	return record
}

func (s *session) encode(p egts.Packet) ([]byte, error) {
	s.packetID++
	p.Version, p.ID = s.version, s.packetID
	return p.Append(nil)
}

// launch sends records in as few packets as will hold them.
func (l *link) launch(ctx *actors.Context, flights []*flight, repeats uint32) {
	for len(flights) > 0 {
		n, size := 0, 0
		for ; n < len(flights); n++ {
			size += recordOverheadBytes + flights[n].record.DataLen()
			if n > 0 && size > packetBytes {
				break
			}
		}
		l.sendFlights(ctx, flights[:n], repeats)
		flights = flights[n:]
	}
}

func (l *link) sendFlights(ctx *actors.Context, flights []*flight, repeats uint32) {
	records := make([]egts.Record, len(flights))
	for i, f := range flights {
		records[i], l.session.flights[f.record.Number] = f.record, f
	}
	if err := l.sendPacket(ctx, records, &sentPacket{flights: flights, repeats: repeats}); err != nil {
		l.isolate(ctx, flights, err.Error())
	}
}

// isolate finds the record that spoils a packet, by sending each alone.
func (l *link) isolate(ctx *actors.Context, flights []*flight, why string) {
	if len(flights) == 1 {
		l.land(ctx, flights[0], refused, why)
		return
	}
	for i := range flights {
		l.sendFlights(ctx, flights[i:i+1], 0)
	}
}

func (l *link) sendPacket(ctx *actors.Context, records []egts.Record, p *sentPacket) (err error) {
	s := l.session
	p.bytes, err = s.encode(egts.Packet{Header: egts.Header{Type: egts.AppData}, Records: records})
	if err != nil {
		return err
	}
	p.id, s.packets = s.packetID, append(s.packets, p)
	l.transmit(ctx, p)
	return nil
}

func (l *link) transmit(ctx *actors.Context, p *sentPacket) {
	waiting := 0
	for _, other := range l.session.packets {
		if !other.answered {
			waiting += len(other.bytes)
		}
	}
	p.due = ctx.Now() + l.answerLimit() + time.Duration(waiting/slowestBytesPerS)*time.Second
	l.write(ctx, p.bytes)
}

func (l *link) write(ctx *actors.Context, packet []byte) {
	ctx.Send(actors.ServerPort, &pb.SocketData{Id: l.state.GetConnection(), Data: packet})
}

// onResponse takes the server's answer to a packet. That confirms none of its records (6.6.1).
func (l *link) onResponse(ctx *actors.Context, id uint16, result egts.ResultCode) {
	s := l.session
	i := slices.IndexFunc(s.packets, func(p *sentPacket) bool { return p.id == id })
	if i < 0 && l.settings.GetServerLenientLogin() { // Such servers also write the number in the wrong byte order.
		i = slices.IndexFunc(s.packets, func(p *sentPacket) bool { return p.id == bits.ReverseBytes16(id) })
	}
	if i < 0 {
		return
	}
	switch p := s.packets[i]; result {
	case egts.ResultOK, egts.ResultInProgress, egts.ResultAlreadyProcessed:
		p.answered = true
	case egts.ResultBadDataForm, egts.ResultUnsupportedType, egts.ResultBadDataLength:
		s.packets = slices.Delete(s.packets, i, i+1)
		l.isolate(ctx, p.inFlight(), "the server answered "+result.String())
	default: // It is repeated in its time.
	}
}

// onConfirmation takes the server's answer to a record.
func (l *link) onConfirmation(ctx *actors.Context, c egts.RecordResponse) {
	f := l.session.flights[c.Number]
	switch verdict := verdictOf(c.Result); {
	case f == nil || c.Result == egts.ResultInProgress:
	case verdict == confirmed:
		l.land(ctx, f, confirmed, "")
		if f.record.Recipient == egts.ServiceAuth {
			l.onAuthConfirmed(ctx)
		}
	default:
		l.land(ctx, f, verdict, "the server answered "+c.Result.String())
	}
}

type verdict int

const (
	confirmed verdict = iota
	refused           // for good
	deferred          // it may be taken later
)

func verdictOf(result egts.ResultCode) verdict {
	switch result {
	case egts.ResultOK, egts.ResultAlreadyProcessed, egts.ResultAlreadyExists:
		return confirmed
	case egts.ResultProcessingDenied, egts.ResultBadDataForm, egts.ResultUnsupportedType, egts.ResultNotEnoughParameters,
		egts.ResultBadDataLength, egts.ResultEventNotFound, egts.ResultServiceNotFound, egts.ResultServiceUnknown,
		egts.ResultBadDateTime:
		return refused
	default:
		return deferred
	}
}

func (l *link) land(ctx *actors.Context, f *flight, v verdict, why string) {
	f.landed = true
	delete(l.session.flights, f.record.Number)
	switch {
	case f.key != nil:
		l.settle(ctx, f.key, v, why)
	case f.direct != nil:
		l.answerDirect(ctx, f.direct, why)
	}
}

// watchAnswers forgets the packets that are done with, and times the rest.
func (l *link) watchAnswers(ctx *actors.Context) {
	s := l.session
	if s == nil {
		return
	}
	s.packets = slices.DeleteFunc(s.packets, (*sentPacket).done)
	var due time.Duration
	for _, p := range s.packets {
		if due == 0 || p.due < due {
			due = p.due
		}
	}
	s.answer.Set(ctx, answerTimer, int64(due))
}

// onAnswerLate repeats, and in the end reconnects (5.4).
func (l *link) onAnswerLate(ctx *actors.Context) {
	s := l.session
	for _, p := range slices.Clone(s.packets) {
		switch spent := p.repeats >= l.settings.GetServerPacketRetransmitAttempts(); {
		case p.due > ctx.Now():
		case spent && !p.answered:
			l.fail(ctx, fmt.Sprintf("the server did not accept a packet sent %d times", p.repeats+1))
			return
		case spent:
			for _, f := range p.inFlight() {
				l.land(ctx, f, deferred, "the server did not confirm it")
			}
		case !p.answered:
			p.repeats++
			l.transmit(ctx, p)
		default: // The records keep their numbers, in a new packet.
			again := p.inFlight()
			p.flights = nil
			l.launch(ctx, again, p.repeats+1)
		}
	}
}
