package commands_test

import (
	"bytes"
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/internal/codecs/egts"
	"ivs/internal/codecs/sms"
	pb "ivs/proto/ivspb"
)

func inMode(k *actortest.Kit, mode pb.Mode) *actortest.Kit {
	k.Send(actors.Mode, &pb.ModeChanged{Mode: mode})
	return k
}

func overLink(k *actortest.Kit, trusted bool, code string, command egts.Command) {
	data := egts.CommandData{Type: egts.TypeCommand, ID: 77, AuthCode: []byte(code), Body: must(command.Append(nil))}
	record := &pb.EgtsRecord{Service: 4, Subrecords: must(egts.AppendSubrecord(nil, egts.SubrecordCommandData, &data))}
	k.Send(actors.Link, &pb.RecordReceived{Id: 1, Record: record, Trusted: trusted})
}

func wantOnLink(t *testing.T, k *actortest.Kit, want egts.Confirmation, body ...byte) uint64 {
	t.Helper()
	m := actortest.One[*pb.SendRecord](t, k, actors.Link)
	var data egts.CommandData
	if err := data.Unmarshal(m.GetRecord().GetSubrecords()[3:]); err != nil || data.Confirmation != want || !bytes.Equal(data.Body, body) {
		t.Errorf("%+v, %v", data, err)
	}
	return m.GetId()
}

var (
	writeAPN = egts.Command{Action: egts.ActionWrite, Code: 0x0203, Data: []byte("era")}
	restart  = egts.Command{Code: egts.CodeRestart}
)

func TestLinkNeedsAuthorityAndCannotAskForACall(t *testing.T) {
	k := start("")
	overLink(k, false, "", writeAPN)
	wantOnLink(t, k, egts.ConfirmIllegal)
	actortest.One[*pb.Warning](t, k, actors.Log)
	for code := egts.CodeECallRequest; code <= egts.CodeDeregistration; code++ {
		overLink(k, true, "", egts.Command{Code: code, Data: []byte{1}})
		wantOnLink(t, k, egts.ConfirmIllegal)
	}
	for _, out := range k.Drain() {
		if out.To != actors.Link && out.To != actors.Log {
			t.Errorf("%v", out)
		}
	}
}

func TestRepeatIsConfirmedButNotObeyed(t *testing.T) {
	k := start("")
	write := func(command egts.Command) {
		t.Helper()
		overLink(k, true, "", command)
		request := actortest.One[*pb.SettingsRequest](t, k, actors.Settings)
		k.Send(actors.Settings, &pb.SettingsAnswer{Id: request.GetId(), Result: pb.SettingsAnswer_RESULT_OK})
		wantOnLink(t, k, egts.ConfirmOK)
	}
	write(egts.Command{Action: egts.ActionWrite, Code: 0x0203, Data: []byte("other")})
	write(writeAPN) // The same number with other content is a new command.
	for range 2 {
		overLink(k, true, "", writeAPN)
		wantOnLink(t, k, egts.ConfirmOK)
		actortest.None[*pb.SettingsRequest](t, k, actors.Settings)
		k.Restart()
	}
	k.Advance(10 * time.Minute)
	if len(k.Timers()) > 0 {
		t.Errorf("timers %v", k.Timers())
	}
	write(writeAPN)
}

func TestNewCodeFollowsItsConfirmation(t *testing.T) {
	k, set := start("old"), egts.Command{Code: egts.CodeSetAuthCode, Data: []byte("new")}
	overLink(k, true, "old", set)
	id := wantOnLink(t, k, egts.ConfirmOK)
	actortest.None[*pb.SettingsRequest](t, k, actors.Settings)
	k.Send(actors.Link, &pb.RecordSent{Id: id})
	if got := actortest.One[*pb.SettingsRequest](t, k, actors.Settings).GetValues()[0]; got.GetText() != "new" {
		t.Errorf("%v", got)
	}
	k.ChangeSettings(&pb.Settings{AuthorisationCode: "new"})
	overLink(k, true, "old", set)
	wantOnLink(t, k, egts.ConfirmOK)
	overLink(k, true, "old", writeAPN)
	wantOnLink(t, k, egts.ConfirmIllegal)
}

func TestRestartWaitsForTheEndOfAnEmergency(t *testing.T) {
	k := inMode(start(""), pb.Mode_MODE_ERA)
	deliver(k, commandSMS(operator, "", restart))
	wantConfirmation(t, k, egts.ConfirmOK)
	inMode(k, pb.Mode_MODE_EMERGENCY_CALL).Advance(time.Hour)
	k.Restart()
	inMode(k, pb.Mode_MODE_EMERGENCY_CALL).Advance(time.Hour)
	inMode(k, pb.Mode_MODE_ERA).Advance(14 * time.Second)
	actortest.None[*pb.RestartProcess](t, k, actors.SystemPort)
	k.Advance(time.Second)
	actortest.One[*pb.RestartProcess](t, k, actors.SystemPort)
}

func TestRestartIsNotRepeatedByTheNextProcess(t *testing.T) {
	k := inMode(start(""), pb.Mode_MODE_ERA)
	overLink(k, true, "", restart)
	last, err := anypb.New(&pb.LastRestart{Version: 1, BootId: 99, Origin: &pb.CommandOrigin{CommandId: 77, Code: 8}})
	if err != nil {
		t.Fatal(err)
	}
	k.Send(actors.Store, &pb.RecordLoaded{Name: "last-restart", Value: last})
	k.Advance(time.Hour)
	wantOnLink(t, k, egts.ConfirmOK)
	actortest.None[*pb.RestartProcess](t, k, actors.SystemPort)
}

func TestRawDataAndFleetCommandsReturnData(t *testing.T) {
	k := start("")
	overLink(k, true, "", egts.Command{Module: 5, Code: egts.CodeRawData, Data: []byte{3, 0, 1, 0, 1}})
	request := actortest.One[*pb.ModbusRequest](t, k, actors.ModbusPort)
	k.Send(actors.ModbusPort, &pb.ModbusResponse{Id: request.GetId(), Data: []byte{2, 0, 9}})
	wantOnLink(t, k, egts.ConfirmOK, 5, 0, 0, 0, 3, 2, 0, 9)

	overLink(k, true, "", egts.Command{Code: egts.CodeGetOutputs})
	k.Send(actors.Monitor, &pb.FleetAnswer{Id: actortest.One[*pb.FleetCommand](t, k, actors.Monitor).GetId(), Data: []byte{1, 0}})
	wantOnLink(t, k, egts.ConfirmOK, 0, 0, 0x0B, 0, 1, 0)

	overLink(k, true, "", egts.Command{Code: egts.CodeGetState})
	k.Advance(15 * time.Second)
	wantOnLink(t, k, egts.ConfirmError)
}

func TestPartsAreJoinedInAnyOrder(t *testing.T) {
	k, long := start(""), egts.Command{Action: egts.ActionWrite, Code: 0x0204, Data: bytes.Repeat([]byte("a"), 250)}
	parts, err := sms.Split(commandSMS(operator, "", long), 1)
	if err != nil {
		t.Fatal(err)
	}
	stranger := parts[1]
	stranger.Address = "+99901"
	for _, part := range []sms.Message{parts[2], parts[0], parts[0], stranger} {
		deliver(k, part)
	}
	actortest.None[*pb.SettingsRequest](t, k, actors.Settings)
	deliver(k, parts[1])
	if got := actortest.One[*pb.SettingsRequest](t, k, actors.Settings).GetValues()[0].GetWire(); !bytes.Equal(got, long.Data) {
		t.Errorf("%q", got)
	}
}
