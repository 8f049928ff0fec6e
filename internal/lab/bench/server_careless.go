package bench

import (
	"math/bits"

	"ivs/internal/codecs/egts"
)

// spoil rewrites a packet as some public servers write it: the number of the packet that it answers has its bytes
// swapped, and the login's result stands in a subrecord of the wrong type.
func (s *Server) spoil(packet []byte) []byte {
	p := egts.Packet{Version: s.Config.Version}
	if p.Unmarshal(packet) != nil {
		return packet
	}
	p.ResponseTo = bits.ReverseBytes16(p.ResponseTo)
	for _, record := range p.Records {
		for i, sub := range record.Subrecords {
			if record.Recipient == egts.ServiceAuth && sub.Type == egts.SubrecordResultCode {
				record.Subrecords[i].Type = egts.SubrecordAuthInfo
			}
		}
	}
	spoilt, _ := p.Append(nil) // It has just been decoded.
	return spoilt
}

// noteIdentity keeps what a login says of the modem, if the bytes hold its whole packet.
func (s *Server) noteIdentity(packet []byte) {
	p := egts.Packet{Version: s.Config.Version}
	if p.Unmarshal(packet) != nil {
		return
	}
	for _, record := range p.Records {
		for _, sub := range record.Subrecords {
			if record.Recipient != egts.ServiceAuth {
				continue
			}
			value, _ := sub.Decode(egts.ServiceAuth, p.Version) // The session judges it.
			if identity, ok := value.(*egts.TermIdentity); ok {
				s.IMEI, s.IMSI = identity.IMEI, identity.IMSI
			}
		}
	}
}
