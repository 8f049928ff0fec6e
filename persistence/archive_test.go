package persistence

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"

	pb "ivs/proto/ivspb"
)

const events = pb.Queue_QUEUE_EVENTS

func add(t *testing.T, a *Archive, queue pb.Queue, capacity uint64, words string) (last uint64, evicted uint32) {
	t.Helper()
	var records []*pb.EgtsRecord
	for word := range strings.FieldsSeq(words) {
		records = append(records, &pb.EgtsRecord{Service: 2, Subrecords: []byte(word)})
	}
	last, evicted, err := a.Append(queue, records, capacity)
	must(t, err)
	return last, evicted
}

func holds(t *testing.T, a *Archive, queue pb.Queue, want string, damage int, doomed ...*pb.ArchiveKey) {
	t.Helper()
	batch, err := a.Turn(&pb.ArchiveTurn{Delete: doomed, Queue: queue, MaxRecords: 10, MaxBytes: 1000})
	must(t, err)
	var got []string
	for _, r := range batch.GetRecords() {
		got = append(got, string(r.GetRecord().GetSubrecords()))
	}
	if strings.Join(got, " ") != want || len(batch.GetDamage()) != damage {
		t.Errorf("got %q, want %q; damage %q", got, want, batch.GetDamage())
	}
}

func TestAQueueEvictsOnlyItsOwnOldest(t *testing.T) {
	dir := t.TempDir()
	a := NewArchive(dir)
	add(t, a, pb.Queue_QUEUE_CRASH_DATA, 3, "crash")
	add(t, a, events, 3, "a b c")
	if last, evicted := add(t, a, events, 3, "d e"); last != 5 || evicted != 2 {
		t.Errorf("last %d, evicted %d", last, evicted)
	}
	holds(t, a, events, "c e", 0, &pb.ArchiveKey{Queue: events, Key: 4})
	must(t, a.Close())
	a = NewArchive(dir)
	holds(t, a, events, "c e", 0)
	holds(t, a, pb.Queue_QUEUE_CRASH_DATA, "crash", 0)
	must(t, a.Close())
}

func TestArchiveDamage(t *testing.T) {
	a := NewArchive(t.TempDir())
	add(t, a, events, 9, "a b c")
	data, err := os.ReadFile(a.path)
	must(t, err)
	must(t, os.WriteFile(a.path, bytes.ReplaceAll(data, []byte("\x01b"), []byte("\x01B")), 0o600))
	holds(t, a, events, "a c", 1)
	holds(t, a, events, "a c", 0)

	must(t, errors.Join(a.release(), os.WriteFile(a.path, []byte("rubbish"), 0o600)))
	add(t, a, events, 9, "new")
	holds(t, a, events, "new", 1, &pb.ArchiveKey{Queue: events, Key: 1}) // A late delete is of the old file's record.

	must(t, a.db.Update(func(tx *bolt.Tx) error { return putVersion(tx, ArchiveFormatVersion+1) }))
	must(t, a.release())
	if _, err := a.Turn(&pb.ArchiveTurn{}); !errors.Is(err, ErrNewerFormat) {
		t.Error(err)
	}
}

// testdata/queues-v1.db.gz must open in every release.
func TestArchiveVersion1Fixture(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, ArchiveFileName), fixture(t, "queues-v1.db.gz"), 0o600))
	a := NewArchive(dir)
	add(t, a, events, 9, "new")
	holds(t, a, pb.Queue_QUEUE_CRASH_DATA, "crash", 0)
	holds(t, a, events, "event new", 0)
	holds(t, a, pb.Queue_QUEUE_MONITORING, "one two", 0)
	must(t, a.Close())
}

func fixture(t *testing.T, name string) []byte {
	t.Helper()
	packed, err := os.ReadFile(filepath.Join("testdata", name))
	must(t, err)
	r, err := gzip.NewReader(bytes.NewReader(packed))
	must(t, err)
	data, err := io.ReadAll(r)
	must(t, err)
	return data
}
