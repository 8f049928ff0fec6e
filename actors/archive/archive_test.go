package archive_test

import (
	"errors"
	"testing"

	"ivs/actors"
	"ivs/actors/actortest"
	"ivs/actors/archive"
	pb "ivs/proto/ivspb"
)

type disk struct {
	full   error
	damage string
}

func (d *disk) Append(pb.Queue, []*pb.EgtsRecord, uint64) (uint64, uint32, error) {
	return 1, 0, d.full
}
func (d *disk) Turn(*pb.ArchiveTurn) (*pb.ArchiveBatch, error) { return &pb.ArchiveBatch{}, nil }
func (d *disk) Damage() string                                 { return d.damage }

func TestFaultsReachHealth(t *testing.T) {
	d := &disk{full: errors.New("disk full")}
	k := actortest.Start(func() actors.Actor { return archive.New(d) }, nil)
	want := func(detail string) {
		t.Helper()
		actortest.Expect(t, k, actors.Health, &pb.CheckResult{Check: pb.Check_CHECK_OTHER_NOT_CRITICAL, Failed: detail != "", Detail: detail})
	}
	upload := &pb.ArchiveAppend{Upload: &pb.Upload{Queue: pb.Queue_QUEUE_EVENTS}}
	k.Send(actors.Link, upload)
	k.Send(actors.Link, &pb.ArchiveTurn{})
	want("disk full")
	d.full = nil
	k.Send(actors.Link, upload)
	want("")
	d.damage = "a bad page"
	k.Send(actors.Link, &pb.ArchiveTurn{})
	want("archive: a bad page")
}
