package persistence

import (
	"encoding/binary"
	"math"
	"slices"
	"sort"

	bolt "go.etcd.io/bbolt"

	"ivs/persistence/internal/boltfile"
)

type span = boltfile.Span

// keys are those of a run in a queue.
func (r run) keys() span {
	first := binary.BigEndian.Uint64(r.key)
	return span{First: first, Last: first + uint64(r.count) - 1}
}

// from returns the runs of a queue that have a key, or later ones.
func (l listing) from(key uint64) []run {
	return l.runs[sort.Search(len(l.runs), func(i int) bool { return l.runs[i].keys().Last >= key }):]
}

// count is how many of these keys a queue holds.
func (l listing) count(keys span) (n uint64) {
	for _, r := range l.from(keys.First) {
		held := r.keys()
		if held.First > keys.Last {
			break
		}
		n += min(held.Last, keys.Last) - max(held.First, keys.First) + 1
	}
	return n
}

// spanOf is the keys that a cursor passes from first on, until it has seen so many records.
func (l listing) spanOf(first, records uint64) span {
	for _, r := range l.from(first) {
		held := r.keys()
		held.First = max(held.First, first)
		if n := held.Last - held.First + 1; n < records {
			records -= n
		} else {
			return span{First: first, Last: held.First + records - 1}
		}
	}
	return span{First: first, Last: math.MaxUint64}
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
		held, checksums[r.keys().First] = append(held, r.keys()), r.checksum
	}
	for _, added := range change.added {
		if n := len(held); n > 0 && held[n-1].Last+1 == added.First {
			held[n-1].Last = added.Last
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
		for ; len(deleted) > 0 && deleted[0] <= s.Last; deleted = deleted[1:] {
			keep(s.First, deleted[0])
			s.First = max(s.First, deleted[0]+1)
		}
		keep(s.First, s.Last+1)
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
