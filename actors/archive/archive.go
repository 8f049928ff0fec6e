// Package archive waits for the disk on behalf of the operator link. It has a file of its own, so that a big write
// never stands in an MSD's way.
//
// It takes ArchiveAppend, ArchiveTurn and EraseCalls, and answers the sender of each, in the order asked; and
// ClearStored. It tells health of a disk that fails or has found damage. It keeps nothing across a restart. Its answers
// depend on the disk, so replay takes them from the trace.
package archive

import (
	"cmp"
	"fmt"

	"ivs/actors"
	"ivs/actors/internal/disks"
	"ivs/internal/base/text"
	pb "ivs/proto/ivspb"
)

// Disk holds the queues; *persistence.Archive is the real one. If it has a method Damage() string, what that returns
// is shown as a fault. If it has Scrub() error, that follows each erasure.
type Disk interface {
	// Append adds records in one commit, under consecutive keys up to last, and evicts those that have capacity or
	// more after them.
	Append(queue pb.Queue, records []*pb.EgtsRecord, capacity uint64) (last uint64, evicted uint32, err error)
	Turn(*pb.ArchiveTurn) (*pb.ArchiveBatch, error)
}

// capacities are in records. 8.7.5 asks for 150,000 points.
var capacities = map[pb.Queue]uint64{
	pb.Queue_QUEUE_CRASH_DATA: 4096,
	pb.Queue_QUEUE_EVENTS:     10_000,
	pb.Queue_QUEUE_MONITORING: 160_000,
}

// New returns the actor for a disk.
func New(disk Disk) actors.Actor { return &archive{disk: disk} }

type archive struct {
	disk Disk
	// Why the last append and the last turn failed: a full disk can still be read.
	appendFault, turnFault string
	fault                  actors.Fault
}

func (a *archive) Receive(ctx *actors.Context, msg actors.Message) {
	a.fault.Follow(ctx)
	switch m := msg.(type) {
	case *pb.ArchiveAppend:
		ctx.Send(ctx.From(), a.append(m.GetOwner(), m.GetUpload()))
	case *pb.ArchiveTurn:
		batch, err := a.disk.Turn(m)
		if err != nil {
			batch = &pb.ArchiveBatch{Error: disks.ErrorText(err)}
		}
		for i, fault := range batch.GetDamage() {
			batch.Damage[i] = text.Valid(fault)
		}
		batch.Id = m.GetId()
		ctx.Send(ctx.From(), batch)
		a.turnFault = batch.GetError()
	case *pb.ClearStored:
		a.turnFault = disks.ErrorText(a.clear(pb.Queue_QUEUE_UNSPECIFIED))
	case *pb.EraseCalls:
		a.turnFault = disks.ErrorText(a.erase(m))
		ctx.Send(ctx.From(), &pb.CallsErased{Id: m.GetId(), Done: a.turnFault == ""})
	default:
		return
	}
	a.fault.Set(ctx, pb.Check_CHECK_OTHER_NOT_CRITICAL, cmp.Or(a.appendFault, a.turnFault, disks.Damage("archive", a.disk)))
}

func (a *archive) append(owner string, u *pb.Upload) *pb.ArchiveAppended {
	pending := &pb.PendingUpload{Owner: owner, Id: u.GetId(), Queue: u.GetQueue()}
	count, capacity := uint64(len(u.GetRecords())), capacities[u.GetQueue()]
	if count > capacity {
		return &pb.ArchiveAppended{Upload: pending, Error: fmt.Sprintf("%d records, but %v holds %d", count, u.GetQueue(), capacity)}
	}
	last, evicted, err := a.disk.Append(u.GetQueue(), u.GetRecords(), capacity)
	a.appendFault = disks.ErrorText(err)
	if err != nil {
		return &pb.ArchiveAppended{Upload: pending, Error: a.appendFault}
	}
	pending.FirstKey, pending.LastKey, pending.Remaining = last-count+1, last, uint32(count)
	return &pb.ArchiveAppended{Upload: pending, Evicted: evicted}
}
