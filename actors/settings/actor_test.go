package settings

import (
	"os"
	"strings"
	"testing"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	"ivs/actors/actortest"
	pb "ivs/proto/ivspb"
)

const asker = actors.Commands

func loaded(value *anypb.Any) *actortest.Kit {
	k := actortest.Start(New, valid())
	k.Send(actors.Store, &pb.RecordLoaded{Name: recordName, Value: value})
	return k
}

func ask(k *actortest.Kit, action pb.SettingsRequest_Action, values ...*pb.SettingValue) {
	k.Send(asker, &pb.SettingsRequest{Id: 7, Action: action, Values: values})
}

func named(name, text string) *pb.SettingValue { return &pb.SettingValue{Name: name, Text: text} }

func answered(t *testing.T, k *actortest.Kit, want pb.SettingsAnswer_Result) *pb.SettingsAnswer {
	t.Helper()
	got := actortest.One[*pb.SettingsAnswer](t, k, asker)
	if got.GetResult() != want || got.GetId() != 7 || strings.Contains(got.String(), "9876") {
		t.Fatalf("%v, want %v", got, want)
	}
	return got
}

func stored(t *testing.T, k *actortest.Kit) *anypb.Any {
	t.Helper()
	save := actortest.One[*pb.SaveRecord](t, k, actors.Store)
	k.Send(actors.Store, &pb.RecordSaved{Id: save.GetId(), Name: recordName})
	return save.GetValue()
}

func TestOverridesLastUntilReset(t *testing.T) {
	k := loaded(nil)
	actortest.None[*pb.SettingsChanged](t, k, actors.Supervisor)
	ask(k, pb.SettingsRequest_ACTION_SET, named("CCFT", "5"), named("sim_pin", "9876"), &pb.SettingValue{Code: 0x021D, Wire: []byte{3, 0, 0, 0}})
	want := valid()
	want.CcftMin, want.SimPin, want.NadDeregistrationTimeMin = 5, "9876", 180
	actortest.Expect(t, k, actors.Supervisor, &pb.SettingsChanged{Settings: want})
	actortest.None[*pb.SettingsAnswer](t, k, asker)
	record := stored(t, k)
	if v := answered(t, k, pb.SettingsAnswer_RESULT_OK).GetValues()[2]; v.GetText() != "180" || !v.GetOverridden() {
		t.Error(v)
	}

	k = loaded(record)
	actortest.Expect(t, k, actors.Supervisor, &pb.SettingsChanged{Settings: want})
	ask(k, pb.SettingsRequest_ACTION_GET)
	if n := len(answered(t, k, pb.SettingsAnswer_RESULT_OK).GetValues()); n != len(Rows()) {
		t.Errorf("%d values", n)
	}
	ask(k, pb.SettingsRequest_ACTION_RESET, &pb.SettingValue{Code: 0x0217})
	want.CcftMin = 60
	actortest.Expect(t, k, actors.Supervisor, &pb.SettingsChanged{Settings: want})
	ask(k, pb.SettingsRequest_ACTION_RESET_ALL)
	actortest.Expect(t, k, actors.Supervisor, &pb.SettingsChanged{Settings: valid()})
}

func TestRefusalsChangeNothing(t *testing.T) {
	k := loaded(nil)
	for want, values := range map[pb.SettingsAnswer_Result][]*pb.SettingValue{
		pb.SettingsAnswer_RESULT_FORBIDDEN: {named("calls", "test"), named("profile", "ecall"), {Code: 0x0405}},
		pb.SettingsAnswer_RESULT_UNKNOWN:   {named("nothing", "1"), {Code: 0x0999}, {}},
		pb.SettingsAnswer_RESULT_INVALID:   {named("vin", ""), named("sim_pin", "9876x"), {Code: 0x0213}},
	} {
		for _, v := range values {
			ask(k, pb.SettingsRequest_ACTION_SET, named("ccft", "5"), v)
			answered(t, k, want)
		}
	}
	ask(k, pb.SettingsRequest_ACTION_GET, named("authorisation_code", ""))
	answered(t, k, pb.SettingsAnswer_RESULT_FORBIDDEN)
	actortest.None[*pb.SettingsChanged](t, k, actors.Supervisor)
	actortest.None[*pb.SaveRecord](t, k, actors.Store)
}

// The sample has calls, a PIN of 9876x, an unknown name, an empty VIN before await_provisioning, and ccft_min.
func TestInvalidStoredOverridesAreSkippedAndKept(t *testing.T) {
	sample, err := os.ReadFile("testdata/overrides-v1.bin")
	if err != nil {
		t.Fatal(err)
	}
	k := loaded(&anypb.Any{TypeUrl: "type.googleapis.com/ivs.SettingOverrides", Value: sample})
	want := valid()
	want.Vin, want.AwaitProvisioning, want.CcftMin = "", true, 5
	actortest.Expect(t, k, actors.Supervisor, &pb.SettingsChanged{Settings: want})
	if w := actortest.Take[*pb.Warning](k, actors.Log); len(w) != 3 || strings.Contains(w[1].GetText(), "9876") {
		t.Error(w)
	}
	ask(k, pb.SettingsRequest_ACTION_SET, named("ccft", "6"))
	if record := new(pb.SettingOverrides); stored(t, k).UnmarshalTo(record) != nil || len(record.GetOverrides()) != 6 {
		t.Error(record)
	}
}

func TestSlowStoreAndRestarts(t *testing.T) {
	k := actortest.Start(New, valid())
	ask(k, pb.SettingsRequest_ACTION_SET, named("ccft", "5"))
	k.Advance(storeWait)
	answered(t, k, pb.SettingsAnswer_RESULT_UNAVAILABLE)

	ask(k, pb.SettingsRequest_ACTION_SET, named("ccft", "5"))
	k.Restart()
	k.Send(actors.Store, &pb.RecordLoaded{Name: recordName})
	k.Drain()
	k.Restart()
	k.Advance(storeWait)
	answered(t, k, pb.SettingsAnswer_RESULT_NOT_STORED)
	if s := actortest.One[*pb.SettingsChanged](t, loaded(stored(t, k)), actors.Supervisor); s.GetSettings().GetCcftMin() != 5 {
		t.Error(s)
	}

	for range maxWaiting + 1 {
		ask(k, pb.SettingsRequest_ACTION_RESET_ALL)
	}
	answered(t, k, pb.SettingsAnswer_RESULT_UNAVAILABLE)
}

func TestOverridesLieOverAnOutsideChange(t *testing.T) {
	k := loaded(nil)
	ask(k, pb.SettingsRequest_ACTION_SET, named("ccft", "5"))
	k.Drain()
	outside := valid()
	outside.Language = "en"
	k.ChangeSettings(outside)
	want := proto.CloneOf(outside)
	want.CcftMin = 5
	actortest.Expect(t, k, actors.Supervisor, &pb.SettingsChanged{Settings: want})
}
