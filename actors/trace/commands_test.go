package trace_test

import (
	"bytes"
	"strings"
	"testing"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/sms"
	"ivs/internal/lab/bench"
	pb "ivs/proto/ivspb"
)

func TestCommandsInPartsOrRecordsLeaveNoSecret(t *testing.T) {
	var file bytes.Buffer
	w := trace.NewWriter(&file)
	command := egts.Command{Code: egts.CodeSetAuthCode, Data: []byte(strings.Repeat("next-code", 20))}
	data := egts.CommandData{Type: egts.TypeCommand, AuthCode: []byte(code), Body: must(command.Append(nil))}
	subrecords := must(egts.AppendSubrecord(nil, egts.SubrecordCommandData, &data))
	messages := []actors.Message{&pb.RecordReceived{Record: &pb.EgtsRecord{Service: uint32(egts.ServiceCommands), Subrecords: subrecords}}}
	for _, part := range must(sms.Split(sms.BinaryDeliver(bench.OperatorNumber, bench.Epoch, subrecords), 1)) {
		messages = append(messages, &pb.SmsReceived{Pdu: must(part.Append(nil))})
	}
	for i, m := range messages {
		w.Record(actors.Event{Number: uint64(i + 1), To: actors.Commands, Message: m})
	}
	if err := w.Flush(); err != nil || file.Len() < 2*len(subrecords) {
		t.Fatalf("%d bytes, %v", file.Len(), err)
	}
	wantHidden(t, file.Bytes(), code, "next-code")
}
