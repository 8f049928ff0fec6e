package persistence

import (
	"encoding/binary"
	"fmt"
	"path/filepath"
	"syscall"

	bolt "go.etcd.io/bbolt"
	"google.golang.org/protobuf/proto"

	"ivs/persistence/internal/boltfile"
	pb "ivs/proto/ivspb"
)

// ArchiveFileName is the archive's name within its folder.
const ArchiveFileName = "queues.db"

// ArchiveFormatVersion is the version of the layout below. The meta bucket and the records are as in the store.
//
//	bucket                           key                        value
//	crash-data, events, monitoring   8-byte big-endian counter  record of an EgtsRecord; the lowest key is the oldest
const ArchiveFormatVersion = 1

// archiveLayout has the buckets in the order of pb.Queue.
var archiveLayout = layout{ArchiveFormatVersion, []string{"crash-data", "events", "monitoring"}, true}

// recordAllowance is what a record counts for in a batch, in bytes, beside its own.
const recordAllowance = 4

// Archive is the queues of the operator link in one folder. It is safe for concurrent use.
type Archive struct {
	database
	// highest is the highest key given out. A file that replaces a damaged one counts on from it, so that a late
	// delete cannot hit a new record.
	highest map[pb.Queue]uint64
}

// NewArchive names an archive. It does no I/O.
func NewArchive(dir string) *Archive {
	return &Archive{database{path: filepath.Join(dir, ArchiveFileName), format: archiveLayout}, map[pb.Queue]uint64{}}
}

// Close releases the file for good.
func (a *Archive) Close() error { return a.close() }

// Damage is the last damage that has been found since the start, in words, or nothing.
func (a *Archive) Damage() string { return a.lastDamage() }

func bucketOf(queue pb.Queue) int { return int(queue) - 1 }

// change is one commit, within useWithin. The work says what it has done to each bucket.
func (a *Archive) change(work func(*bolt.Tx, map[int]queueChange) error) error {
	err := a.db.Update(func(tx *bolt.Tx) error {
		changes := map[int]queueChange{}
		if err := work(tx, changes); err != nil {
			return err
		}
		defer a.unmap(tx)
		return archiveLayout.amend(tx, changes)
	})
	if err == nil {
		reached("committed")
	}
	return err
}

// unmap gives back the pages that bbolt has read, which would otherwise stay resident until the whole file was. They
// remain in the kernel's cache. A transaction that has not begun to commit lies wholly within the mapping.
func (a *Archive) unmap(tx *bolt.Tx) {
	_, _, _ = syscall.Syscall(syscall.SYS_MADVISE, a.db.Info().Data, uintptr(tx.Size()), syscall.MADV_DONTNEED)
}

func queueBucket(tx *bolt.Tx, queue pb.Queue) (*bolt.Bucket, error) {
	if queue < 1 || int(queue) > len(archiveLayout.buckets) {
		return nil, fmt.Errorf("no queue %d", queue)
	}
	return archiveLayout.bucket(tx, bucketOf(queue)), nil
}

func isQueued(r record) bool { return proto.Unmarshal(r.payload(), new(pb.EgtsRecord)) == nil }

// Append adds records in one commit, under consecutive keys up to last, and evicts those that have capacity or more
// after them.
func (a *Archive) Append(queue pb.Queue, records []*pb.EgtsRecord, capacity uint64) (last uint64, evicted uint32, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	err = a.useWithin(a.reachOfAppend(queue, len(records), capacity), func() error {
		return a.change(func(tx *bolt.Tx, changes map[int]queueChange) error {
			b, err := queueBucket(tx, queue)
			if err != nil {
				return err
			}
			b.FillPercent = 1 // Nothing is ever put between two keys.
			last = max(b.Sequence(), a.highest[queue])
			for _, record := range records {
				last++
				if err := archiveLayout.put(tx, bucketOf(queue), counterKey(last), record); err != nil {
					return err
				}
			}
			a.highest[queue] = last
			var change queueChange
			if len(records) > 0 {
				change.added = []span{{First: last - uint64(len(records)) + 1, Last: last}}
			}
			c := b.Cursor()
			for key, _ := c.First(); key != nil && binary.BigEndian.Uint64(key)+capacity <= last; key, _ = c.Next() {
				change.deleted = append(change.deleted, binary.BigEndian.Uint64(key))
			}
			evicted, changes[bucketOf(queue)] = uint32(len(change.deleted)), change
			for _, key := range change.deleted {
				if err := b.Delete(counterKey(key)); err != nil {
					return err
				}
			}
			return b.SetSequence(last)
		})
	})
	return last, evicted, err
}

// reachOfAppend is what may be evicted.
func (a *Archive) reachOfAppend(queue pb.Queue, records int, capacity uint64) reach {
	return func(bucket int, held listing) []span {
		if last := max(held.sequence, a.highest[queue]) + uint64(records); bucket == bucketOf(queue) && last >= capacity {
			return []span{{First: 0, Last: last - capacity}}
		}
		return nil
	}
}

// Turn deletes and reads as the request says, and names the damage that has been found since the last turn.
func (a *Archive) Turn(request *pb.ArchiveTurn) (batch *pb.ArchiveBatch, err error) {
	a.mu.Lock()
	defer a.mu.Unlock()
	err = a.useWithin(reachOfTurn(request), func() error {
		if err := a.deleteKeys(request.GetDelete()); err != nil {
			return err
		}
		return a.db.View(func(tx *bolt.Tx) (err error) {
			defer a.unmap(tx)
			batch = &pb.ArchiveBatch{Spans: a.spans(tx)}
			batch.Records, err = readQueue(tx, request)
			return err
		})
	})
	if err != nil {
		return nil, err
	}
	batch.Damage, a.damage = a.damage, nil
	return batch, nil
}

func reachOfTurn(request *pb.ArchiveTurn) reach {
	return func(bucket int, held listing) (spans []span) {
		for _, k := range request.GetDelete() {
			if bucketOf(k.GetQueue()) == bucket {
				spans = append(spans, span{First: k.GetKey(), Last: k.GetKey()})
			}
		}
		if bucketOf(request.GetQueue()) == bucket { // It looks at one record more than it takes, and takes one at least.
			spans = append(spans, held.spanOf(request.GetAfter()+1, uint64(request.GetMaxRecords())+uint64(len(spans))+2))
		}
		return spans
	}
}

func (a *Archive) deleteKeys(keys []*pb.ArchiveKey) error {
	if len(keys) == 0 {
		return nil
	}
	return a.change(func(tx *bolt.Tx, changes map[int]queueChange) error {
		for _, k := range keys {
			b, err := queueBucket(tx, k.GetQueue())
			if err != nil {
				return err
			}
			if err := b.Delete(counterKey(k.GetKey())); err != nil {
				return err
			}
			bucket := bucketOf(k.GetQueue())
			changes[bucket] = queueChange{deleted: append(changes[bucket].deleted, k.GetKey())}
		}
		return nil
	})
}

func (a *Archive) spans(tx *bolt.Tx) (spans []*pb.QueueSpan) {
	for i := range archiveLayout.buckets {
		queue, b := pb.Queue(i+1), archiveLayout.bucket(tx, i)
		a.highest[queue] = max(a.highest[queue], b.Sequence())
		if first, _ := b.Cursor().First(); first != nil {
			last, _ := b.Cursor().Last()
			spans = append(spans, &pb.QueueSpan{Queue: queue, FirstKey: binary.BigEndian.Uint64(first), LastKey: binary.BigEndian.Uint64(last)})
		}
	}
	return spans
}

func readQueue(tx *bolt.Tx, request *pb.ArchiveTurn) (records []*pb.ArchivedRecord, err error) {
	if request.GetQueue() == pb.Queue_QUEUE_UNSPECIFIED {
		return nil, nil
	}
	b, err := queueBucket(tx, request.GetQueue())
	if err != nil {
		return nil, err
	}
	c, size := b.Cursor(), uint64(0)
	for key, value := c.Seek(counterKey(request.GetAfter() + 1)); key != nil; key, value = c.Next() {
		r, queued := recordAt(value), new(pb.EgtsRecord)
		if !r.intact() || proto.Unmarshal(r.payload(), queued) != nil {
			return nil, boltfile.Damaged("record %X of %v: wrong checksum", key, request.GetQueue())
		}
		size += uint64(len(r.payload()) + recordAllowance)
		if n := uint32(len(records)); n > 0 && (n >= request.GetMaxRecords() || size > uint64(request.GetMaxBytes())) {
			break
		}
		records = append(records, &pb.ArchivedRecord{Key: binary.BigEndian.Uint64(key), Record: queued})
	}
	return records, nil
}
