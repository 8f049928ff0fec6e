// Package store is the one actor that waits for the disk, so that no other has to.
//
// It takes LoadStore, WriteStore, LoadRecord, SaveRecord, ListRecords and ScrubStore, and answers the sender of each, in
// the order asked; and it gives a restarted actor its one of [actors.StartRecords].
// It tells health of damage that the disk has found, and of a record that cannot be saved; the outbox reports
// its own failures. It keeps nothing across a restart. Its answers depend on the disk, so replay takes them from the
// trace.
package store

import (
	"cmp"

	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	"ivs/actors/internal/disks"
	pb "ivs/proto/ivspb"
)

// Disk is the non-volatile memory; *persistence.Store is the real one. If it has a method Damage() string, what that
// returns is shown as a fault. Its records can be listed if it has RecordSizes, and what it deletes can be
// overwritten if it has Scrub() error, as the real one does.
type Disk interface {
	Load() (*pb.StoreContents, error)
	Write(*pb.StoreChanges) error
	// LoadRecord returns nil for a name that has no record; SaveRecord deletes the record if value is nil.
	LoadRecord(name string) (*anypb.Any, error)
	SaveRecord(name string, value *anypb.Any) error
}

// New returns the actor for a disk.
func New(disk Disk) actors.Actor { return &store{disk: disk} }

type store struct {
	disk     Disk
	unsaved  string // why the last SaveRecord failed
	fault    actors.Fault
	scrubber scrubber
}

func (s *store) Receive(ctx *actors.Context, msg actors.Message) {
	s.fault.Follow(ctx)
	switch m := msg.(type) {
	case *pb.Started:
		s.scrubber.on = m.GetSettings().Private()
		s.scrubber.owe(ctx, scrubDelay)
		return
	case *pb.TimerFired:
		s.scrubber.scrub(ctx, s.disk)
	case *pb.ScrubStore:
		ctx.Send(ctx.From(), &pb.StoreScrubbed{Error: s.scrubber.scrub(ctx, s.disk)})
	case *pb.LoadStore:
		contents, err := s.disk.Load()
		ctx.Send(ctx.From(), &pb.StoreLoaded{Contents: contents, Error: disks.ErrorText(err)})
	case *pb.WriteStore:
		ctx.Send(ctx.From(), &pb.StoreWritten{Id: m.GetId(), Error: disks.ErrorText(s.disk.Write(m.GetChanges()))})
		s.scrubber.onWrite(ctx, m.GetChanges())
	case *pb.LoadRecord:
		s.load(ctx, m.GetName(), ctx.From())
	case *pb.ListRecords:
		ctx.Send(ctx.From(), s.list())
	case *pb.PeerRestarted:
		for _, r := range actors.StartRecords {
			if ctx.Restarted(r.Owner) {
				s.load(ctx, r.Name, r.Owner)
			}
		}
		return
	case *pb.SaveRecord:
		err := s.disk.SaveRecord(m.GetName(), m.GetValue())
		ctx.Send(ctx.From(), &pb.RecordSaved{Id: m.GetId(), Name: m.GetName(), Error: disks.ErrorText(err)})
		s.unsaved = disks.ErrorText(err)
		s.scrubber.owe(ctx, scrubDelay)
	default:
		return
	}
	s.fault.Set(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, cmp.Or(s.unsaved, s.scrubber.fault, disks.Damage("store", s.disk)))
}

func (s *store) load(ctx *actors.Context, name string, to actors.Address) {
	value, err := s.disk.LoadRecord(name)
	ctx.Send(to, &pb.RecordLoaded{Name: name, Value: value, Error: disks.ErrorText(err)})
}

func (s *store) list() *pb.RecordsListed {
	disk, ok := s.disk.(interface {
		RecordSizes() (map[string]uint32, error)
	})
	if !ok {
		return &pb.RecordsListed{Error: "this disk cannot list its records"}
	}
	sizes, err := disk.RecordSizes()
	return &pb.RecordsListed{SizesBytes: sizes, Error: disks.ErrorText(err)}
}
