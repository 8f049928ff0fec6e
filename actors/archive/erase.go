package archive

import (
	"ivs/actors/internal/disks"
	pb "ivs/proto/ivspb"
)

const keysACommit = 4096

// clear empties the queues but for one, and overwrites what they held. The link finds that out as it does an eviction.
func (a *archive) clear(except pb.Queue) error {
	held, err := a.disk.Turn(&pb.ArchiveTurn{})
	for _, span := range held.GetSpans() {
		for key := span.GetFirstKey(); span.GetQueue() != except && key <= span.GetLastKey() && err == nil; {
			turn := new(pb.ArchiveTurn)
			for ; key <= span.GetLastKey() && len(turn.GetDelete()) < keysACommit; key++ {
				turn.Delete = append(turn.Delete, &pb.ArchiveKey{Queue: span.GetQueue(), Key: key})
			}
			_, err = a.disk.Turn(turn)
		}
	}
	if err != nil {
		return err
	}
	return disks.Scrub(a.disk)
}

// erase keeps only the crash data of the calls that are spared. The records of the other queues do not say which call
// they tell of, so they all go when any is due.
func (a *archive) erase(m *pb.EraseCalls) error {
	const crashData, pageBytes = pb.Queue_QUEUE_CRASH_DATA, 256 << 10
	turn := &pb.ArchiveTurn{Queue: crashData, MaxRecords: keysACommit, MaxBytes: pageBytes}
	for more := true; more; {
		batch, err := a.disk.Turn(turn)
		if err != nil {
			return err
		}
		turn.Delete, more = nil, len(batch.GetRecords()) > 0
		for _, r := range batch.GetRecords() {
			turn.After = r.GetKey()
			if !m.Spares(r.GetRecord().GetEventId()) {
				turn.Delete = append(turn.Delete, &pb.ArchiveKey{Queue: crashData, Key: r.GetKey()})
			}
		}
	}
	if len(m.GetDue()) > 0 {
		return a.clear(crashData)
	}
	return disks.Scrub(a.disk)
}
