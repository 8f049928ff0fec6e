package persistence

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"ivs/persistence/internal/boltfile"
)

const (
	// maxSalvageBytes bounds the memory of a salvage. A full archive takes far less.
	maxSalvageBytes = 256 << 20
	blockBytes      = 4096
)

// readLeniently leaves zeros for the blocks that cannot be read.
func readLeniently(file io.ReaderAt, size int64) []byte {
	data := make([]byte, min(size, maxSalvageBytes))
	for at := 0; at < len(data); at += blockBytes {
		_, _ = file.ReadAt(data[at:min(at+blockBytes, len(data))], int64(at))
	}
	return data
}

// scan finds every intact record, live or not. It fails only if a newer release wrote the file, whose pages and
// records need not be ours: bbolt puts a value straight after its key, so the version is found all the same.
func (l layout) scan(data []byte) (found []record, err error) {
	for at, gap := 0, 0; ; {
		next := bytes.Index(data[at:], []byte(recordMagic))
		if next < 0 {
			return found, l.findNewer(data[gap:])
		}
		r := recordAt(data[at+next:])
		at += next
		if !r.intact() {
			at++
			continue
		}
		if err := l.findNewer(data[gap:at]); err != nil {
			return nil, err
		}
		found, at = append(found, r), at+len(r)
		gap = at
	}
}

func (l layout) findNewer(data []byte) error {
	for found := true; found; {
		_, data, found = bytes.Cut(data, versionKey)
		if err := l.checkVersion(data); errors.Is(err, ErrNewerFormat) {
			return err
		}
	}
	return nil
}

// evidence is what a damaged file still says about its last commit.
type evidence struct {
	// manifests are the newest. There are two if a commit failed, and the next took its number.
	manifests []manifest
	commit    uint64 // of the manifests
	latest    uint64 // the last commit of which there is any sign
}

func (l layout) weigh(data []byte, found []record) (e evidence) {
	e.latest = boltfile.LatestCommit(bytes.NewReader(data))
	for _, r := range found {
		e.latest = max(e.latest, r.commit())
		if r.bucket() != manifestBucket || r.commit() < e.commit {
			continue
		}
		if m := parseManifest(r.payload(), len(l.buckets)); m != nil && r.commit() > e.commit {
			e.manifests, e.commit = []manifest{m}, r.commit()
		} else if m != nil {
			e.manifests = append(e.manifests, m)
		}
	}
	return e
}

// rank orders the copies of one key. It is 0 for a record that had been deleted.
func (e evidence) rank(r record) (rank int) {
	const older, listed, newer = 1, 2, 3
	if r.commit() > e.commit {
		return newer
	}
	for _, m := range e.manifests {
		if key, exact := m[r.bucket()].lists(r); exact {
			return listed
		} else if key || r.commit() == e.commit {
			rank = older
		}
	}
	return rank
}

// salvage takes from a damaged file's bytes the records that the newest manifest lists, and any written since. Where
// one is unreadable, an earlier copy in a free page stands in.
func (l layout) salvage(data []byte) (c *contents, summary string, err error) {
	found, err := l.scan(data)
	if err != nil {
		return nil, "", err
	}
	e := l.weigh(data, found)
	found = slices.DeleteFunc(found, func(r record) bool { return !l.fits(r) || e.rank(r) == 0 })
	slices.SortStableFunc(found, func(a, b record) int {
		if order := byPlace(a, b); order != 0 {
			return order
		}
		return cmp.Or(e.rank(b)-e.rank(a), cmp.Compare(b.commit(), a.commit()))
	})
	c = &contents{sequences: make([]uint64, len(l.buckets))}
	c.records = slices.CompactFunc(found, func(a, b record) bool { return byPlace(a, b) == 0 })
	if !l.queues {
		c.records = withoutEnded(c.records, e)
	}
	for _, r := range c.records {
		if l.counts(r.bucket()) {
			c.sequences[r.bucket()] = binary.BigEndian.Uint64(r.key())
		}
	}
	for _, m := range e.manifests {
		for i := range m {
			c.sequences[i] = max(c.sequences[i], m[i].sequence)
		}
	}
	summary = fmt.Sprintf("records salvaged: %d", len(c.records))
	if len(e.manifests) == 1 && e.commit == e.latest {
		return c, fmt.Sprintf("%s of %d", summary, e.manifests[0].records()), nil
	}
	return c, summary + ", perhaps not as last written", nil
}

// counts reports whether a bucket's keys are counters.
func (l layout) counts(bucket int) bool { return l.queues || bucket == outboxBucket }

func (l layout) fits(r record) bool {
	return r.bucket() < len(l.buckets) && len(r.key()) > 0 && (len(r.key()) == keyBytes || !l.counts(r.bucket())) &&
		(!l.queues || isQueued(r))
}

// withoutEnded keeps an emergency only if it was in progress at the last commit or the one before. An end takes two
// commits, so this one cannot have ended, and an older one may have. Its MSD stays in either case.
func withoutEnded(records []record, e evidence) []record {
	var newest record
	for _, r := range records {
		if isEmergency(r) && max(r.commit(), e.commit)+1 >= e.latest && (newest == nil || r.commit() > newest.commit()) {
			newest = r
		}
	}
	return slices.DeleteFunc(records, func(r record) bool { return isEmergency(r) && !bytes.Equal(r, newest) })
}
