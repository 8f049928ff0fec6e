package persistence

import (
	"encoding/binary"
	"math"
	"slices"
	"sort"

	bolt "go.etcd.io/bbolt"
)

// keys are those of a run in a queue.
func (r run) keys() span {
	first := binary.BigEndian.Uint64(r.key)
	return span{first, first + uint64(r.count) - 1}
}

// from returns the runs of a queue that have a key, or later ones.
func (l listing) from(key uint64) []run {
	return l.runs[sort.Search(len(l.runs), func(i int) bool { return l.runs[i].keys().last >= key }):]
}

// count is how many of these keys a queue holds.
func (l listing) count(keys span) (n uint64) {
	for _, r := range l.from(keys.first) {
		held := r.keys()
		if held.first > keys.last {
			break
		}
		n += min(held.last, keys.last) - max(held.first, keys.first) + 1
	}
	return n
}

// spanOf is the keys that a cursor passes from first on, until it has seen so many records.
func (l listing) spanOf(first, records uint64) span {
	for _, r := range l.from(first) {
		held := r.keys()
		held.first = max(held.first, first)
		if n := held.last - held.first + 1; n < records {
			records -= n
		} else {
			return span{first, held.first + records - 1}
		}
	}
	return span{first, math.MaxUint64}
}

// queueChange is what a commit did to one queue: it added keys after all others, and then deleted some.
type queueChange struct {
	added   []span
	deleted []uint64
}

// after lists a queue as a census would, without reading the records that have not changed.
func (l listing) after(change queueChange, b *bolt.Bucket) listing {
	var held []span
	checksums := map[uint64]uint32{}
	for _, r := range l.runs {
		held, checksums[r.keys().first] = append(held, r.keys()), r.checksum
	}
	for _, added := range change.added {
		if n := len(held); n > 0 && held[n-1].last+1 == added.first {
			held[n-1].last = added.last
		} else {
			held = append(held, added)
		}
	}
	next := listing{sequence: b.Sequence()}
	keep := func(first, end uint64) {
		if first < end {
			checksum, known := checksums[first]
			if !known {
				checksum = record(b.Get(counterKey(first))).checksum()
			}
			next.runs = append(next.runs, run{counterKey(first), uint32(end - first), checksum})
		}
	}
	deleted := slices.Sorted(slices.Values(change.deleted))
	for _, s := range held {
		for ; len(deleted) > 0 && deleted[0] <= s.last; deleted = deleted[1:] {
			keep(s.first, deleted[0])
			s.first = max(s.first, deleted[0]+1)
		}
		keep(s.first, s.last+1)
	}
	return next
}

// amend ends a commit to the queues with its manifest, which it makes from the last one.
func (l layout) amend(tx *bolt.Tx, changes map[int]queueChange) error {
	meta := tx.Bucket(metaBucket)
	m := parseManifest(record(meta.Get(manifestKey)).payload(), len(l.buckets))
	for i, change := range changes {
		m[i] = m[i].after(change, l.bucket(tx, i))
	}
	return meta.Put(manifestKey, m.record(uint64(tx.ID())))
}
