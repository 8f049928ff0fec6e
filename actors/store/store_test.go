package store_test

import (
	"errors"
	"testing"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/store"
	pb "ivs/proto/ivspb"
)

type disk struct {
	store.Disk
	msds []*pb.StoredMsd
	err  error
}

func (d *disk) Load() (*pb.StoreContents, error) { return &pb.StoreContents{Msds: d.msds}, d.err }

func (d *disk) Write(c *pb.StoreChanges) error {
	d.msds = append(d.msds, c.GetPut()...)
	return d.err
}

func TestAnswersTheSender(t *testing.T) {
	d := &disk{}
	k := actortest.Start(func() actors.Actor { return store.New(d) }, nil)
	put := []*pb.StoredMsd{{Msd: []byte{1}}}
	k.Send("asker", &pb.WriteStore{Id: 7, Changes: &pb.StoreChanges{Put: put}})
	actortest.Expect(t, k, "asker", &pb.StoreWritten{Id: 7})
	k.Send("asker", &pb.LoadStore{})
	actortest.Expect(t, k, "asker", &pb.StoreLoaded{Contents: &pb.StoreContents{Msds: put}})

	d.err = errors.New("/bad\xffname: disk full")
	k.Send("asker", &pb.WriteStore{Id: 8})
	actortest.Expect(t, k, "asker", &pb.StoreWritten{Id: 8, Error: "/bad\uFFFDname: disk full"})
}

type damagedDisk struct{ disk }

func (*damagedDisk) Damage() string { return "a bad page" }

func TestDamageIsAFault(t *testing.T) {
	k := actortest.Start(func() actors.Actor { return store.New(&damagedDisk{}) }, nil)
	fault := &pb.CheckResult{Check: pb.Check_CHECK_OTHER_NOT_CRITICAL, Failed: true, Detail: "store: a bad page"}
	k.Send("asker", &pb.LoadStore{})
	k.Send("asker", &pb.LoadStore{})
	actortest.Expect(t, k, actors.Health, fault)
	k.Send(actors.Supervisor, &pb.PeerRestarted{Address: string(actors.Health)})
	actortest.Expect(t, k, actors.Health, fault)
}
