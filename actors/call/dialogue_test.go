package call_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/call"
	"ivs/actors/unit"
	"ivs/internal/testkit/dialogue"
	pb "ivs/proto/ivspb"
)

func (r *rig) wantOnly(sent string) {
	r.t.Helper()
	dialogue.Want(r.t, r.Kit, sent)
}

func (r *rig) peerRestarts(peer actors.Address) {
	r.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(peer)})
}

func resting(t *testing.T) *rig {
	return &rig{Kit: actortest.Start(call.New, unit.DefaultSettings()), t: t}
}

func over(t *testing.T) *rig {
	r := talking(t)
	r.status(pb.CallStatus_STATE_CLEARED)
	return r
}

func TestAllThatIsSentInACall(t *testing.T) {
	resting(t).wantOnly("")
	r := triggered(t)
	r.build("MSD")
	r.wantOnly("panel CallProgress, audio RouteAudio, outbox SaveEmergency")
	r.Send(actors.Outbox, &pb.MsdStored{Key: &pb.MsdKey{Emergency: id, MessageId: 2}})
	r.wantOnly("")
	r.Send(actors.Outbox, &pb.MsdStored{Key: firstKey})
	r.wantDial()
	r.wantOnly("panel CallProgress")
	r.Send(actors.Outbox, &pb.MsdStored{Key: firstKey})
	r.status(pb.CallStatus_STATE_DIALLING)
	r.inband(pb.InbandEvent_KIND_AL_ACK)
	r.wantOnly("")
	r.status(pb.CallStatus_STATE_CONNECTED)
	r.wantOnly("panel CallProgress, audio RouteAudio")
	r.inband(pb.InbandEvent_KIND_REQUESTED)
	r.wantOnly("")
	r.inband(pb.InbandEvent_KIND_LINK_ACK)
	r.wantOnly("panel CallNews")
	r.inband(pb.InbandEvent_KIND_AL_ACK)
	r.wantOnly("panel CallNews, panel CallProgress, audio RouteAudio, outbox RemoveMsd, outbox SaveEmergency")
	r.Send(actors.Outbox, &pb.MsdRemoved{Key: firstKey, Reason: pb.Removal_REMOVAL_ACKNOWLEDGED})
	r.Send(actors.Modem, &pb.MsdSigned{Msd: []byte("MSD"), Seal: []byte("unasked")})
	r.Advance(time.Minute)
	r.wantOnly("")
	r.status(pb.CallStatus_STATE_CLEARED)
	r.wantOnly("modem HangUp, panel CallProgress, audio RouteAudio, outbox EmergencyEnded")
}

func TestWhatARestartedPeerIsTold(t *testing.T) {
	peers := []actors.Address{actors.Modem, actors.Audio, actors.Mode, actors.Outbox, actors.MSD, actors.Panel, actors.Receiver, actors.Link}
	for name, c := range map[string]struct {
		reach func(*testing.T) *rig
		told  [8]string
	}{
		"at rest":   {resting, [8]string{1: "audio RouteAudio", 5: "panel CallProgress"}},
		"preparing": {triggered, [8]string{"", "audio RouteAudio", "mode ResumeEmergency", "outbox SaveEmergency", "msd BuildMsd", "panel CallProgress"}},
		"dialling":  {dialled, [8]string{"modem Dial", "audio RouteAudio", "mode ResumeEmergency", "outbox SaveEmergency", "", "panel CallProgress"}},
		"talking":   {talking, [8]string{"modem Dial", "audio RouteAudio", "mode ResumeEmergency", "outbox SaveEmergency", "", "panel CallProgress"}},
		"over":      {over, [8]string{"modem HangUp", "audio RouteAudio", "mode EmergencyEnded", "outbox EmergencyEnded", "", "panel CallProgress"}},
	} {
		t.Run(name, func(t *testing.T) {
			r := c.reach(t)
			r.Drain()
			for i, peer := range peers {
				r.peerRestarts(peer)
				r.wantOnly(c.told[i])
			}
		})
	}
}

func TestWhatANewInstanceRepeats(t *testing.T) {
	r := connected(t)
	r.Restart()
	r.wantOnly("mode ResumeEmergency, outbox SaveEmergency, modem Dial, panel CallProgress")
	r = talking(t)
	r.Restart() // It may have missed a restart of the sound, which would leave the call mute.
	r.wantOnly("mode ResumeEmergency, outbox SaveEmergency, modem Dial, audio RouteAudio, panel CallProgress")
	r.RestartBlank()
	r.wantOnly("")
}

func TestAllThatIsSentForASeal(t *testing.T) {
	signing := unit.DefaultSettings()
	signing.MsdSigningAid = "A0000000871002"
	signed := func(msd, seal string) *pb.MsdSigned { return &pb.MsdSigned{Msd: []byte(msd), Seal: []byte(seal)} }
	r := triggered(t)
	r.ChangeSettings(signing)
	r.Drain()
	r.peerRestarts(actors.MSD)
	r.build("MSD")
	r.wantOnly("outbox SaveEmergency")
	r.Send(actors.Outbox, &pb.MsdStored{Key: firstKey})
	r.wantDial()
	r.wantOnly("panel CallProgress, modem SignMsd")
	r.Send(actors.Modem, signed("another", "seal"))
	r.Send(actors.Modem, signed("MSD", ""))
	r.wantOnly("")
	r.status(pb.CallStatus_STATE_CONNECTED)
	r.inband(pb.InbandEvent_KIND_REQUESTED)
	r.Drain()
	r.Send(actors.Modem, signed("MSD", "seal")) // The transfer has begun.
	r.wantOnly("outbox SaveEmergency")
	r.inband(pb.InbandEvent_KIND_AL_ACK)
	r.inband(pb.InbandEvent_KIND_REQUESTED)
	r.build("fresh")
	r.Drain()
	r.Send(actors.Modem, signed("fresh", "seal"))
	actortest.Expect(t, r.Kit, actors.Audio, &pb.RouteAudio{Route: pb.RouteAudio_ROUTE_MODEM, Msd: []byte("freshseal")})
	r.wantOnly("outbox SaveEmergency")
}

func TestAnMSDThatComesLateGoesByThePhase(t *testing.T) {
	for state, sent := range map[pb.InbandEvent_Kind]string{
		pb.InbandEvent_KIND_REQUESTED: "outbox SaveEmergency, audio RouteAudio",
		pb.InbandEvent_KIND_GAVE_UP:   "outbox SaveEmergency, outbox SendMsdBySms, panel CallNews",
	} {
		r := triggered(t)
		r.Advance(250 * time.Millisecond)
		r.wantDial()
		r.status(pb.CallStatus_STATE_CONNECTED)
		r.inband(state)
		actortest.None[*pb.SendMsdBySms](t, r.Kit, actors.Outbox)
		request := actortest.One[*pb.BuildMsd](t, r.Kit, actors.MSD)
		r.Drain()
		r.Send(actors.MSD, &pb.MsdBuilt{Request: request, Msd: []byte("MSD")})
		r.wantOnly(sent)
	}
}

func TestAFixWithNoEmergencyGoesNowhere(t *testing.T) {
	r := resting(t)
	r.Send(actors.MSD, &pb.FixFound{})
	r.Send(actors.FollowUp, &pb.SendFreshMsd{})
	r.wantOnly("")
}
