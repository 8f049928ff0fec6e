package persistence

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	pb "ivs/proto/ivspb"
)

const secret = "an MSD that was deleted"

func found(t *testing.T, dir, text string) (names []string) {
	t.Helper()
	entries, err := os.ReadDir(dir)
	must(t, err)
	for _, e := range entries {
		data, err := os.ReadFile(filepath.Join(dir, e.Name()))
		must(t, err)
		if bytes.Contains(data, []byte(text)) {
			names = append(names, e.Name())
		}
	}
	return names
}

// withDeleted returns a store that holds one MSD, and has held forty others.
func withDeleted(t *testing.T) (s *Store, dir string) {
	dir = t.TempDir()
	s = New(dir)
	t.Cleanup(func() { _ = s.Close() })
	put, gone := &pb.StoreChanges{Put: []*pb.StoredMsd{stored(99, "kept")}}, &pb.StoreChanges{}
	for n := range int64(40) {
		put.Put, gone.Delete = append(put.Put, stored(n, strings.Repeat(secret, 20))), append(gone.Delete, key(n))
	}
	must(t, s.Write(put))
	must(t, s.Write(gone))
	if len(found(t, dir, secret)) == 0 {
		t.Fatal("a deletion alone has left nothing")
	}
	return s, dir
}

func TestScrubLeavesOnlyWhatIsStored(t *testing.T) {
	s, dir := withDeleted(t)
	must(t, os.WriteFile(s.path+asideSuffix+"1", []byte(secret), 0o600))
	must(t, os.Link(s.path, s.path+asideSuffix+"2")) // As a power cut in a salvage leaves it.
	aside, err := os.Open(s.path + asideSuffix + "1")
	must(t, err)
	defer func() { _ = aside.Close() }()
	must(t, s.Scrub())
	blocks := make([]byte, len(secret))
	_, err = aside.Read(blocks)
	if left := found(t, dir, secret); len(left) > 0 || err != nil || string(blocks) == secret {
		t.Errorf("it is still in %v; the removed file has %q, %v", left, blocks, err)
	}
	must(t, s.Write(&pb.StoreChanges{Put: []*pb.StoredMsd{stored(100, "later")}}))
	must(t, s.Close())
	contents, err := Read(dir)
	must(t, err)
	wantMSDs(t, contents, "kept", "later")
	if files, _ := os.ReadDir(dir); len(files) != 1 || len(contents.GetDamage()) > 0 {
		t.Errorf("%v; %v", files, contents.GetDamage())
	}
}

func TestPowerLossInAScrub(t *testing.T) {
	s, _ := withDeleted(t)
	want := load(t, s)
	before, err := os.ReadFile(s.path)
	must(t, err)
	must(t, s.Scrub())
	after, err := os.ReadFile(s.path)
	must(t, err)
	random, dir := rand.New(rand.NewPCG(6, 6)), t.TempDir()
	for i := range 20 {
		image := tear(random, before, after)
		if i < 2 { // The older header names pages that are gone, so neither may be the only hope.
			clear(image[i*os.Getpagesize():][:99])
		}
		if got := powerOn(t, dir, folder{FileName: image}); !same(got, want) || i >= 2 && len(got.GetDamage()) > 0 {
			t.Fatalf("image %d: %v", i, got)
		}
		next := New(dir)
		must(t, next.Scrub())
		must(t, next.Close())
		if left := found(t, dir, secret); len(left) > 0 {
			t.Fatalf("image %d: it is still in %v", i, left)
		}
	}
}

func TestScrubOfTheQueues(t *testing.T) {
	dir, queue := t.TempDir(), pb.Queue_QUEUE_MONITORING
	a := NewArchive(dir)
	defer func() { _ = a.Close() }()
	add(t, a, queue, 5000, strings.TrimSpace(strings.Repeat("evicted ", 3000)))
	add(t, a, queue, 2, "one two")
	if len(found(t, dir, "evicted")) == 0 {
		t.Fatal("an eviction alone has left nothing")
	}
	must(t, a.Scrub())
	if left := found(t, dir, "evicted"); len(left) > 0 {
		t.Errorf("it is still in %v", left)
	}
	holds(t, a, queue, "one two", 0)
}
