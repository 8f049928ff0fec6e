package settings

import (
	"testing"

	"ivs/actors"
	"ivs/actors/actortest"
	pb "ivs/proto/ivspb"
)

func withIdentity(stamp uint64, vin string) *pb.Settings {
	s := valid()
	s.Vin, s.Identity = vin, &pb.UnitIdentity{Stamp: stamp, Names: []string{"vin"}}
	return s
}

func TestTheLaterOfAnIdentityAndAnOverrideWins(t *testing.T) {
	const first, written, second = "EXAMPLE0000000011", "EXAMPLE0000000022", "EXAMPLE0000000033"
	wantVIN := func(k *actortest.Kit, want string) {
		t.Helper()
		actortest.Take[*pb.SettingsAnswer](k, asker)
		ask(k, pb.SettingsRequest_ACTION_GET, named("vin", ""), named("ccft", ""))
		if got := answered(t, k, pb.SettingsAnswer_RESULT_OK).GetValues(); got[0].GetText() != want || got[1].GetText() != "5" {
			t.Errorf("got %v, want %s and the other override", got, want)
		}
	}
	k := actortest.Start(New, withIdentity(1, first))
	k.Send(actors.Store, &pb.RecordLoaded{Name: recordName})
	ask(k, pb.SettingsRequest_ACTION_SET, named("vin", written), named("ccft", "5"))
	record := stored(t, k)
	for stamp, want := range map[uint64]string{1: written, 2: second} { // after a restart
		again := actortest.Start(New, withIdentity(stamp, second))
		again.Send(actors.Store, &pb.RecordLoaded{Name: recordName, Value: record})
		wantVIN(again, want)
	}

	k.Send(actors.ControlPort, &pb.Provisioned{Id: 3, Settings: withIdentity(2, second)})
	actortest.Expect(t, k, actors.ControlPort, &pb.RequestAnswered{Id: 3})
	stored(t, k)
	wantVIN(k, second)
	k.Drain()
	ask(k, pb.SettingsRequest_ACTION_RESET_ALL)
	actortest.Expect(t, k, actors.Supervisor, &pb.SettingsChanged{Settings: withIdentity(2, second)})
}

func TestTheIMEIIsTheModems(t *testing.T) {
	k := loaded(nil)
	k.Send(actors.Modem, &pb.ModemIdentity{Imei: "001010000000008"})
	ask(k, pb.SettingsRequest_ACTION_GET, &pb.SettingValue{Code: 0x0405})
	if got := answered(t, k, pb.SettingsAnswer_RESULT_OK).GetValues()[0]; string(got.GetWire()) != "001010000000008" {
		t.Error(got)
	}
}
