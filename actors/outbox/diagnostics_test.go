package outbox_test

import (
	"testing"

	"ivs/actors"
	"ivs/actors/actortest"
	pb "ivs/proto/ivspb"
)

func TestClearingSparesACallAndItsFallback(t *testing.T) {
	r := loaded(t, 1, 2)
	r.save(3)
	r.Send(actors.ControlPort, &pb.ListOutbox{Id: 1})
	actortest.Expect(t, r.Kit, actors.ControlPort, &pb.OutboxListed{Id: 1, Messages: stored(3, 2, 1), Unsaved: true})
	r.Send(actors.ControlPort, &pb.ClearOutbox{Id: 2})
	actortest.Expect(t, r.Kit, actors.ControlPort, &pb.OutboxCleared{Id: 2, Removed: 2, Spared: 1})
	r.Send(actors.Call, &pb.SendMsdBySms{Key: key(3)})
	r.Send(actors.Call, &pb.EmergencyEnded{Id: id(3)})
	r.Send(actors.ControlPort, &pb.ClearOutbox{Id: 3})
	actortest.Expect(t, r.Kit, actors.ControlPort, &pb.OutboxCleared{Id: 3, Spared: 1})
}

func TestAnUnreadStoreIsNotCalledEmpty(t *testing.T) {
	r := start(t, pb.Calls_CALLS_LIVE)
	r.Send(actors.ControlPort, &pb.ListOutbox{})
	actortest.Expect(t, r.Kit, actors.ControlPort, &pb.OutboxListed{Incomplete: true})
	r.Send(actors.ControlPort, &pb.ClearOutbox{})
	actortest.Expect(t, r.Kit, actors.ControlPort, &pb.OutboxCleared{Refusal: "the store has not been read"})
}
