package persistence

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"slices"

	bolt "go.etcd.io/bbolt"
	"google.golang.org/protobuf/proto"

	pb "ivs/proto/ivspb"
)

// FormatVersion is the version of the layout below.
//
//	bucket   key                        value
//	meta     "version"                  FormatVersion, then its complement, each 4 bytes big-endian
//	outbox   8-byte big-endian counter  record of a StoredMsd; the lowest key is the oldest
//	state    "emergency"                record of an Emergency
//	state    "record/" and a name       record of an Any
//
// A record is a CRC-32C, big-endian, and then the protobuf that it covers: bbolt does not checksum values.
const FormatVersion = 1

var (
	metaBucket   = []byte("meta")
	outboxBucket = []byte("outbox")
	stateBucket  = []byte("state")
	versionKey   = []byte("version")
	emergencyKey = []byte("emergency")

	castagnoli = crc32.MakeTable(crc32.Castagnoli)
)

func recordKey(name string) []byte { return []byte("record/" + name) }

// layout is a kind of file: its version, and the buckets that it has beside meta.
type layout struct {
	version uint32
	buckets [][]byte
}

var storeLayout = layout{FormatVersion, [][]byte{outboxBucket, stateBucket}}

func (l layout) initialise(tx *bolt.Tx) error {
	for _, name := range append([][]byte{metaBucket}, l.buckets...) {
		if _, err := tx.CreateBucket(name); err != nil {
			return err
		}
	}
	return putVersion(tx, l.version)
}

func putVersion(tx *bolt.Tx, version uint32) error {
	value := binary.BigEndian.AppendUint32(nil, version)
	return tx.Bucket(metaBucket).Put(versionKey, binary.BigEndian.AppendUint32(value, ^version))
}

func (l layout) check(tx *bolt.Tx) error {
	var value []byte
	if meta := tx.Bucket(metaBucket); meta != nil {
		value = meta.Get(versionKey)
	}
	// The complement keeps a flipped bit from passing for a newer release, which would lock the store for good.
	if len(value) != 8 || binary.BigEndian.Uint32(value) != ^binary.BigEndian.Uint32(value[4:]) {
		return fmt.Errorf("%w: no format version", ErrDamaged)
	}
	if version := binary.BigEndian.Uint32(value); version > l.version {
		return fmt.Errorf("%w (format version %d; this one reads up to %d)", ErrNewerFormat, version, l.version)
	}
	if slices.ContainsFunc(l.buckets, func(name []byte) bool { return tx.Bucket(name) == nil }) {
		return fmt.Errorf("%w: a bucket is missing", ErrDamaged)
	}
	return nil
}

func putRecord(b *bolt.Bucket, key []byte, m proto.Message) error {
	value, err := proto.MarshalOptions{}.MarshalAppend(make([]byte, crc32.Size), m)
	if err != nil {
		return err
	}
	binary.BigEndian.PutUint32(value, crc32.Checksum(value[crc32.Size:], castagnoli))
	return b.Put(key, value)
}

func readRecord(value []byte, m proto.Message) error {
	if len(value) <= crc32.Size || binary.BigEndian.Uint32(value) != crc32.Checksum(value[crc32.Size:], castagnoli) {
		return errors.New("wrong checksum")
	}
	return proto.Unmarshal(value[crc32.Size:], m)
}

func readAll(tx *bolt.Tx) *pb.StoreContents {
	contents := &pb.StoreContents{}
	c := tx.Bucket(outboxBucket).Cursor()
	for key, value := c.First(); key != nil; key, value = c.Next() {
		m := &pb.StoredMsd{}
		if err := readRecord(value, m); err != nil {
			contents.Damage = append(contents.Damage, fmt.Sprintf("MSD record %X: %v", key, err))
			continue
		}
		contents.Msds = append(contents.Msds, m)
	}
	if value := tx.Bucket(stateBucket).Get(emergencyKey); value != nil {
		e := &pb.Emergency{}
		if err := readRecord(value, e); err != nil {
			contents.Damage = append(contents.Damage, fmt.Sprintf("emergency record: %v", err))
		} else {
			contents.Emergency = e
		}
	}
	return contents
}

// msdIdentity is an MsdKey that can index a map.
type msdIdentity struct {
	bootID    uint64
	atNs      int64
	messageID uint32
}

func identityOf(k *pb.MsdKey) msdIdentity {
	return msdIdentity{k.GetEmergency().GetBootId(), k.GetEmergency().GetAtNs(), k.GetMessageId()}
}

func apply(tx *bolt.Tx, changes *pb.StoreChanges) error {
	if err := applyToOutbox(tx.Bucket(outboxBucket), changes); err != nil {
		return err
	}
	switch state := tx.Bucket(stateBucket); {
	case changes.GetEmergency() != nil:
		return putRecord(state, emergencyKey, changes.GetEmergency())
	case changes.GetEnded() != nil:
		return state.Delete(emergencyKey)
	}
	return nil
}

func applyToOutbox(b *bolt.Bucket, changes *pb.StoreChanges) error {
	if len(changes.GetPut())+len(changes.GetDelete()) == 0 {
		return nil
	}
	keys := map[msdIdentity][]byte{}
	c := b.Cursor()
	for key, value := c.First(); key != nil; key, value = c.Next() {
		if m := new(pb.StoredMsd); readRecord(value, m) == nil {
			keys[identityOf(m.GetKey())] = slices.Clone(key)
		}
	}
	for _, m := range changes.GetPut() {
		id := identityOf(m.GetKey())
		if keys[id] == nil {
			n, err := b.NextSequence()
			if err != nil {
				return err
			}
			keys[id] = binary.BigEndian.AppendUint64(nil, n)
		}
		if err := putRecord(b, keys[id], m); err != nil {
			return err
		}
	}
	for _, k := range changes.GetDelete() {
		if key := keys[identityOf(k)]; key != nil {
			if err := b.Delete(key); err != nil {
				return err
			}
		}
	}
	return nil
}
