package outbox_test

import (
	"testing"
	"time"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/outbox"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

func TestAReportGoesByTheLinkOrElseBySMS(t *testing.T) {
	packet, err := egts.AppendMSDPacket(nil, 1, 1, []byte("any packet will do"))
	if err != nil {
		t.Fatal(err)
	}
	for failure, wantSMS := range map[string]int{"": 0, "disk full": 1} {
		k := actortest.Start(outbox.New, &pb.Settings{ServerAddress: "127.0.0.1:1", EcallTestNumber: "+999000", IntMemTransmitAttempts: 1})
		k.Send(actors.Store, &pb.StoreLoaded{})
		k.Send(actors.Modem, &pb.NetworkStatus{State: pb.NetworkStatus_STATE_REGISTERED})
		k.Send(actors.Health, &pb.Enqueue{Message: &pb.StoredMsd{Key: &pb.MsdKey{}, Priority: 2, Packet: packet}})
		actortest.None[*pb.SendSms](t, k, actors.Modem)
		k.Send(actors.Link, &pb.UploadStored{Id: actortest.One[*pb.Upload](t, k, actors.Link).GetId(), Error: failure})
		k.Send(actors.ControlPort, &pb.ListOutbox{})
		left := len(actortest.One[*pb.OutboxListed](t, k, actors.ControlPort).GetMessages())
		if sent := len(actortest.Take[*pb.SendSms](k, actors.Modem)); sent != wantSMS || left != wantSMS {
			t.Errorf("after %q: %d SMS, %d left", failure, sent, left)
		}
	}
}

func TestAnUnansweredUploadIsRepeatedAndThenLeftToSMS(t *testing.T) {
	packet, err := egts.AppendMSDPacket(nil, 1, 1, []byte("any packet will do"))
	if err != nil {
		t.Fatal(err)
	}
	k := actortest.Start(outbox.New, &pb.Settings{ServerAddress: "127.0.0.1:1", EcallTestNumber: "+999000", IntMemTransmitAttempts: 1})
	k.Send(actors.Store, &pb.StoreLoaded{})
	k.Send(actors.Modem, &pb.NetworkStatus{State: pb.NetworkStatus_STATE_REGISTERED})
	for id := range uint32(2) {
		k.Send(actors.Health, &pb.Enqueue{Message: &pb.StoredMsd{Key: &pb.MsdKey{MessageId: id}, Priority: 2, Packet: packet}})
	}
	first := actortest.One[*pb.Upload](t, k, actors.Link)
	for _, peer := range []actors.Address{actors.Link, actors.Archive} {
		k.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(peer)})
		actortest.Expect(t, k, actors.Link, first)
	}
	k.Advance(time.Minute)
	actortest.One[*pb.SendSms](t, k, actors.Modem)
	if second := actortest.One[*pb.Upload](t, k, actors.Link); second.GetId() == first.GetId() {
		t.Error("the second report did not follow")
	}
}
