package commands_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/commands"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/sms"
	pb "ivs/proto/ivspb"
)

const operator = "+99900"

func start(code string) *actortest.Kit {
	return actortest.Start(commands.New, &pb.Settings{SmsAllowedSenders: []string{operator}, AuthorisationCode: code})
}

func must(data []byte, err error) []byte {
	if err != nil {
		panic(err)
	}
	return data
}

func commandSMS(from, code string, command egts.Command) sms.Message {
	data := egts.CommandData{Type: egts.TypeCommand, ID: 77, HasAuthCode: code != "", AuthCode: []byte(code), Body: must(command.Append(nil))}
	packet := egts.Packet{Header: egts.Header{Type: egts.AppData}, Records: []egts.Record{{
		Source: egts.ServiceCommands, Recipient: egts.ServiceCommands,
		Subrecords: []egts.Subrecord{{Type: egts.SubrecordCommandData, Data: must(data.Append(nil))}},
	}}}
	return sms.BinaryDeliver(from, time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC), must(packet.Append(nil)))
}

func deliver(k *actortest.Kit, m sms.Message) {
	k.Send(actors.Modem, &pb.SmsReceived{Pdu: must(m.Append(nil))})
}

func wantConfirmation(t *testing.T, k *actortest.Kit, want egts.Confirmation) {
	t.Helper()
	m := actortest.One[*pb.Enqueue](t, k, actors.Outbox).GetMessage()
	var packet egts.Packet
	var data egts.CommandData
	if err := packet.Unmarshal(m.GetPacket()); err != nil {
		t.Fatal(err)
	}
	if err := data.Unmarshal(packet.Records[0].Subrecords[0].Data); err != nil || data.ID != 77 || data.Confirmation != want || m.GetNumber() != operator {
		t.Errorf("%+v to %s, %v", data, m.GetNumber(), err)
	}
}

var callAgain = egts.Command{Code: egts.CodeECallRequest, Data: []byte{1}}

func TestRequestIsPassedOnAndConfirmed(t *testing.T) {
	for refusal, want := range map[string]egts.Confirmation{"": egts.ConfirmOK, "too late": egts.ConfirmIllegal} {
		k := start("secret")
		deliver(k, commandSMS(operator, "secret", callAgain))
		request := actortest.One[*pb.OperatorRequest](t, k, actors.FollowUp)
		if request.GetKind() != pb.OperatorRequest_KIND_AUTOMATIC_CALL {
			t.Errorf("%v", request)
		}
		k.Send(actors.FollowUp, &pb.RequestAnswered{Id: request.GetId(), Refusal: refusal})
		wantConfirmation(t, k, want)
	}
}

func TestWrongCodeOrCommandIsRefused(t *testing.T) {
	k := start("secret")
	for _, m := range []sms.Message{
		commandSMS(operator, "", callAgain), commandSMS(operator, "Secret", callAgain),
		commandSMS(operator, "secret", egts.Command{Code: 0x7777}),
	} {
		deliver(k, m)
		wantConfirmation(t, k, egts.ConfirmIllegal)
	}
	actortest.None[*pb.OperatorRequest](t, k, actors.FollowUp)
}

func TestStrangerIsOnlyPutOnRecord(t *testing.T) {
	impostor := commandSMS("99900", "", callAgain)
	impostor.AddressType = sms.AddressAlphanumeric
	for _, m := range []sms.Message{commandSMS("+99901", "", callAgain), impostor} {
		k := start("")
		deliver(k, m)
		actortest.One[*pb.Warning](t, k, actors.Log)
		if sent := k.Drain(); len(sent) > 0 {
			t.Errorf("%v", sent)
		}
	}
}
