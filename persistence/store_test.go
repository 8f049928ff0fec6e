package persistence

import (
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"
	"google.golang.org/protobuf/proto"

	pb "ivs/proto/ivspb"
)

func key(n int64) *pb.MsdKey {
	return &pb.MsdKey{Emergency: &pb.EmergencyId{BootId: 1, AtNs: n}, MessageId: 1}
}

func stored(n int64, msd string) *pb.StoredMsd { return &pb.StoredMsd{Key: key(n), Msd: []byte(msd)} }

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// filled returns the folder of a closed store that holds these MSDs.
func filled(t *testing.T, msds ...*pb.StoredMsd) string {
	t.Helper()
	s := New(filepath.Join(t.TempDir(), "state"))
	must(t, s.Write(&pb.StoreChanges{Put: msds}))
	must(t, s.Close())
	return filepath.Dir(s.path)
}

func wantMSDs(t *testing.T, contents *pb.StoreContents, want ...string) {
	t.Helper()
	var got []string
	for _, m := range contents.GetMsds() {
		got = append(got, string(m.GetMsd()))
	}
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
}

func TestOrderReplacementAndJournal(t *testing.T) {
	dir := filled(t, stored(9, "first"), stored(2, "second"), stored(5, "third"))
	s := New(dir)
	emergency := &pb.Emergency{Id: key(1).GetEmergency(), Automatic: true}
	changes := &pb.StoreChanges{
		Put: []*pb.StoredMsd{stored(9, "first again"), stored(1, "fourth")}, Delete: []*pb.MsdKey{key(2), key(77)},
		Journal: &pb.StoreChanges_Emergency{Emergency: emergency},
	}
	must(t, s.Write(changes))
	must(t, s.Write(changes))
	contents, err := s.Load()
	must(t, err)
	wantMSDs(t, contents, "first again", "third", "fourth")
	if total, _ := s.TotalMSDs(); total != 4 || !proto.Equal(contents.GetEmergency(), emergency) {
		t.Errorf("total %d, emergency %v", total, contents.GetEmergency())
	}
	must(t, s.Write(&pb.StoreChanges{Journal: &pb.StoreChanges_Ended{Ended: emergency.GetId()}}))
	must(t, s.Close())
	if contents, err = Read(dir); err != nil || contents.GetEmergency() != nil {
		t.Errorf("%v, %v", contents, err)
	}
	if err := s.Write(changes); !errors.Is(err, os.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestReadChangesNothing(t *testing.T) {
	dir := t.TempDir()
	contents, err := Read(dir)
	must(t, err)
	if files, _ := os.ReadDir(dir); len(files)+len(contents.GetMsds()) != 0 {
		t.Errorf("files %v, contents %v", files, contents)
	}
	if _, err := Read(filepath.Join(dir, "typo")); !errors.Is(err, os.ErrNotExist) {
		t.Errorf("missing folder: %v", err)
	}
}

func edit(t *testing.T, dir string, change func([]byte) []byte) []byte {
	t.Helper()
	path := filepath.Join(dir, FileName)
	data, err := os.ReadFile(path)
	must(t, err)
	data = change(data)
	must(t, os.WriteFile(path, data, 0o600))
	return data
}

func TestFlippedRecordIsNamedAndTheRestRead(t *testing.T) {
	dir := filled(t, stored(1, "victim"), stored(2, "bystander"))
	edit(t, dir, func(b []byte) []byte { return bytes.ReplaceAll(b, []byte("victim"), []byte("vIctim")) })
	contents, err := Read(dir)
	must(t, err)
	wantMSDs(t, contents, "bystander")
	if damage := contents.GetDamage(); len(damage) != 1 || !strings.Contains(damage[0], "wrong checksum") {
		t.Errorf("damage %q", damage)
	}
}

func TestDamagedFileIsSetAside(t *testing.T) {
	page := os.Getpagesize()
	for name, damage := range map[string]func([]byte) []byte{
		"empty":        func([]byte) []byte { return nil },
		"text":         func([]byte) []byte { return []byte("not a store") },
		"zeroed":       func(b []byte) []byte { clear(b); return b },
		"truncated":    func(b []byte) []byte { return b[:2*page] },
		"pages zeroed": func(b []byte) []byte { clear(b[2*page:]); return b },
	} {
		t.Run(name, func(t *testing.T) {
			dir := filled(t, stored(1, "old"))
			broken := edit(t, dir, damage)
			if c, err := Read(dir); err != nil || len(c.GetDamage()) != 1 || !bytes.Equal(edit(t, dir, bytes.Clone), broken) {
				t.Errorf("Read: %v, %v", c, err)
			}
			s := New(dir)
			must(t, s.Write(&pb.StoreChanges{Put: []*pb.StoredMsd{stored(2, "new")}}))
			contents, err := s.Load()
			must(t, errors.Join(err, s.Close()))
			wantMSDs(t, contents, "new")
			aside, err := os.ReadFile(filepath.Join(dir, FileName+".damaged-1"))
			if err != nil || !bytes.Equal(aside, broken) || len(contents.GetDamage()) != 1 {
				t.Errorf("set aside: %v; damage %q", err, contents.GetDamage())
			}
		})
	}
}

func TestNewerStoreIsLeftUntouched(t *testing.T) {
	dir := filled(t, stored(1, "old"))
	db, err := bolt.Open(filepath.Join(dir, FileName), 0o600, nil)
	must(t, err)
	must(t, errors.Join(db.Update(func(tx *bolt.Tx) error { return putVersion(tx, FormatVersion+1) }), db.Close()))
	before := edit(t, dir, bytes.Clone)
	if err := New(dir).Write(&pb.StoreChanges{Put: []*pb.StoredMsd{stored(2, "new")}}); !errors.Is(err, ErrNewerFormat) {
		t.Errorf("got %v", err)
	}
	if !bytes.Equal(edit(t, dir, bytes.Clone), before) {
		t.Error("the file changed")
	}
}

func TestLockedStoreIsPickedUpLater(t *testing.T) {
	dir := filled(t, stored(1, "old"))
	first, second := New(dir), New(dir)
	_, err := first.Load()
	must(t, err)
	if _, err := second.Load(); !errors.Is(err, ErrLocked) {
		t.Errorf("got %v", err)
	}
	must(t, first.Close())
	contents, err := second.Load()
	must(t, errors.Join(err, second.Close()))
	wantMSDs(t, contents, "old")
}

// testdata/v1.db.gz has the MSDs of two runs of ivs demo --fault network. It must open in every release.
func TestVersion1Fixture(t *testing.T) {
	data := fixture(t, "v1.db.gz")
	s := New(t.TempDir())
	must(t, os.WriteFile(s.path, data, 0o600))
	must(t, s.Write(&pb.StoreChanges{Put: []*pb.StoredMsd{stored(1, "new")}}))
	must(t, os.WriteFile(s.copyPath(), fixture(t, "settings-v1.copy.gz"), 0o600))
	if value, err := s.LoadRecord(copiedRecord); string(value.GetValue()) != "sample" {
		t.Errorf("settings %v, %v", value, err)
	}
	contents, err := s.Load()
	must(t, errors.Join(err, s.Close()))
	if contents.GetEmergency().GetId().GetBootId() != 2 {
		t.Errorf("emergency %v", contents.GetEmergency())
	}
	var got []int
	for _, m := range contents.GetMsds() {
		got = append(got, int(m.GetKey().GetEmergency().GetBootId()), len(m.GetMsd()))
	}
	if want := []int{1, 46, 2, 46, 1, 3}; !slices.Equal(got, want) || len(contents.GetDamage()) > 0 {
		t.Errorf("boot ids and lengths %v; damage %q", got, contents.GetDamage())
	}
}
