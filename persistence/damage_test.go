package persistence

import (
	"bytes"
	"encoding/binary"
	"errors"
	"flag"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	bolt "go.etcd.io/bbolt"
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	pb "ivs/proto/ivspb"
)

var images = flag.Int("images", 150, "how many damaged files, and power cuts, each sweep tries")

// live runs n emergencies, and delivers the MSD of every third. The last is left in progress if open is set.
func live(t *testing.T, s *Store, n int64, open bool) {
	t.Helper()
	must(t, s.SaveRecord(copiedRecord, &anypb.Any{Value: []byte("numbers")}))
	for i := range n {
		m, id := stored(i, fmt.Sprintf("%03d%90s", i, "")), key(i).GetEmergency()
		must(t, s.Write(&pb.StoreChanges{Put: []*pb.StoredMsd{m}, Journal: &pb.StoreChanges_Emergency{Emergency: &pb.Emergency{Id: id, Msd: m.GetMsd()}}}))
		if i%3 == 0 {
			must(t, s.Write(&pb.StoreChanges{Delete: []*pb.MsdKey{key(i)}}))
		}
		if i < n-1 || !open {
			must(t, s.Write(&pb.StoreChanges{Journal: &pb.StoreChanges_Ended{Ended: id}}))
		}
	}
}

func load(t *testing.T, s *Store) *pb.StoreContents {
	t.Helper()
	c, err := s.Load()
	must(t, err)
	return c
}

func same(a, b *pb.StoreContents) bool {
	return proto.Equal(&pb.StoreContents{Msds: a.GetMsds(), Emergency: a.GetEmergency()}, &pb.StoreContents{Msds: b.GetMsds(), Emergency: b.GetEmergency()})
}

// sample returns a store's file, and what it holds.
func sample(t *testing.T, n int64, open bool) ([]byte, *pb.StoreContents) {
	t.Helper()
	s := New(t.TempDir())
	live(t, s, n, open)
	c := load(t, s)
	must(t, s.Close())
	return edit(t, filepath.Dir(s.path), bytes.Clone), c
}

var harms = []string{"bit", "header bit", "zeroed page", "random sector", "misplaced page", "truncated"}

func harm(random *rand.Rand, kind string, data []byte) []byte {
	b, size := bytes.Clone(data), os.Getpagesize()
	used := (len(bytes.TrimRight(b, "\x00")) + size - 1) / size
	pick := func() []byte { return b[random.IntN(used)*size:][:size] }
	switch page := pick(); kind {
	case "bit":
		page[random.IntN(1+len(bytes.TrimRight(page[1:], "\x00")))] ^= 1 << random.IntN(8)
	case "header bit":
		page[random.IntN(80)] ^= 1 << random.IntN(8)
	case "zeroed page":
		clear(page)
	case "random sector":
		scramble(random, page[random.IntN(size/sectorBytes)*sectorBytes:][:sectorBytes])
	case "misplaced page":
		copy(page, pick())
	default:
		b = b[:random.IntN(used*size)]
	}
	return b
}

func scramble(random *rand.Rand, b []byte) {
	for i := range b {
		b[i] = byte(random.Uint32())
	}
}

func TestDamageSweep(t *testing.T) {
	t.Parallel()
	type tally struct{ files, noticed, exact, msds, lost, repeated, emergencyLost int }
	tallies := make([]tally, len(harms))
	for _, c := range []struct {
		emergencies int64
		open        bool
	}{{3, true}, {4, false}, {90, true}, {91, false}} {
		data, want := sample(t, c.emergencies, c.open)
		random, dir := rand.New(rand.NewPCG(1, uint64(c.emergencies))), filepath.Join(t.TempDir(), "state")
		for i := range *images / 4 {
			kind, sum := harms[i%len(harms)], &tallies[i%len(harms)]
			broken, s := harm(random, kind, data), New(dir)
			must(t, errors.Join(os.RemoveAll(dir), os.Mkdir(dir, 0o700), os.WriteFile(s.path, broken, 0o600)))
			listed, err := Read(dir)
			must(t, err)
			got := load(t, s)
			fail := func(why string) { t.Fatalf("%+v, image %d, %s: %s; %q", c, i, kind, why, got.GetDamage()) }
			if !same(listed, got) || !same(got, want) && s.Damage() == "" {
				fail("a silent change")
			}
			has := func(list []*pb.StoredMsd, m *pb.StoredMsd) bool {
				return slices.ContainsFunc(list, func(o *pb.StoredMsd) bool { return bytes.Equal(o.GetMsd(), m.GetMsd()) })
			}
			for _, m := range want.GetMsds() {
				sum.msds++
				if has(got.GetMsds(), m) {
					continue
				}
				payload, _ := proto.Marshal(m)
				found, _ := storeLayout.scan(broken)
				sum.lost++
				if slices.ContainsFunc(found, func(r record) bool { return bytes.Equal(r.payload(), payload) }) {
					fail("a readable MSD is lost")
				}
			}
			for j, m := range got.GetMsds() {
				sum.repeated += count(!has(want.GetMsds(), m))
				if j > 0 && bytes.Compare(got.GetMsds()[j-1].GetMsd(), m.GetMsd()) >= 0 {
					fail("out of order")
				}
			}
			back := got.GetEmergency() != nil && !proto.Equal(got.GetEmergency(), want.GetEmergency())
			if back {
				fail("an ended emergency is back")
			}
			sum.files, sum.noticed, sum.exact = sum.files+1, sum.noticed+count(s.Damage() != ""), sum.exact+count(same(got, want))
			sum.emergencyLost += count(got.GetEmergency() == nil && c.open)
			must(t, s.Write(&pb.StoreChanges{Put: []*pb.StoredMsd{stored(999, "new")}}))
			must(t, s.Close())
			after, err := Read(dir)
			if msds := after.GetMsds(); err != nil || len(after.GetDamage()) > 0 || len(msds) != len(got.GetMsds())+1 || string(msds[len(msds)-1].GetMsd()) != "new" {
				fail("not sound afterwards")
			}
		}
	}
	for i, sum := range tallies {
		t.Logf("%-14s %+v", harms[i], sum)
	}
}

func count(b bool) int {
	if b {
		return 1
	}
	return 0
}

func TestDamageInMidRunLosesNothing(t *testing.T) {
	t.Parallel()
	s, random := New(t.TempDir()), rand.New(rand.NewPCG(2, 2))
	live(t, s, 60, true)
	want := load(t, s)
	for i := range *images / 3 {
		if i == 0 {
			must(t, os.Remove(s.path))
		} else {
			edit(t, filepath.Dir(s.path), func(b []byte) []byte { return harm(random, harms[i%len(harms)], b) })
		}
		must(t, s.SaveRecord("note", &anypb.Any{Value: []byte{byte(i)}}))
		if got := load(t, s); !same(got, want) {
			t.Fatalf("image %d: %v", i, got)
		}
	}
	must(t, s.Close())
	if files, _ := os.ReadDir(filepath.Dir(s.path)); len(files) > maxSetAside+2 {
		t.Error(files)
	}
}

func TestArchiveDamageSweep(t *testing.T) {
	t.Parallel()
	random, dir := rand.New(rand.NewPCG(3, 3)), t.TempDir()
	a := NewArchive(dir)
	for range 6 {
		add(t, a, events, 1000, strings.Repeat("twenty-bytes-of-data ", 200))
	}
	holds(t, a, pb.Queue_QUEUE_MONITORING, "", 0, &pb.ArchiveKey{Queue: events, Key: 500})
	data, err := os.ReadFile(a.path)
	must(t, errors.Join(err, a.Close()))
	for i := range *images / 3 {
		kind, a := harms[i%len(harms)], NewArchive(dir)
		must(t, errors.Join(os.Remove(a.path), os.WriteFile(a.path, data, 0o600)))
		if random.IntN(2) == 0 { // In mid-run.
			holds(t, a, pb.Queue_QUEUE_MONITORING, "", 0)
		}
		must(t, os.WriteFile(a.path, harm(random, kind, data), 0o600))
		add(t, a, events, 2000, "new")
		batch, err := a.Turn(&pb.ArchiveTurn{Queue: events, MaxRecords: 2000, MaxBytes: 1 << 20})
		must(t, errors.Join(err, a.Close()))
		records := batch.GetRecords()
		if n := len(records); n != 1000 && len(batch.GetDamage()) == 0 || n < 900 && kind != "truncated" || string(records[n-1].GetRecord().GetSubrecords()) != "new" {
			t.Fatalf("image %d, %s: %d records; %q", i, kind, n, batch.GetDamage())
		}
	}
}

// These are the pages that would end the process inside bbolt.
func TestLoopsAndHugeLengthsNeverReachBolt(t *testing.T) {
	data, want := sample(t, 90, true)
	const pageHeaderBytes, branchPage, freelistPage, longFreelist = 16, 0x01, 0x10, 0xFFFF
	native, pageBytes := binary.NativeEndian, uint64(os.Getpagesize())
	for name, spoil := range map[string]func(id uint64, page []byte){
		"loop": func(id uint64, page []byte) {
			if native.Uint16(page[8:]) == branchPage {
				native.PutUint64(page[pageHeaderBytes+8:], id)
			}
		},
		"further pages": func(_ uint64, page []byte) { native.PutUint32(page[12:], 1<<31) },
		"value size":    func(_ uint64, page []byte) { native.PutUint32(page[pageHeaderBytes+12:], 1<<30) },
		"free pages": func(_ uint64, page []byte) {
			if native.Uint16(page[8:]) == freelistPage {
				native.PutUint16(page[10:], longFreelist)
				native.PutUint64(page[pageHeaderBytes:], 1<<32)
			}
		},
	} {
		s, broken := New(t.TempDir()), bytes.Clone(data)
		for id := uint64(2); id < uint64(len(data))/pageBytes; id++ {
			spoil(id, broken[id*pageBytes:])
		}
		must(t, os.WriteFile(s.path, broken, 0o600))
		if got := load(t, s); !same(got, want) || s.Damage() == "" {
			t.Errorf("%s: %v", name, got)
		}
		must(t, s.Close())
	}
}

func TestUnwritableDiskIsStillRead(t *testing.T) {
	data, want := sample(t, 5, true)
	t.Cleanup(func() { openFile = os.OpenFile })
	for fault, refused := range map[error]int{syscall.EROFS: os.O_RDWR, syscall.ENOSPC: os.O_CREATE} {
		for _, image := range [][]byte{data, slices.Concat(make([]byte, 99), data[99:])} {
			openFile = func(name string, flag int, perm fs.FileMode) (*os.File, error) {
				if flag&refused != 0 {
					return nil, fault
				}
				return os.OpenFile(name, flag, perm)
			}
			s := New(t.TempDir())
			must(t, os.WriteFile(s.path, image, 0o600))
			value, err := s.LoadRecord(copiedRecord)
			if got := load(t, s); !same(got, want) || string(value.GetValue()) != "numbers" {
				t.Errorf("%v: %v, %v, %v", fault, got, value, err)
			}
			openFile = os.OpenFile
			must(t, s.Write(&pb.StoreChanges{}))
			if got := load(t, s); !same(got, want) {
				t.Errorf("after %v: %v", fault, got)
			}
			must(t, s.Close())
		}
	}
}

func TestEitherCopyOfTheSettingsMendsTheOther(t *testing.T) {
	dir := t.TempDir()
	s := New(dir)
	live(t, s, 1, false)
	for _, name := range []string{FileName, copyFileName, FileName, copyFileName} {
		must(t, errors.Join(s.Close(), os.WriteFile(filepath.Join(dir, name), nil, 0o600)))
		s = New(dir)
		if value, err := s.LoadRecord(copiedRecord); string(value.GetValue()) != "numbers" || s.Damage() == "" {
			t.Fatalf("without %s: %v, %v", name, value, err)
		}
	}
	if value, err := New(dir).LoadRecord(copiedRecord); string(value.GetValue()) != "numbers" {
		t.Errorf("while locked: %v, %v", value, err)
	}
	must(t, s.SaveRecord(copiedRecord, nil))
	if value, err := s.LoadRecord(copiedRecord); value != nil || err != nil {
		t.Errorf("deleted: %v, %v", value, err)
	}
	must(t, s.Close())
}

func TestNewerStoreIsUntouchedWhateverItHolds(t *testing.T) {
	dir := filled(t, stored(1, "old"))
	db, err := bolt.Open(filepath.Join(dir, FileName), 0o600, nil)
	must(t, err)
	must(t, db.Update(func(tx *bolt.Tx) error {
		_, err := tx.CreateBucket([]byte("future"))
		return errors.Join(err, putVersion(tx, FormatVersion+1))
	}))
	must(t, db.Close())
	for _, lost := range []int{0, 99} {
		before := edit(t, dir, func(b []byte) []byte { clear(b[:lost]); return b })
		_, err := New(dir).Load()
		if files, _ := os.ReadDir(dir); !errors.Is(err, ErrNewerFormat) || len(files) != 1 || !bytes.Equal(edit(t, dir, bytes.Clone), before) {
			t.Error(err, files)
		}
	}
}

func FuzzStoreFile(f *testing.F) {
	s := New(f.TempDir())
	if err := errors.Join(s.Write(&pb.StoreChanges{Put: []*pb.StoredMsd{stored(1, "msd")}}), s.Close()); err != nil {
		f.Fatal(err)
	}
	seed, _ := os.ReadFile(s.path)
	f.Add(seed)
	f.Fuzz(func(t *testing.T, data []byte) {
		parseManifest(data, 2)
		for _, l := range []layout{storeLayout, archiveLayout} {
			_, _ = l.verify(bytes.NewReader(data), int64(len(data)), nil)
			_ = l.verifyReach(bytes.NewReader(data), int64(len(data)), func(int, listing) []span { return nil })
			if c, _, err := l.salvage(data); err == nil && slices.ContainsFunc(c.records, func(r record) bool { return !r.intact() }) {
				t.Error("a bad record is salvaged")
			}
		}
	})
}

// BenchmarkFullArchive is an append to a full queue, with its check and its commit.
func BenchmarkFullArchive(b *testing.B) {
	a, one := NewArchive(b.TempDir()), []*pb.EgtsRecord{{Service: 2, Subrecords: make([]byte, 40)}}
	records := slices.Repeat(one, 160_000)
	for first := true; first || b.Loop(); first, records = false, one {
		if _, _, err := a.Append(events, records, 160_000); err != nil {
			b.Fatal(err)
		}
	}
	_ = a.Close()
}
