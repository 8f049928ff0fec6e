package boltfile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	bolt "go.etcd.io/bbolt"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestBoltIsTheReleaseThatThisPackageKnows(t *testing.T) {
	const known = "go.etcd.io/bbolt v1.5.0"
	module, err := exec.CommandContext(t.Context(), "go", "list", "-m", "go.etcd.io/bbolt").Output()
	must(t, err)
	if got := strings.TrimSpace(string(module)); got != known {
		t.Errorf("the build has %s, not %s. Compare its pages, headers and free list with pages.go, and its cursors and "+
			"its merging of leaves with marginLeaves; then name it here", got, known)
	}
}

// written has bbolt make a file in which one bucket has the keys from 1 to count.
func written(t *testing.T, count uint64, valueBytes int) (data []byte, commit uint64) {
	path := filepath.Join(t.TempDir(), "db")
	db, err := bolt.Open(path, 0o600, nil)
	must(t, err)
	must(t, db.Update(func(tx *bolt.Tx) error {
		commit = uint64(tx.ID())
		b, err := tx.CreateBucket([]byte("queue"))
		must(t, err)
		for n := range count {
			must(t, b.Put(binary.BigEndian.AppendUint64(nil, n+1), bytes.Repeat([]byte{byte(n + 1)}, valueBytes)))
		}
		return b.SetSequence(count)
	}))
	must(t, db.Close())
	data, err = os.ReadFile(path)
	must(t, err)
	return data, commit
}

func openBucket(t *testing.T, data []byte) (f *File, entry []byte) {
	f, err := Open(bytes.NewReader(data), int64(len(data)))
	must(t, err)
	must(t, f.WalkRoot(func(_, value []byte) error {
		entry = bytes.Clone(value)
		return nil
	}))
	return f, entry
}

func TestAWalkFindsWhatBoltWroteAndAccountsForEveryPage(t *testing.T) {
	for shape, c := range map[string]struct {
		count      uint64
		valueBytes int
	}{"inline": {2, 10}, "one leaf": {20, 100}, "two levels of branches": {10_000, 100}, "further pages": {5, 100_000}} {
		data, commit := written(t, c.count, c.valueBytes)
		f, entry := openBucket(t, data)
		var seen uint64
		sequence, err := f.WalkBucket(entry, func(key, value []byte) error {
			seen++
			if binary.BigEndian.Uint64(key) != seen || bytes.Count(value, []byte{byte(seen)}) != c.valueBytes {
				t.Fatalf("%s: entry %d is %X: %.20X", shape, seen, key, value)
			}
			return nil
		})
		must(t, errors.Join(err, f.CheckFreelist()))
		if seen != c.count || sequence != c.count || f.Commit() != commit || LatestCommit(bytes.NewReader(data)) != commit {
			t.Errorf("%s: %d entries, counter %d, commit %d", shape, seen, sequence, f.Commit())
		}
		if i := slices.Index(f.claimed[2:], false); i >= 0 {
			t.Errorf("%s: page %d is neither used nor free", shape, i+2)
		}
	}
}
