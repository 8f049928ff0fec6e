package trace

import (
	"bytes"
	"encoding/binary"
	"math/bits"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/notice"
	pb "ivs/proto/ivspb"
)

// stream is one direction of the connection to the operator. A packet's pieces are held until it is whole, and are
// then cleaned in place.
type stream struct {
	id       uint64 // of the connection whose framing is known; the bytes of any other are blanked out
	pending  []byte // the packet so far
	released int    // how much of it has left in events
	pieces   [][]byte
}

func (st *stream) waiting() bool { return len(st.pieces) > 0 }

// follow begins a connection, or with 0 loses track.
func (st *stream) follow(id uint64) {
	st.giveUp()
	*st = stream{id: id}
}

func (st *stream) add(s *secrets, m *pb.SocketData) *pb.SocketData {
	out := &pb.SocketData{Id: m.GetId(), Data: make([]byte, len(m.GetData()))}
	if m.GetId() != st.id || len(out.GetData()) == 0 {
		return out
	}
	st.pending, st.pieces = append(st.pending, m.GetData()...), append(st.pieces, out.GetData())
	const plainHeader, routedHeader = 11, 16
	for len(st.pending) >= plainHeader {
		n, err := new(egts.Header).Unmarshal(st.pending)
		if egts.FaultOf(err) == egts.FaultIncomplete || err == nil && n > len(st.pending) {
			break
		}
		if err != nil { // The link reads no further either.
			st.fill(st.pending[:min(len(st.pending), routedHeader)])
			*st = stream{}
			break
		}
		st.fill(s.inPacket(st.pending[:n]))
		st.pending, st.released = st.pending[n:], 0
	}
	return out
}

// fill writes the start of the pending bytes, cleaned, into the pieces that are still held.
func (st *stream) fill(clean []byte) {
	for clean = clean[min(st.released, len(clean)):]; len(clean) > 0; {
		n := copy(st.pieces[0], clean)
		clean, st.pieces[0] = clean[n:], st.pieces[0][n:]
		if len(st.pieces[0]) == 0 {
			st.pieces = st.pieces[1:]
		}
	}
}

// giveUp lets the pieces of an unfinished packet go blank, unless it can hold no secret.
func (st *stream) giveUp() {
	if st.waiting() && onlyFirmware(st.pending) {
		st.fill(st.pending)
	}
	st.pieces, st.released = nil, len(st.pending)
}

// onlyFirmware reports whether data is the start of a packet whose one record is a part of a download.
func onlyFirmware(data []byte) bool {
	var h egts.Header
	n, err := h.Unmarshal(data)
	const bareHeader, longestHeader, checksum = 7, 23, 2
	if err != nil || h.Type != egts.AppData || len(data) < h.Len()+longestHeader {
		return false
	}
	record := data[h.Len():]
	header := n - h.Len() - checksum - int(binary.LittleEndian.Uint16(record))
	flags := record[4] & 7
	version01 := bareHeader + 4*bits.OnesCount8(flags)
	return (header == version01 || header == version01+4*int(flags&1)) && egts.Service(record[header-1]) == egts.ServiceFirmware
}

func (s *secrets) inSubrecords(service egts.Service, subrecords []egts.Subrecord) {
	for _, sub := range subrecords {
		switch {
		case sub.Type == notice.SubrecordOrder && service == notice.Service:
			s.inNoticeOrder(sub.Data)
		case sub.Type == egts.SubrecordCommandData:
			s.inCommandData(sub.Data)
		case sub.Type == egts.SubrecordAuthInfo && service == egts.ServiceAuth:
			fields := bytes.SplitN(sub.Data, []byte{0}, 3)
			for _, field := range fields[:min(len(fields), 2)] { // The user and the password.
				copy(field, s.standIn(egts.DecodeText(field)))
			}
		}
	}
}
