package satlink

import (
	"testing"

	"ivs/internal/codecs/egts"
)

func packetOf(t testing.TB, kind egts.PacketType, subType egts.SubrecordType, value egts.Value) []byte {
	sub, err := egts.NewSubrecord(subType, value)
	if err != nil {
		t.Fatal(err)
	}
	packet := egts.Packet{Header: egts.Header{Type: kind}, ResponseTo: 7, Records: []egts.Record{{
		Source: egts.ServiceCommands, Recipient: egts.ServiceCommands, Subrecords: []egts.Subrecord{sub},
	}}}
	data, err := packet.Append(nil)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func commandOf(t testing.TB, code egts.Code) []byte {
	body, err := (&egts.Command{Code: code}).Append(nil)
	if err != nil {
		t.Fatal(err)
	}
	return packetOf(t, egts.AppData, egts.SubrecordCommandData, &egts.CommandData{Type: egts.TypeCommand, Body: body})
}

func TestParse(t *testing.T) {
	response := func(result egts.ResultCode) []byte {
		data, _ := AppendResponse(nil, 7, result)
		return data
	}
	for name, c := range map[string]struct {
		data []byte
		want Answer // none is an error
	}{
		"confirmed":      {response(egts.ResultOK), Answer{Confirmed, 7}},
		"in progress":    {response(egts.ResultInProgress), Answer{InProgress, 7}},
		"packet refused": {response(egts.ResultBadDataForm), Answer{Rejected, 7}},
		"record refused": {packetOf(t, egts.Response, egts.SubrecordResponse, &egts.RecordResponse{Result: egts.ResultBadDataForm}), Answer{Rejected, 7}},
		"resend":         {commandOf(t, egts.CodeMSDRequest), Answer{Kind: Resend}},
		"other command":  {data: commandOf(t, egts.CodeECallRequest)},
		"cut short":      {data: response(egts.ResultOK)[:13]},
		"too long":       {data: make([]byte, MaxBytes+1)},
		"empty":          {},
	} {
		if got, err := Parse(c.data); got != c.want || (err != nil) != (c.want == Answer{}) {
			t.Errorf("%s: %+v, %v", name, got, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(commandOf(f, egts.CodeMSDRequest))
	f.Add(packetOf(f, egts.Response, egts.SubrecordResponse, &egts.RecordResponse{}))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, err := Parse(data); (err == nil) == (got.Kind == 0) {
			t.Errorf("%+v, %v", got, err)
		}
	})
}
