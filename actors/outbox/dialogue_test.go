package outbox_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/internal/testkit/dialogue"
	pb "ivs/proto/ivspb"
)

func (r rig) wantOnly(sent string) {
	r.t.Helper()
	dialogue.Want(r.t, r.Kit, sent)
}

func TestAllThatIsSentForAnMSD(t *testing.T) {
	r := loaded(t)
	r.network(pb.NetworkStatus_STATE_REGISTERED)
	r.Advance(time.Hour)
	r.wantOnly("")
	r.save(1)
	r.write("")
	r.wantOnly("call MsdStored")
	r.Send(actors.Call, &pb.SendMsdBySms{Key: key(2)})
	r.Send(actors.Call, &pb.RemoveMsd{Key: key(2)})
	r.Send(actors.Call, &pb.EmergencyEnded{Id: id(2)})
	for _, peer := range []actors.Address{actors.Store, actors.Mode, actors.Modem, actors.MSD, actors.Archive, actors.Satellite} {
		r.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(peer)})
	}
	r.wantOnly("")
	r.Send(actors.Call, &pb.SendMsdBySms{Key: key(1)})
	r.wantSMS("", 1)
	r.write("")
	r.wantOnly("modem RadioDemand, panel Indicate, call MsdRemoved, modem RadioDemand, panel Indicate")
	r.Send(actors.Call, &pb.EmergencyEnded{Id: id(1)})
	r.write("")
	r.Advance(time.Hour)
	r.wantOnly("")
	if timers := r.Timers(); len(timers) > 0 {
		t.Errorf("timers left: %v", timers)
	}
}

func TestANewInstanceWaitsOnlyForAnSMSInFlight(t *testing.T) {
	for _, inFlight := range []bool{false, true} {
		r := loaded(t, 1)
		if inFlight {
			r.network(pb.NetworkStatus_STATE_REGISTERED)
			actortest.One[*pb.SendSms](t, r.Kit, actors.Modem)
		}
		r.Restart()
		r.load(stored(1))
		r.network(pb.NetworkStatus_STATE_REGISTERED)
		if inFlight {
			actortest.None[*pb.SendSms](t, r.Kit, actors.Modem)
			r.Advance(10 * time.Second)
		}
		r.wantSMS("", 1)
	}
}

func TestAPausedEmergencyStillTriesTheStoreEverySecond(t *testing.T) {
	r := loaded(t)
	r.save(1)
	r.Send(actors.Mode, &pb.ModeChanged{Mode: pb.Mode_MODE_OFF})
	for range 5 {
		r.write("input/output error")
		r.Advance(time.Second)
	}
	if c := r.write(""); len(c.GetPut()) != 1 {
		t.Errorf("wrote %v", c)
	}
}
