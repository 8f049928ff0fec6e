package persistence

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	bolt "go.etcd.io/bbolt"
	"google.golang.org/protobuf/proto"

	"ivs/persistence/internal/boltfile"
)

// Every file has the bucket meta, with two keys. "version" is the format's version, then its complement, each
// 4 bytes big-endian; "manifest" is the record of the last commit's manifest.
var (
	metaBucket  = []byte("meta")
	versionKey  = []byte("version")
	manifestKey = []byte("manifest")
)

const (
	keyBytes     = boltfile.CounterBytes
	versionBytes = 8
)

// layout is a kind of file: its version, and the buckets that it has beside meta.
type layout struct {
	version uint32
	buckets []string
	// queues says that the buckets are long runs of counted keys, too many to hold in memory.
	queues bool
}

// contents is all that a file holds.
type contents struct {
	sequences []uint64 // each bucket's counter
	records   []record // within a bucket, by key
}

func counterKey(n uint64) []byte { return binary.BigEndian.AppendUint64(nil, n) }

func (l layout) bucket(tx *bolt.Tx, bucket int) *bolt.Bucket {
	return tx.Bucket([]byte(l.buckets[bucket]))
}

func (l layout) put(tx *bolt.Tx, bucket int, key []byte, m proto.Message) error {
	if len(key) > maxKeyBytes {
		return fmt.Errorf("a key of %d bytes, but at most %d are allowed", len(key), maxKeyBytes)
	}
	payload, err := proto.Marshal(m)
	if err != nil {
		return err
	}
	return l.bucket(tx, bucket).Put(key, newRecord(uint64(tx.ID()), bucket, key, payload))
}

// initialise is a file's first commit.
func (l layout) initialise(tx *bolt.Tx, c *contents) error {
	for _, name := range append([]string{string(metaBucket)}, l.buckets...) {
		if _, err := tx.CreateBucket([]byte(name)); err != nil {
			return err
		}
	}
	for i, sequence := range c.sequences {
		if err := l.bucket(tx, i).SetSequence(sequence); err != nil {
			return err
		}
	}
	for _, r := range c.records {
		b := l.bucket(tx, r.bucket())
		b.FillPercent = 1
		if err := b.Put(r.key(), newRecord(uint64(tx.ID()), r.bucket(), r.key(), r.payload())); err != nil {
			return err
		}
	}
	if _, err := l.seal(tx, nil); err != nil {
		return err
	}
	return putVersion(tx, l.version)
}

func putVersion(tx *bolt.Tx, version uint32) error {
	value := binary.BigEndian.AppendUint32(nil, version)
	return tx.Bucket(metaBucket).Put(versionKey, binary.BigEndian.AppendUint32(value, ^version))
}

// checkVersion reads the version with which value begins. The complement keeps a flipped bit from passing for a
// newer release, which would lock the store for good.
func (l layout) checkVersion(value []byte) error {
	if len(value) < versionBytes || binary.BigEndian.Uint32(value) != ^binary.BigEndian.Uint32(value[4:]) {
		return boltfile.Damaged("no format version")
	}
	if version := binary.BigEndian.Uint32(value); version > l.version {
		return fmt.Errorf("%w (format version %d; this one reads up to %d)", ErrNewerFormat, version, l.version)
	}
	return nil
}

// census gathers a file's manifest and, unless it has queues, its contents.
type census struct {
	layout
	manifest manifest
	records  []record
	earlier  []record // of the last census, from the place of the next record on
}

// newCensus takes what the file held before, if that is known, so as to copy only the records that have changed.
func (l layout) newCensus(before *contents) *census {
	c := &census{layout: l, manifest: make(manifest, len(l.buckets))}
	if before != nil {
		c.earlier, c.records = before.records, make([]record, 0, len(before.records)+2)
		c.manifest[0].runs = make([]run, 0, cap(c.records))
	}
	return c
}

// checkRecord takes recordAt(value).
func (l layout) checkRecord(r record, bucket int, key, value []byte, checksum bool) error {
	if r == nil || len(r) != len(value) || r.bucket() != bucket || !bytes.Equal(r.key(), key) || checksum && !r.intact() {
		return boltfile.Damaged("record %.32X of %s: wrong checksum", key, l.buckets[bucket])
	}
	return nil
}

func (c *census) add(bucket int, key, value []byte, checksum bool) error {
	r := recordAt(value)
	if err := c.checkRecord(r, bucket, key, value, checksum); err != nil {
		return err
	}
	if c.queues {
		c.manifest[bucket].addToRun(r)
		return nil
	}
	for len(c.earlier) > 0 && byPlace(c.earlier[0], r) < 0 {
		c.earlier = c.earlier[1:]
	}
	if len(c.earlier) > 0 && bytes.Equal(c.earlier[0], r) {
		r, c.earlier = c.earlier[0], c.earlier[1:]
	} else {
		r = slices.Clone(r)
	}
	c.records = append(c.records, r)
	c.manifest[bucket].runs = append(c.manifest[bucket].runs, run{r.key(), 1, r.checksum()})
	return nil
}

func (c *census) contents() *contents {
	if c.queues {
		return nil
	}
	all := &contents{records: c.records}
	for _, l := range c.manifest {
		all.sequences = append(all.sequences, l.sequence)
	}
	return all
}

// seal ends a commit with its manifest.
func (l layout) seal(tx *bolt.Tx, before *contents) (*contents, error) {
	c := l.newCensus(before)
	for i := range l.buckets {
		b := l.bucket(tx, i)
		c.manifest[i].sequence = b.Sequence()
		if err := b.ForEach(func(key, value []byte) error { return c.add(i, key, value, false) }); err != nil {
			return nil, err
		}
	}
	return c.contents(), tx.Bucket(metaBucket).Put(manifestKey, c.manifest.record(uint64(tx.ID())))
}

// root is what the top of a file's tree holds.
type root struct {
	buckets [][]byte // each bucket's entry, in the order of the layout
	sealed  []byte   // the manifest's record
}

func (l layout) readRoot(pages *boltfile.File) (root, error) {
	r := root{buckets: make([][]byte, len(l.buckets))}
	var version []byte
	visitMeta := boltfile.Visit(func(key, value []byte) error {
		if bytes.Equal(key, versionKey) {
			version = bytes.Clone(value)
		} else if bytes.Equal(key, manifestKey) {
			r.sealed = bytes.Clone(value)
		}
		return nil
	})
	err := pages.WalkRoot(func(name, value []byte) (err error) {
		switch i := slices.Index(l.buckets, string(name)); {
		case i >= 0:
			r.buckets[i] = bytes.Clone(value)
		case bytes.Equal(name, metaBucket):
			_, err = pages.WalkBucket(value, visitMeta)
		default:
			err = boltfile.Damaged("unknown bucket %.32q", name)
		}
		return err
	})
	if err != nil {
		return r, err
	}
	return r, l.checkVersion(version)
}

// verify passes a file only if bbolt can safely use it and it holds exactly what its last commit left.
func (l layout) verify(file io.ReaderAt, size int64, before *contents) (*contents, error) {
	pages, err := boltfile.Open(file, size)
	if err != nil {
		return nil, err
	}
	r, err := l.readRoot(pages)
	if err != nil {
		return nil, err
	}
	c := l.newCensus(before)
	for i, entry := range r.buckets {
		c.manifest[i].sequence, err = pages.WalkBucket(entry, func(key, value []byte) error { return c.add(i, key, value, true) })
		if err != nil {
			return nil, err
		}
	}
	if !bytes.Equal(r.sealed, c.manifest.record(pages.Commit())) {
		return nil, boltfile.ErrUnlisted
	}
	return c.contents(), pages.CheckFreelist()
}

// reach says which keys of a bucket a use reads or changes, given what it holds. Its two ends go without saying.
type reach func(bucket int, held listing) []span

// verifyReach passes a file of queues only if bbolt can safely go where a use takes it, and finds there what is listed.
// The queues are verified whole when their file is opened; this keeps the cost of each use from growing with what waits.
func (l layout) verifyReach(file io.ReaderAt, size int64, wanted reach) error {
	pages, err := boltfile.Open(file, size)
	if err != nil {
		return err
	}
	r, err := l.readRoot(pages)
	if err != nil {
		return err
	}
	sealed := recordAt(r.sealed)
	if !sealed.intact() || sealed.commit() != pages.Commit() {
		return boltfile.ErrUnlisted
	}
	m := parseManifest(sealed.payload(), len(l.buckets))
	if m == nil {
		return boltfile.ErrUnlisted
	}
	for i, entry := range r.buckets {
		if err := pages.CheckReach(entry, l.queue(i, m[i]), wanted(i, m[i])); err != nil {
			return err
		}
	}
	return pages.CheckFreelist()
}

func (l layout) queue(bucket int, held listing) boltfile.Queue {
	return boltfile.Queue{Sequence: held.sequence, Count: held.count, Check: func(key, value []byte) error {
		r := recordAt(value)
		if err := l.checkRecord(r, bucket, key, value, false); err != nil {
			return err
		}
		if listed, _ := held.lists(r); !listed {
			return boltfile.ErrUnlisted
		}
		return nil
	}}
}
