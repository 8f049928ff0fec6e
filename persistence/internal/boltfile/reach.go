package boltfile

import (
	"encoding/binary"
	"math"
	"slices"
	"sort"
)

// marginLeaves on each side cover a cursor that steps on, and the neighbour with which bbolt merges a small leaf.
const marginLeaves = 2

// CounterBytes is the size of a key that is a counter, which is big-endian.
const CounterBytes = 8

// ErrUnlisted is the finding in a file whose pages are sound.
var ErrUnlisted = Damaged("it does not hold what its last commit lists")

// Span is the counters from First to Last.
type Span struct{ First, Last uint64 }

// Queue is what a bucket whose keys are counters should hold.
type Queue struct {
	Sequence uint64
	// Count is how many of these keys it has.
	Count func(Span) uint64
	// Check judges one entry.
	Check Visit
}

// leaf is a page of entries, as its branch knows it.
type leaf struct{ id, first uint64 }

// CheckReach takes a bucket's entry in the root. It reads the branches, and only the leaves that bbolt can come to from
// the keys of the spans and from the bucket's two ends.
func (f *File) CheckReach(entry []byte, want Queue, spans []Span) error {
	var leaves []leaf
	var found uint64
	keys := Span{0, math.MaxUint64} // of the leaf being read
	t := tree{File: f, leafDepth: f.depthOf(entry)}
	t.visit = func(key, value []byte) error {
		if err := want.Check(key, value); err != nil {
			return err
		}
		if len(key) != CounterBytes || binary.BigEndian.Uint64(key) > keys.Last {
			return ErrUnlisted
		}
		found++
		return nil
	}
	t.passLeaf = func(id uint64, first []byte) error {
		if len(first) != CounterBytes {
			return Damaged("page %d has a bad key", id)
		}
		leaves = append(leaves, leaf{id, binary.BigEndian.Uint64(first)})
		return nil
	}
	switch sequence, err := t.walkBucket(entry); {
	case err != nil:
		return err
	case sequence != want.Sequence, len(leaves) == 0 && found != want.Count(keys): // It has no branches, and has been read.
		return ErrUnlisted
	}
	t.passLeaf = nil
	for i, reached := range reachedLeaves(leaves, spans) {
		if !reached {
			if err := f.claim(leaves[i].id); err != nil {
				return err
			}
			continue
		}
		keys, found = keysOf(leaves, i), 0
		t.previous = nil
		if err := t.walk(leaves[i].id, binary.BigEndian.AppendUint64(nil, leaves[i].first), t.leafDepth); err != nil {
			return err
		}
		if found != want.Count(keys) {
			return ErrUnlisted
		}
	}
	return nil
}

// keysOf is all keys that a search would look for in a leaf.
func keysOf(leaves []leaf, i int) Span {
	keys := Span{0, math.MaxUint64}
	if i > 0 {
		keys.First = leaves[i].first
	}
	if i+1 < len(leaves) {
		keys.Last = leaves[i+1].first - 1
	}
	return keys
}

func reachedLeaves(leaves []leaf, spans []Span) []bool {
	reached := make([]bool, len(leaves))
	leafOf := func(key uint64) int {
		return max(sort.Search(len(leaves), func(i int) bool { return leaves[i].first > key })-1, 0)
	}
	for _, s := range slices.Concat(spans, []Span{{0, 0}, {math.MaxUint64, math.MaxUint64}}) {
		for i := max(leafOf(s.First)-marginLeaves, 0); i <= min(leafOf(s.Last)+marginLeaves, len(leaves)-1); i++ {
			reached[i] = true
		}
	}
	return reached
}
