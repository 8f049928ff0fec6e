package bench

import (
	"cmp"
	"slices"

	"google.golang.org/protobuf/proto"

	pb "ivs/proto/ivspb"
)

// Archive is the link's queues in memory, which outlive the unit's power. The zero value is empty and works.
type Archive struct {
	// Broken makes every request fail.
	Broken bool
	// Commits counts the writes that a real disk would have seen.
	Commits int

	queues [pb.Queue_QUEUE_MONITORING + 1]struct {
		records []*pb.ArchivedRecord
		last    uint64
	}
}

// Len is how many records a queue holds.
func (a *Archive) Len(queue pb.Queue) int { return len(a.queues[queue].records) }

// Append adds records, and evicts those that have capacity or more after them.
func (a *Archive) Append(queue pb.Queue, records []*pb.EgtsRecord, capacity uint64) (last uint64, evicted uint32, err error) {
	if a.Broken {
		return 0, 0, errDisk
	}
	a.Commits++
	q := &a.queues[queue]
	for _, record := range records {
		q.last++
		q.records = append(q.records, &pb.ArchivedRecord{Key: q.last, Record: record})
	}
	for ; len(q.records) > 0 && q.records[0].GetKey()+capacity <= q.last; evicted++ {
		q.records = q.records[1:]
	}
	return q.last, evicted, nil
}

// Turn deletes and reads as the request says.
func (a *Archive) Turn(request *pb.ArchiveTurn) (*pb.ArchiveBatch, error) {
	if a.Broken {
		return nil, errDisk
	}
	a.Commits += min(len(request.GetDelete()), 1)
	for _, k := range request.GetDelete() {
		if i, found := a.find(k.GetQueue(), k.GetKey()); found {
			q := &a.queues[k.GetQueue()]
			copy(q.records[1:], q.records[:i]) // It is near the front.
			q.records = q.records[1:]
		}
	}
	batch, size := &pb.ArchiveBatch{}, 0
	for queue, q := range a.queues {
		if n := len(q.records); n > 0 {
			batch.Spans = append(batch.Spans, &pb.QueueSpan{Queue: pb.Queue(queue), FirstKey: q.records[0].GetKey(), LastKey: q.records[n-1].GetKey()})
		}
	}
	from, _ := a.find(request.GetQueue(), request.GetAfter()+1)
	for n, r := range a.queues[request.GetQueue()].records[from:] {
		size += proto.Size(r)
		if n > 0 && (n >= int(request.GetMaxRecords()) || size > int(request.GetMaxBytes())) {
			break
		}
		batch.Records = append(batch.Records, r)
	}
	return batch, nil
}

func (a *Archive) find(queue pb.Queue, key uint64) (int, bool) {
	return slices.BinarySearchFunc(a.queues[queue].records, key, func(r *pb.ArchivedRecord, key uint64) int {
		return cmp.Compare(r.GetKey(), key)
	})
}
