package persistence

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"os"
	"slices"
	"testing"

	pb "ivs/proto/ivspb"
)

// watchedFile notes which pages are read.
type watchedFile struct {
	io.ReaderAt
	read map[int]bool
}

func (f watchedFile) ReadAt(into []byte, offset int64) (int, error) {
	for at := int(offset); at < int(offset)+len(into); at += os.Getpagesize() {
		f.read[at/os.Getpagesize()] = true
	}
	return f.ReaderAt.ReadAt(into, offset)
}

// outOfReach runs work while every page that the check of its reach does not read is zeroed. It returns their share.
func outOfReach(t *testing.T, a *Archive, keys reach, work func()) float64 {
	t.Helper()
	before, err := os.ReadFile(a.path)
	must(t, err)
	watched, size := watchedFile{bytes.NewReader(before), map[int]bool{}}, os.Getpagesize()
	must(t, archiveLayout.verifyReach(watched, int64(len(before)), keys))
	used, blank := len(bytes.TrimRight(before, "\x00"))/size, make([]byte, size)
	for page := range used {
		if !watched.read[page] {
			_, err := a.file.WriteAt(blank, int64(page*size))
			must(t, err)
		}
	}
	work()
	if a.Damage() != "" {
		t.Fatal("bbolt went out of reach:", a.Damage())
	}
	after, err := os.ReadFile(a.path)
	must(t, err)
	for page := range used {
		if bytes.Equal(after[page*size:][:size], blank) {
			_, err := a.file.WriteAt(before[page*size:][:size], int64(page*size))
			must(t, err)
		}
	}
	_, err = archiveLayout.verify(a.file, int64(len(after)), nil) // The amended manifest is the one that a census gives.
	must(t, err)
	return 1 - float64(len(watched.read))/float64(used)
}

func TestAUseStaysWithinItsReach(t *testing.T) {
	t.Parallel()
	const capacity, steps = 3000, 120
	random, a := rand.New(rand.NewPCG(4, 4)), NewArchive(t.TempDir())
	defer func() { _ = a.Close() }()
	var held []uint64
	appendSome := func(n int) {
		var records []*pb.EgtsRecord
		for range n {
			records = append(records, &pb.EgtsRecord{Service: 2, Subrecords: bytes.Repeat([]byte{1}, 1+random.IntN(700))})
		}
		last, _, err := a.Append(events, records, capacity)
		must(t, err)
		for key := last - uint64(n); key < last; key++ {
			held = append(held, key+1)
		}
		held = slices.DeleteFunc(held, func(key uint64) bool { return key+capacity <= last })
	}
	appendSome(capacity)
	a.db.NoSync = true
	spared := 0.0
	for step := range steps {
		if n := random.IntN(100); step%3 == 0 {
			spared += outOfReach(t, a, a.reachOfAppend(events, n, capacity), func() { appendSome(n) })
			continue
		}
		turn := &pb.ArchiveTurn{Queue: events, After: held[random.IntN(len(held))], MaxRecords: uint32(1 + random.IntN(80)), MaxBytes: 1 << 20}
		for range random.IntN(3) { // Stretches with holes, some of them gone already.
			from, keep := turn.GetAfter()+uint64(random.IntN(2)*random.IntN(capacity)), random.IntN(3)
			for key := from; key < from+uint64(random.IntN(120)); key++ {
				if random.IntN(8) >= keep {
					turn.Delete = append(turn.Delete, &pb.ArchiveKey{Queue: events, Key: key})
					held = slices.DeleteFunc(held, func(k uint64) bool { return k == key })
				}
			}
		}
		spared += outOfReach(t, a, reachOfTurn(turn), func() {
			batch, err := a.Turn(turn)
			must(t, err)
			next, _ := slices.BinarySearch(held, turn.GetAfter()+1)
			want := held[next:min(next+int(turn.GetMaxRecords()), len(held))]
			if !slices.EqualFunc(batch.GetRecords(), want, func(r *pb.ArchivedRecord, key uint64) bool { return r.GetKey() == key }) {
				t.Fatalf("step %d: %d records, want %v", step, len(batch.GetRecords()), want)
			}
		})
	}
	if spared/steps < 0.8 {
		t.Errorf("only %.0f %% of the pages go unread", 100*spared/steps)
	}
}

// A leaf that has lost its last entry is still a sound page.
func TestARecordMissingWithinReachIsNoticed(t *testing.T) {
	a := NewArchive(t.TempDir())
	defer func() { _ = a.Close() }()
	_, _, err := a.Append(events, slices.Repeat([]*pb.EgtsRecord{{Service: 2, Subrecords: make([]byte, 100)}}, 2000), 2000)
	must(t, err)
	data, err := os.ReadFile(a.path)
	must(t, err)
	size := os.Getpagesize()
	at := bytes.Index(data, slices.Concat(counterKey(1000), []byte(recordMagic))) / size * size
	_, err = a.file.WriteAt(binary.NativeEndian.AppendUint16(nil, binary.NativeEndian.Uint16(data[at+10:])-1), int64(at+10))
	must(t, err)
	for _, c := range []struct {
		after  uint64
		damage int
	}{{0, 0}, {990, 1}} {
		batch, err := a.Turn(&pb.ArchiveTurn{Queue: events, After: c.after, MaxRecords: 60, MaxBytes: 1 << 20})
		must(t, err)
		if records := batch.GetRecords(); len(batch.GetDamage()) != c.damage || len(records) != 60 || records[59].GetKey() != c.after+60 {
			t.Errorf("after %d: %d records; %q", c.after, len(records), batch.GetDamage())
		}
	}
}
