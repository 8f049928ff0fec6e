package persistence

import (
	"encoding/binary"
	"fmt"
	"path/filepath"
	"slices"

	bolt "go.etcd.io/bbolt"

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
var archiveLayout = layout{ArchiveFormatVersion, [][]byte{[]byte("crash-data"), []byte("events"), []byte("monitoring")}}

const keyBytes = 8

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

func queueBucket(tx *bolt.Tx, queue pb.Queue) (*bolt.Bucket, error) {
	if queue < 1 || int(queue) > len(archiveLayout.buckets) {
		return nil, fmt.Errorf("no queue %d", queue)
	}
	return tx.Bucket(archiveLayout.buckets[queue-1]), nil
}

func archiveKey(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }

// Append adds records in one commit, under consecutive keys up to last, and evicts those that have capacity or more
// after them.
func (a *Archive) Append(queue pb.Queue, records []*pb.EgtsRecord, capacity uint64) (last uint64, evicted uint32, err error) {
	err = a.use(func(db *bolt.DB) error {
		return db.Update(func(tx *bolt.Tx) error {
			b, err := queueBucket(tx, queue)
			if err != nil {
				return err
			}
			b.FillPercent = 1 // Nothing is ever put between two keys.
			last = max(b.Sequence(), a.highest[queue])
			for _, record := range records {
				last++
				if err := putRecord(b, archiveKey(last), record); err != nil {
					return err
				}
			}
			a.highest[queue] = last
			var old [][]byte
			c := b.Cursor()
			for key, _ := c.First(); key != nil && binary.BigEndian.Uint64(key)+capacity <= last; key, _ = c.Next() {
				old = append(old, slices.Clone(key))
			}
			evicted = uint32(len(old))
			for _, key := range old {
				if err := b.Delete(key); err != nil {
					return err
				}
			}
			return b.SetSequence(last)
		})
	})
	return last, evicted, err
}

// Turn deletes and reads as the request says. A record that cannot be read is reported, and deleted too.
func (a *Archive) Turn(request *pb.ArchiveTurn) (batch *pb.ArchiveBatch, err error) {
	err = a.use(func(db *bolt.DB) error {
		batch = &pb.ArchiveBatch{}
		for doomed := request.GetDelete(); ; {
			if err := deleteKeys(db, doomed); err != nil {
				return err
			}
			err := db.View(func(tx *bolt.Tx) (err error) {
				batch.Spans = a.spans(tx)
				doomed, err = readQueue(tx, request, batch)
				return err
			})
			if err != nil {
				return err
			}
			if len(doomed) == 0 {
				batch.Damage, a.damage = append(batch.Damage, a.damage...), nil
				return nil
			}
			batch.Damage = appendOnce(batch.Damage, fmt.Sprintf("%v: records with a wrong checksum are lost", request.GetQueue()))
		}
	})
	return batch, err
}

func deleteKeys(db *bolt.DB, keys []*pb.ArchiveKey) error {
	if len(keys) == 0 {
		return nil
	}
	return db.Update(func(tx *bolt.Tx) error {
		for _, k := range keys {
			b, err := queueBucket(tx, k.GetQueue())
			if err != nil {
				return err
			}
			if err := b.Delete(archiveKey(k.GetKey())); err != nil {
				return err
			}
		}
		return nil
	})
}

func (a *Archive) spans(tx *bolt.Tx) (spans []*pb.QueueSpan) {
	for i, name := range archiveLayout.buckets {
		queue, b := pb.Queue(i+1), tx.Bucket(name)
		a.highest[queue] = max(a.highest[queue], b.Sequence())
		if first, _ := b.Cursor().First(); first != nil {
			last, _ := b.Cursor().Last()
			spans = append(spans, &pb.QueueSpan{Queue: queue, FirstKey: binary.BigEndian.Uint64(first), LastKey: binary.BigEndian.Uint64(last)})
		}
	}
	return spans
}

// readQueue fills in the batch's records, and returns the keys of those that are damaged.
func readQueue(tx *bolt.Tx, request *pb.ArchiveTurn, batch *pb.ArchiveBatch) (damaged []*pb.ArchiveKey, err error) {
	if batch.Records = nil; request.GetQueue() == pb.Queue_QUEUE_UNSPECIFIED {
		return nil, nil
	}
	b, err := queueBucket(tx, request.GetQueue())
	if err != nil {
		return nil, err
	}
	c, size, previous := b.Cursor(), uint64(0), request.GetAfter()
	for key, value := c.Seek(archiveKey(previous + 1)); key != nil; key, value = c.Next() {
		if len(key) != keyBytes || binary.BigEndian.Uint64(key) <= previous || b.Get(key) == nil {
			return nil, fmt.Errorf("%w: key %X is out of place", ErrDamaged, key) // It could never be deleted.
		}
		previous, size = binary.BigEndian.Uint64(key), size+uint64(len(value))
		if n := uint32(len(batch.Records) + len(damaged)); n > 0 && (n >= request.GetMaxRecords() || size > uint64(request.GetMaxBytes())) {
			break
		}
		if record := new(pb.EgtsRecord); readRecord(value, record) == nil {
			batch.Records = append(batch.Records, &pb.ArchivedRecord{Key: previous, Record: record})
		} else {
			damaged = append(damaged, &pb.ArchiveKey{Queue: request.GetQueue(), Key: previous})
		}
	}
	return damaged, nil
}
