package persistence

import (
	"bytes"
	"fmt"
	"slices"

	bolt "go.etcd.io/bbolt"
	"google.golang.org/protobuf/encoding/protowire"
	"google.golang.org/protobuf/proto"

	pb "ivs/proto/ivspb"
)

// FormatVersion is the version of the layout below. layout.go describes the bucket meta, and record.go a record.
//
//	bucket   key                        value
//	outbox   8-byte big-endian counter  record of a StoredMsd; the lowest key is the oldest
//	state    "emergency/" and its id    record of an Emergency; there is one at most
//	state    "record/" and a name       record of an Any
const FormatVersion = 1

var storeLayout = layout{version: FormatVersion, buckets: []string{"outbox", "state"}}

// The places of the buckets in storeLayout.
const (
	outboxBucket = iota
	stateBucket
)

const emergencyPrefix = "emergency/"

// emergencyKey has the id, so that a salvage cannot take an earlier emergency for a copy of this one.
func emergencyKey(id *pb.EmergencyId) []byte {
	return fmt.Appendf(nil, "%s%x-%x", emergencyPrefix, id.GetBootId(), id.GetAtNs())
}

func isEmergency(r record) bool {
	return r.bucket() == stateBucket && bytes.HasPrefix(r.key(), []byte(emergencyPrefix))
}

func recordKey(name string) []byte { return []byte("record/" + name) }

// named returns the record of that name, or nil.
func (c *contents) named(name string) record {
	for _, r := range c.records {
		if r.bucket() == stateBucket && bytes.Equal(r.key(), recordKey(name)) {
			return r
		}
	}
	return nil
}

func (c *contents) decode(damage []string) *pb.StoreContents {
	all := &pb.StoreContents{Damage: slices.Clone(damage)}
	for _, r := range c.records {
		var err error
		if r.bucket() == outboxBucket {
			m := new(pb.StoredMsd)
			if err = proto.Unmarshal(r.payload(), m); err == nil {
				all.Msds = append(all.Msds, m)
			}
		} else if isEmergency(r) {
			e := new(pb.Emergency)
			if err = proto.Unmarshal(r.payload(), e); err == nil {
				all.Emergency = e
			}
		}
		if err != nil {
			all.Damage = append(all.Damage, fmt.Sprintf("record %X: %v", r.key(), err))
		}
	}
	return all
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

// readMsdKey decodes only the key of a StoredMsd, since a dial waits while a full outbox is searched.
func readMsdKey(payload []byte, into *pb.MsdKey) bool {
	const keyField = 1
	into.GetEmergency().Reset()
	for into.MessageId = 0; len(payload) > 0; {
		number, kind, size := protowire.ConsumeField(payload)
		if size < 0 {
			return false
		}
		if number == keyField && kind == protowire.BytesType {
			key, _ := protowire.ConsumeBytes(payload[protowire.SizeTag(keyField):])
			return proto.UnmarshalOptions{Merge: true, AllowPartial: true}.Unmarshal(key, into) == nil
		}
		payload = payload[size:]
	}
	return true
}

func apply(tx *bolt.Tx, changes *pb.StoreChanges) error {
	if err := applyToOutbox(tx, changes); err != nil || changes.GetJournal() == nil {
		return err
	}
	c := storeLayout.bucket(tx, stateBucket).Cursor()
	if key, _ := c.Seek([]byte(emergencyPrefix)); bytes.HasPrefix(key, []byte(emergencyPrefix)) {
		if err := c.Delete(); err != nil {
			return err
		}
	}
	if e := changes.GetEmergency(); e != nil {
		return storeLayout.put(tx, stateBucket, emergencyKey(e.GetId()), e)
	}
	return nil
}

func applyToOutbox(tx *bolt.Tx, changes *pb.StoreChanges) error {
	if len(changes.GetPut())+len(changes.GetDelete()) == 0 {
		return nil
	}
	b, keys := storeLayout.bucket(tx, outboxBucket), map[msdIdentity][]byte{}
	for _, m := range changes.GetPut() {
		keys[identityOf(m.GetKey())] = nil
	}
	for _, k := range changes.GetDelete() {
		keys[identityOf(k)] = nil
	}
	c, stored := b.Cursor(), &pb.MsdKey{Emergency: &pb.EmergencyId{}}
	for key, value := c.First(); key != nil; key, value = c.Next() {
		if readMsdKey(record(value).payload(), stored) {
			if _, wanted := keys[identityOf(stored)]; wanted {
				keys[identityOf(stored)] = slices.Clone(key)
			}
		}
	}
	for _, m := range changes.GetPut() {
		id := identityOf(m.GetKey())
		if keys[id] == nil {
			n, err := b.NextSequence()
			if err != nil {
				return err
			}
			keys[id] = counterKey(n)
		}
		if err := storeLayout.put(tx, outboxBucket, keys[id], m); err != nil {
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
