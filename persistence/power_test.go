package persistence

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	pb "ivs/proto/ivspb"
)

const sectorBytes = 512

// tear gives each changed sector of after its old contents, its new ones, a part of each, or noise. Any subset of
// the writes is also any order of them, cut short.
func tear(random *rand.Rand, before, after []byte) []byte {
	image := bytes.Clone(after)
	before = append(bytes.Clone(before), make([]byte, max(len(after)-len(before), 0))...)
	for at := 0; at < len(after); at += sectorBytes {
		end := min(at+sectorBytes, len(after))
		if sector, old := image[at:end], before[at:end]; !bytes.Equal(sector, old) {
			switch cut := random.IntN(min(len(sector), 100)); random.IntN(5) {
			case 0, 1:
				copy(sector, old)
			case 2:
				copy(sector[cut:], old[cut:])
			case 3:
				scramble(random, sector)
			}
		}
	}
	return image
}

// folder is a folder's files by name.
type folder map[string][]byte

// watch calls f at each step after which the power could fail, until the function that it returns is called.
func watch(t *testing.T, dir string, f func(step string, files folder)) (stop func()) {
	t.Helper()
	reached = func(step string) {
		entries, err := os.ReadDir(dir)
		must(t, err)
		files := folder{}
		for _, e := range entries {
			files[e.Name()], err = os.ReadFile(filepath.Join(dir, e.Name()))
			must(t, err)
		}
		f(step, files)
	}
	stop = func() { reached = func(string) {} }
	t.Cleanup(stop)
	return stop
}

// powerOn returns what a unit finds in these files, and checks that it can go on.
func powerOn(t *testing.T, dir string, files folder) *pb.StoreContents {
	t.Helper()
	must(t, errors.Join(os.RemoveAll(dir), os.Mkdir(dir, 0o700)))
	for name, data := range files {
		must(t, os.WriteFile(filepath.Join(dir, name), data, 0o600))
	}
	s := New(dir)
	found := load(t, s)
	must(t, s.Write(&pb.StoreChanges{Put: []*pb.StoredMsd{stored(999, "new")}}))
	if n := len(load(t, s).GetMsds()); n != len(found.GetMsds())+1 || s.db.NoSync || s.db.NoGrowSync {
		t.Fatalf("%d MSDs after %d, or no sync", n, len(found.GetMsds()))
	}
	must(t, s.Close())
	return found
}

// bbolt writes a commit's pages, syncs, writes one of its two headers, and syncs again.
func TestPowerLossInACommit(t *testing.T) {
	var files [][]byte
	var states []*pb.StoreContents
	s, dir := New(t.TempDir()), t.TempDir()
	stop := watch(t, filepath.Dir(s.path), func(step string, f folder) {
		if step == "committed" {
			files, states = append(files, f[FileName]), append(states, s.known.decode(nil))
		}
	})
	live(t, s, 60, true)
	stop()
	must(t, s.Close())
	random, headers, torn := rand.New(rand.NewPCG(4, 4)), 2*os.Getpagesize(), 0
	for i := range *images {
		n := 1 + i/2%(len(files)-1)
		before, after := files[n-1], files[n]
		image, inPages := bytes.Clone(after), i%2 == 0
		if inPages {
			image = tear(random, before, after)
			copy(image, before[:headers])
			if random.IntN(4) == 0 {
				image = image[:len(before)] // Nor had the file grown.
			}
		} else {
			copy(image, tear(random, before[:headers], after[:headers]))
		}
		got := powerOn(t, dir, folder{FileName: image})
		torn += len(got.GetDamage())
		if !same(got, states[n-1]) && (inPages || !same(got, states[n])) || inPages && len(got.GetDamage()) > 0 {
			t.Fatalf("image %d, commit %d: %v", i, n, got)
		}
		if got := powerOn(t, dir, folder{FileName: after}); !same(got, states[n]) {
			t.Fatalf("commit %d had returned: %v", n, got)
		}
	}
	t.Logf("%d images of %d commits; %d had a torn header", *images, len(files)-1, torn)
}

func TestPowerLossInCreationAndSalvage(t *testing.T) {
	data, salvaged := sample(t, 40, true)
	clear(data[:99])
	random, next := rand.New(rand.NewPCG(5, 5)), t.TempDir()
	for _, want := range []*pb.StoreContents{{}, salvaged} {
		var steps []folder
		s := New(t.TempDir())
		if want == salvaged {
			must(t, os.WriteFile(s.path, data, 0o600))
		}
		stop := watch(t, filepath.Dir(s.path), func(_ string, f folder) { steps = append(steps, f) })
		load(t, s)
		stop()
		must(t, s.Close())
		for i := range *images / 5 {
			files := folder{}
			for name, data := range steps[i%len(steps)] {
				files[name] = data
				if i%len(steps) == 0 && strings.Contains(name, draftSuffix) { // Not yet synced.
					files[name] = tear(random, nil, data)[:random.IntN(len(data)+1)]
				}
			}
			got := powerOn(t, next, files)
			if drafts, _ := filepath.Glob(filepath.Join(next, "*"+draftSuffix+"*")); !same(got, want) || len(drafts) > 0 {
				t.Fatalf("image %d: %v; %v", i, got, drafts)
			}
		}
	}
}
