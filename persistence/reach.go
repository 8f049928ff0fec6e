package persistence

import (
	"encoding/binary"
	"io"
	"math"
	"slices"
	"sort"
)

// The queues are verified whole when their file is opened. After that, a use checks the branches and only the leaves that
// it can reach, so that its cost does not grow with what waits.

// marginLeaves on each side cover a cursor that steps on, and the neighbour with which bbolt merges a small leaf.
const marginLeaves = 2

// span is the keys from first to last.
type span struct{ first, last uint64 }

// reach says which keys of a bucket a use reads or changes, given what it holds. Its two ends go without saying.
type reach func(bucket int, held listing) []span

// leaf is a page of records, as its branch knows it.
type leaf struct{ id, first uint64 }

// verifyReach passes a file of queues only if bbolt can safely go where a use takes it, and finds there what is listed.
func (l layout) verifyReach(file io.ReaderAt, size int64, wanted reach) error {
	p, err := openPages(file, size)
	if err != nil {
		return err
	}
	r, err := l.readRoot(p)
	if err != nil {
		return err
	}
	sealed := recordAt(r.sealed)
	if !sealed.intact() || sealed.commit() != p.commit {
		return errUnlisted
	}
	m := parseManifest(sealed.payload(), len(l.buckets))
	if m == nil {
		return errUnlisted
	}
	for i, entry := range r.buckets {
		if err := l.verifyQueue(p, i, entry, m[i], wanted(i, m[i])); err != nil {
			return err
		}
	}
	return p.checkFreelist()
}

func (l layout) verifyQueue(p *pages, bucket int, entry []byte, held listing, spans []span) error {
	var leaves []leaf
	var keys span // of the leaf being read
	var found uint64
	t := tree{pages: p, visit: func(key, value []byte) error {
		r := recordAt(value)
		if err := l.checkRecord(r, bucket, key, value, false); err != nil {
			return err
		}
		if listed, _ := held.lists(r); !listed || binary.BigEndian.Uint64(key) > keys.last {
			return errUnlisted
		}
		found++
		return nil
	}}
	t.passLeaf = func(id uint64, first []byte) error {
		if len(first) != keyBytes {
			return damaged("page %d has a bad key", id)
		}
		leaves = append(leaves, leaf{id, binary.BigEndian.Uint64(first)})
		return nil
	}
	keys.last, t.leafDepth = math.MaxUint64, p.depthOf(entry)
	switch sequence, err := t.walkBucket(entry); {
	case err != nil:
		return err
	case sequence != held.sequence, len(leaves) == 0 && found != held.count(keys): // It has no branches, and has been read.
		return errUnlisted
	}
	t.passLeaf = nil
	for i, reached := range reachedLeaves(leaves, spans) {
		if !reached {
			if err := p.claim(leaves[i].id); err != nil {
				return err
			}
			continue
		}
		keys, found, t.previous = keysOf(leaves, i), 0, nil
		if err := t.walk(leaves[i].id, counterKey(leaves[i].first), t.leafDepth); err != nil {
			return err
		}
		if found != held.count(keys) {
			return errUnlisted
		}
	}
	return nil
}

// keysOf is all keys that a search would look for in a leaf.
func keysOf(leaves []leaf, i int) span {
	keys := span{0, math.MaxUint64}
	if i > 0 {
		keys.first = leaves[i].first
	}
	if i+1 < len(leaves) {
		keys.last = leaves[i+1].first - 1
	}
	return keys
}

func reachedLeaves(leaves []leaf, spans []span) []bool {
	reached := make([]bool, len(leaves))
	leafOf := func(key uint64) int {
		return max(sort.Search(len(leaves), func(i int) bool { return leaves[i].first > key })-1, 0)
	}
	for _, s := range slices.Concat(spans, []span{{0, 0}, {math.MaxUint64, math.MaxUint64}}) {
		for i := max(leafOf(s.first)-marginLeaves, 0); i <= min(leafOf(s.last)+marginLeaves, len(leaves)-1); i++ {
			reached[i] = true
		}
	}
	return reached
}
