package link

import (
	"crypto/sha256"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

const (
	// maxSeen is how many of the server's records are remembered, so that a repeat is not obeyed twice.
	maxSeen = 512
	// maxHandling bounds the records that wait in the services' mailboxes.
	maxHandling = 128
)

// received is a record of the server's.
type received struct {
	digest  [sha256.Size]byte // of the whole record, with its number
	number  uint16
	service egts.Service
	at      time.Duration
	id      uint64 // of the RecordReceived that has no answer yet, or 0
	result  egts.ResultCode
}

func (l *link) onSocketData(ctx *actors.Context, m *pb.SocketData) {
	s := l.session
	if s == nil || m.GetId() != l.state.GetConnection() {
		return
	}
	for data, broken := range s.framer.Feed(m.GetData()) {
		p := egts.Packet{Version: s.version}
		switch err := p.Unmarshal(data); {
		case broken != nil: // Nothing tells where the next packet begins.
			l.respond(ctx, &p, egts.FaultOf(broken).ResultCode(), nil)
			l.fail(ctx, "the server's stream is not EGTS: "+broken.Error())
		case err != nil:
			l.respond(ctx, &p, egts.FaultOf(err).ResultCode(), nil)
		default:
			l.onPacket(ctx, &p)
		}
		if l.session == nil {
			return
		}
	}
	s.packets = slices.DeleteFunc(s.packets, (*sentPacket).done)
	if len(s.packets) > maxUnanswered {
		l.fail(ctx, "the server sends, but does not answer")
		return
	}
	ctx.Send(actors.ServerPort, &pb.SocketRead{Id: m.GetId()})
}

// respond answers a packet, unless that is an answer itself.
func (l *link) respond(ctx *actors.Context, to *egts.Packet, result egts.ResultCode, confirmations []egts.Record) {
	headerRead := result != egts.ResultUnsupportedProtocol && result != egts.ResultBadHeaderForm && result != egts.ResultHeaderCRCError
	if to.Type == egts.Response && headerRead {
		l.sendConfirmations(ctx, confirmations)
		return
	}
	n := min(len(confirmations), confirmationsPerPacket)
	answer := egts.Packet{Header: egts.Header{Type: egts.Response}, ResponseTo: to.ID, Result: result, Records: confirmations[:n]}
	data, _ := l.session.encode(answer) // It is small, and has nothing out of range.
	l.write(ctx, data)
	l.sendConfirmations(ctx, confirmations[n:])
}

const confirmationsPerPacket = 96

func (l *link) sendConfirmations(ctx *actors.Context, confirmations []egts.Record) {
	for some := range slices.Chunk(confirmations, confirmationsPerPacket) {
		_ = l.sendPacket(ctx, some, &sentPacket{}) // As in respond.
	}
}

func (s *session) confirmation(r *received) egts.Record {
	sub, _ := egts.NewSubrecord(egts.SubrecordResponse, &egts.RecordResponse{Number: r.number, Result: r.result}) // It cannot fail.
	return s.newRecord(r.service, sub)
}

func (l *link) onPacket(ctx *actors.Context, p *egts.Packet) {
	s := l.session
	var confirmations []egts.Record
	var login []egts.Subrecord
	for _, record := range p.Records {
		record.Subrecords = l.takeConfirmations(ctx, record.Subrecords)
		if len(record.Subrecords) == 0 {
			continue // A confirmation is not confirmed.
		}
		r, repeat := s.remember(ctx.Now(), &record)
		switch {
		case repeat:
		case record.Recipient != egts.ServiceAuth:
			l.route(ctx, &record, r)
		default:
			r.result = checkAuth(record.Subrecords, s.version)
			if r.result == egts.ResultOK {
				login = append(login, record.Subrecords...)
			} else if l.settings.GetServerLenientLogin() {
				r.result = egts.ResultOK // Such a server may hang up on a complaint.
			}
		}
		if r.id == 0 {
			confirmations = append(confirmations, s.confirmation(r))
		}
	}
	if p.Type == egts.Response {
		l.onResponse(ctx, p.ResponseTo, p.Result)
	}
	l.respond(ctx, p, egts.ResultOK, confirmations)
	l.onAuth(ctx, login)
}

// takeConfirmations acts on the confirmations among subrecords, and returns the others.
func (l *link) takeConfirmations(ctx *actors.Context, subrecords []egts.Subrecord) (rest []egts.Subrecord) {
	for _, sub := range subrecords {
		var c egts.RecordResponse
		if sub.Type != egts.SubrecordResponse {
			rest = append(rest, sub)
		} else if c.Unmarshal(sub.Data) == nil {
			l.onConfirmation(ctx, c)
		}
	}
	return rest
}

// remember finds an earlier copy of a record, or notes a new one. One that met a passing failure counts as new.
func (s *session) remember(now time.Duration, record *egts.Record) (r *received, repeat bool) {
	data, _ := record.Append(nil, s.version) // It has just been decoded.
	r = &received{digest: sha256.Sum256(data), number: record.Number, service: record.Recipient, at: now}
	s.seen = slices.DeleteFunc(s.seen, func(old *received) bool {
		if old.id != 0 {
			return now-old.at > handlingLimit
		}
		return old.digest == r.digest && old.result != egts.ResultInProgress && verdictOf(old.result) == deferred
	})
	if i := slices.IndexFunc(s.seen, func(old *received) bool { return old.digest == r.digest }); i >= 0 {
		return s.seen[i], true
	}
	s.seen = append(s.seen[max(len(s.seen)+1-maxSeen, 0):], r)
	return r, false
}

func (s *session) handling() (n int) {
	for _, r := range s.seen {
		if r.id != 0 {
			n++
		}
	}
	return n
}

// route gives a record to its service's owner, or sets the result with which to refuse it.
func (l *link) route(ctx *actors.Context, record *egts.Record, r *received) {
	s, service := l.session, record.Recipient
	switch owner, served := owners[service]; {
	case service == egts.ServiceTeledata || service == egts.ServiceECall: // They only send.
		r.result = egts.ResultUnsupportedType
	case !served:
		r.result = egts.ResultServiceNotFound
	case l.phase < asking && service != egts.ServiceCommands: // Set-up needs commands before the login is accepted.
		r.result = egts.ResultAuthDenied
	case s.handling() >= maxHandling:
		r.result = egts.ResultNoResources
	default:
		r.id, s.commanded = l.nextID(ctx), s.commanded || service == egts.ServiceCommands
		trusted := l.hasAuthority(service)
		ctx.Send(owner, &pb.RecordReceived{Id: r.id, Record: toMessage(record), Trusted: trusted})
		if trusted {
			l.linger(ctx, false) // The wait begins anew.
		}
	}
}

// hasAuthority is safety rule 8. An authorisation code is checked in each command, and so vouches for no other service.
func (l *link) hasAuthority(service egts.Service) bool {
	return l.session.verified || l.settings.GetServerTrusted() ||
		service == egts.ServiceCommands && l.settings.GetAuthorisationCode() != ""
}

func toMessage(record *egts.Record) *pb.EgtsRecord {
	m := &pb.EgtsRecord{Service: uint32(record.Recipient), Subrecords: egts.AppendSubrecords(nil, record.Subrecords)}
	if record.HasObjectID {
		m.ObjectId = proto.Uint64(record.ObjectID)
	}
	if record.HasEventID {
		m.EventId = proto.Uint32(record.EventID)
	}
	if record.HasTime {
		m.Time = proto.Uint32(uint32(record.Time))
	}
	return m
}

func (l *link) onHandled(ctx *actors.Context, m *pb.RecordHandled) {
	if l.session == nil || m.GetId() == 0 {
		return
	}
	for _, r := range l.session.seen {
		if r.id == m.GetId() {
			r.id, r.result = 0, egts.ResultCode(m.GetResult())
			l.sendConfirmations(ctx, []egts.Record{l.session.confirmation(r)})
		}
	}
}
