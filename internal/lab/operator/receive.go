package operator

import (
	"hash/fnv"
	"slices"
	"time"

	"ivs/internal/codecs/egts"
)

const (
	// rememberedRecords is how far back a repeated record is recognised.
	rememberedRecords = 1024
	// The sizes, at most, of a RESPONSE without records, of a record's header, and of a RECORD_RESPONSE.
	responseBytes, recordBytes, confirmationBytes = 16, 7, 6
)

type inbound struct {
	framer  egts.Framer
	heardAt time.Duration
	// seen holds digests of the last records that were confirmed; a ring once it is full.
	seen   []uint64
	oldest int
}

// verdict is the result for one record of the unit's.
type verdict struct {
	service egts.Service
	egts.RecordResponse
}

// Feed takes bytes from the unit, cut at any point.
func (s *Session) Feed(now time.Duration, data []byte) {
	if s.closed {
		return
	}
	s.now = now
	for packet, err := range s.framer.Feed(data) {
		if err != nil {
			var header egts.Header
			_, _ = header.Unmarshal(packet) // For its PID.
			s.refusePacket(header, err)
			s.Close("after a bad header the next packet cannot be found")
			return
		}
		s.heardAt = now
		s.onPacket(slices.Clone(packet))
		if s.closed { // Events point into the copy.
			return
		}
	}
}

func (s *Session) refusePacket(header egts.Header, err error) {
	result := egts.FaultOf(err).ResultCode()
	s.notify(Event{Kind: KindBadPacket, Result: result, Text: err.Error()})
	// The type of a packet with a bad header means nothing; a true RESPONSE is never answered.
	if fault := egts.FaultOf(err); header.Type != egts.Response ||
		fault == egts.FaultProtocol || fault == egts.FaultHeaderForm || fault == egts.FaultHeaderCRC {
		s.respond(header, result, nil)
	}
}

// onPacket answers first, and only then takes the login's next step, so that the unit sees them in that order.
// A routed packet is taken as addressed to this platform.
func (s *Session) onPacket(data []byte) {
	packet := egts.Packet{Version: s.config.Version}
	if err := packet.Unmarshal(data); err != nil {
		s.refusePacket(packet.Header, err)
		return
	}
	var verdicts []verdict
	var responses []egts.RecordResponse
	for i := range packet.Records {
		record := &packet.Records[i]
		responses = takeResponses(responses, record)
		if len(record.Subrecords) == 0 {
			continue // A confirmation is not confirmed.
		}
		result := s.onRecord(record)
		if !s.config.Faults.PacketOnly || record.Recipient == egts.ServiceAuth {
			verdicts = append(verdicts, verdict{record.Recipient, egts.RecordResponse{Number: record.Number, Result: result}})
		}
	}
	if packet.Type == egts.Response {
		s.onResponse(packet.ResponseTo, packet.Result)
		s.confirm(verdicts)
	} else {
		s.respond(packet.Header, egts.ResultOK, verdicts)
	}
	for _, r := range responses {
		s.onRecordResponse(r)
	}
	s.advanceLogin()
}

// takeResponses moves the well-formed RECORD_RESPONSEs out of a record.
func takeResponses(all []egts.RecordResponse, record *egts.Record) []egts.RecordResponse {
	record.Subrecords = slices.DeleteFunc(record.Subrecords, func(sub egts.Subrecord) bool {
		var r egts.RecordResponse
		if sub.Type != egts.SubrecordResponse || r.Unmarshal(sub.Data) != nil {
			return false
		}
		all = append(all, r)
		return true
	})
	return all
}

func (s *Session) onRecord(record *egts.Record) egts.ResultCode {
	digest := s.digest(record)
	if slices.Contains(s.seen, digest) {
		s.notify(Event{Kind: KindRepeat, Record: record})
		return egts.ResultOK
	}
	result := s.judge(record)
	s.notify(Event{Kind: KindRecord, Record: record, Result: result})
	if faults := s.config.Faults; result != egts.ResultOK || faults.Silent || faults.PacketOnly && record.Recipient != egts.ServiceAuth {
		return result
	}
	if len(s.seen) < rememberedRecords {
		s.seen = append(s.seen, digest)
	} else {
		s.seen[s.oldest], s.oldest = digest, (s.oldest+1)%rememberedRecords
	}
	return result
}

// digest covers the record's number and content, so that a counter that wraps or starts again loses nothing.
func (s *Session) digest(record *egts.Record) uint64 {
	encoded, _ := record.Append(nil, s.config.Version) // It has just been decoded.
	h := fnv.New64a()
	_, _ = h.Write(encoded)
	return h.Sum64()
}

func (s *Session) judge(record *egts.Record) egts.ResultCode {
	switch {
	case record.Recipient == egts.ServiceAuth:
		return s.onAuth(record)
	case s.stage == provisioning && record.Recipient == egts.ServiceCommands:
		return s.onProvisioned(record)
	case s.stage != accepted:
		return egts.ResultAuthDenied
	case s.config.Faults.RefusesRecords != egts.ResultOK:
		return s.config.Faults.RefusesRecords
	}
	if service, offered := s.config.service(record.Recipient); offered {
		return service.Take(record, s.config.Version)
	}
	return egts.ResultServiceNotFound
}

// respond sends the RESPONSE, with as many confirmations as the unit's buffer takes; the rest follow.
func (s *Session) respond(to egts.Header, result egts.ResultCode, verdicts []verdict) {
	packet := egts.Packet{Header: egts.Header{Type: egts.Response, Priority: to.Priority}, ResponseTo: to.ID, Result: result}
	s.confirm(s.writeConfirmations(&packet, verdicts))
}

// confirm sends confirmations in packets of their own. They are not repeated: the unit repeats its records.
func (s *Session) confirm(verdicts []verdict) {
	for len(verdicts) > 0 {
		verdicts = s.writeConfirmations(&egts.Packet{Header: egts.Header{Type: egts.AppData}}, verdicts)
	}
}

func (s *Session) writeConfirmations(packet *egts.Packet, verdicts []verdict) (rest []verdict) {
	limit := egts.MaxPacketBytes - responseBytes
	if s.bufferBytes > 0 {
		limit = min(limit, s.bufferBytes)
	}
	n := min(len(verdicts), max(1, (limit-responseBytes)/(recordBytes+confirmationBytes)))
	for _, v := range verdicts[:n] {
		if last := len(packet.Records) - 1; last < 0 || packet.Records[last].Recipient != v.service {
			packet.Records = append(packet.Records, s.newRecord(v.service))
		}
		record := &packet.Records[len(packet.Records)-1]
		data, _ := v.Append(nil) // It cannot fail.
		record.Subrecords = append(record.Subrecords, egts.Subrecord{Type: egts.SubrecordResponse, Data: data})
	}
	if encoded, err := s.encode(packet); err != nil {
		s.closef("a response cannot be encoded: %v", err)
	} else {
		s.write(encoded)
	}
	return verdicts[n:]
}
