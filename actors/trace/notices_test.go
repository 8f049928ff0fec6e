package trace

import (
	"bytes"
	"testing"

	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/notice"
	pb "ivs/proto/ivspb"
)

func TestANoticeOrderLosesItsAuthorisationCode(t *testing.T) {
	order := &notice.Order{Action: notice.SwitchOn, AuthCode: "sesame"}
	sub, _ := egts.NewSubrecord(notice.SubrecordOrder, order)
	packet, _ := notice.Packet(egts.Version02, 1, notice.SubrecordOrder, order)
	record := &pb.EgtsRecord{Service: uint32(notice.Service), Subrecords: egts.AppendSubrecords(nil, []egts.Subrecord{sub})}
	var s secrets
	s.inRecord(record)
	for _, data := range [][]byte{record.GetSubrecords(), s.inPacket(packet)} {
		if !bytes.Contains(data, []byte("??????")) {
			t.Errorf("%q", data)
		}
	}
}
