package trace_test

import (
	"bytes"
	"slices"
	"testing"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

// throughTrace returns what a trace keeps of one direction of a connection, cut into pieces of one size.
func throughTrace(from, to actors.Address, data []byte, size int, flushOften bool) (kept []byte) {
	var file bytes.Buffer
	w := trace.NewWriter(&file)
	w.Record(actors.Event{From: actors.ServerPort, To: actors.Link, Message: &pb.SocketState{Id: 1, Open: true}})
	for piece := range slices.Chunk(data, size) {
		if w.Record(actors.Event{From: from, To: to, Message: &pb.SocketData{Id: 1, Data: piece}}); flushOften {
			must(0, w.Flush())
		}
	}
	must(0, w.Flush())
	r := must(trace.NewReader(&file))
	for e, err := r.Next(); err == nil; e, err = r.Next() {
		if m, ok := e.Message.(*pb.SocketData); ok {
			kept = append(kept, m.GetData()...)
		}
	}
	return kept
}

func linkPacket(version egts.Version, service egts.Service, kind egts.SubrecordType, value egts.Value) []byte {
	p := egts.Packet{Version: version, Header: egts.Header{Type: egts.AppData}, Records: []egts.Record{{
		HasObjectID: true, Source: service, Recipient: service, Subrecords: []egts.Subrecord{must(egts.NewSubrecord(kind, value))},
	}}}
	return must(p.Append(nil))
}

func TestTheLinkLeavesNoSecret(t *testing.T) {
	for _, version := range []egts.Version{egts.Version01, egts.Version02} {
		login := linkPacket(version, egts.ServiceAuth, egts.SubrecordAuthInfo, &egts.AuthInfo{User: "somebody", Password: code})
		wantHidden(t, throughTrace(actors.Link, actors.ServerPort, login, len(login), true), "somebody", code)

		command := linkPacket(version, egts.ServiceCommands, egts.SubrecordCommandData, &egts.CommandData{Type: egts.TypeCommand, AuthCode: []byte(code)})
		for size := 1; size <= 2*len(command); size += 3 {
			kept := throughTrace(actors.ServerPort, actors.Link, slices.Concat(command, command), size, false)
			if p := (egts.Packet{Version: version}); p.Unmarshal(kept[len(command):]) != nil {
				t.Errorf("pieces of %d no longer make a packet", size)
			}
			wantHidden(t, slices.Concat(kept, throughTrace(actors.ServerPort, actors.Link, command, size, true)), "open", "same")
		}

		part := egts.Unknown(bytes.Repeat([]byte{7}, 500))
		download := linkPacket(version, egts.ServiceFirmware, egts.SubrecordPartData, &part)
		if !bytes.Equal(throughTrace(actors.ServerPort, actors.Link, download, 100, true), download) {
			t.Error("a download was changed")
		}
	}
}
