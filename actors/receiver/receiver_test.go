package receiver

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/internal/codecs/assist"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

func written(k *actortest.Kit) (text string) {
	for _, m := range actortest.Take[*pb.PortData](k, actors.NMEAPort) {
		text += string(m.GetData())
	}
	return text
}

func TestByDefaultItDoesNothing(t *testing.T) {
	k := actortest.Start(New, &pb.Settings{})
	k.Send(actors.Panel, &pb.Vehicle{IgnitionOff: true})
	k.Send(actors.MSD, &pb.RequestAssistance{})
	if out := k.Drain(); len(out)+len(k.Timers()) > 0 {
		t.Errorf("sent %v, timers %v", out, k.Timers())
	}
}

func TestAChangedRateIsSent(t *testing.T) {
	at := func(hz uint32) *pb.Settings {
		return &pb.Settings{GnssDataRateHz: hz, GnssSetupCommands: []string{"hex:{rate_hz}"}}
	}
	k := actortest.Start(New, at(1))
	k.ChangeSettings(at(1))
	k.ChangeSettings(at(5))
	if got := written(k); got != "\x01\x05" {
		t.Errorf("wrote %q", got)
	}
}

func TestNoLaboratoryCommandInAnEmergency(t *testing.T) {
	k := actortest.Start(New, &pb.Settings{})
	k.Send(actors.ControlPort, &pb.ReceiverCommand{Template: "hex:41"})
	k.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_EMERGENCY_CALL})
	k.Send(actors.ControlPort, &pb.ReceiverCommand{Template: "hex:42"})
	if got := written(k); got != "A" {
		t.Errorf("wrote %q", got)
	}
}

func TestOnlyOneGoodAnswerReachesTheReceiver(t *testing.T) {
	k := actortest.Start(New, &pb.Settings{GnssAssistance: true, EcallTestNumber: "+99900"})
	k.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_EMERGENCY_CALL})
	k.Send(actors.Modem, &pb.ModemIdentity{Imei: "001010000000008", Network: "00101", Cell: 1})
	k.Send(actors.MSD, &pb.RequestAssistance{})
	k.Advance(time.Minute)
	actortest.None[*pb.SendSms](t, k, actors.Modem)
	k.Send(actors.Call, &pb.AssistanceWindow{Open: true})
	k.Advance(windowDelay)
	actortest.One[*pb.SendSms](t, k, actors.Modem)
	k.Restart()
	for i, c := range []struct {
		trusted bool
		body    string
		want    egts.ResultCode
	}{
		{false, "\x01\x01\x01a", egts.ResultAuthDenied},
		{true, "\x01\x02\x01b", egts.ResultEventNotFound},
		{true, "\x01\x01\x01" + string(make([]byte, assist.MaxDataBytes+1)), egts.ResultBadDataForm},
		{true, "\x01\x01\x01good", egts.ResultOK},
		{true, "\x01\x01\x01again", egts.ResultEventNotFound},
	} {
		subs := egts.AppendSubrecords(nil, []egts.Subrecord{{Type: assist.SubrecordAnswer, Data: []byte(c.body)}})
		k.Send(actors.Link, &pb.RecordReceived{Trusted: c.trusted, Record: &pb.EgtsRecord{Subrecords: subs}})
		if got := actortest.One[*pb.RecordHandled](t, k, actors.Link).GetResult(); got != uint32(c.want) {
			t.Errorf("answer %d: result %d, want %d", i, got, c.want)
		}
	}
	if got := written(k); got != "good" {
		t.Errorf("wrote %q", got)
	}
	k.Send(actors.GNSS, &pb.Position{TrustedUntilNs: int64(k.Now() + 5*time.Second)})
	actortest.One[*pb.FixFound](t, k, actors.Call)
}
