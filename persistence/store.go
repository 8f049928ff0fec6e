// Package persistence keeps the outbox, the emergency in progress and the actors' named records in one bbolt file,
// and the queues of the operator link in another.
//
// Every change is one transaction, on the disk when Write returns. The file is opened on first use and again after
// any failure, so a disk that comes back is picked up. A damaged file is set aside and a new one begun; a file
// from a newer release is left untouched.
package persistence

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	bolt "go.etcd.io/bbolt"
	"google.golang.org/protobuf/types/known/anypb"

	pb "ivs/proto/ivspb"
)

// FileName is the store's name within its folder.
const FileName = "ivs.db"

// Store is the store in one folder. It is safe for concurrent use.
type Store struct{ database }

// New names a store. It does no I/O, so nothing about the disk can keep the unit from starting.
func New(dir string) *Store {
	return &Store{database{path: filepath.Join(dir, FileName), format: storeLayout}}
}

// Load reads everything. Records that cannot be read are left in place and named in the result.
func (s *Store) Load() (contents *pb.StoreContents, err error) {
	err = s.use(func(db *bolt.DB) error {
		return db.View(func(tx *bolt.Tx) error {
			contents = readAll(tx)
			contents.Damage = append(contents.Damage, s.damage...)
			return nil
		})
	})
	return contents, err
}

// Write commits the changes together.
func (s *Store) Write(changes *pb.StoreChanges) error {
	return s.use(func(db *bolt.DB) error {
		return db.Update(func(tx *bolt.Tx) error { return apply(tx, changes) })
	})
}

// LoadRecord returns the record of that name, or nil.
func (s *Store) LoadRecord(name string) (value *anypb.Any, err error) {
	err = s.use(func(db *bolt.DB) error {
		return db.View(func(tx *bolt.Tx) error {
			data := tx.Bucket(stateBucket).Get(recordKey(name))
			if data == nil {
				return nil
			}
			value = &anypb.Any{}
			if err := readRecord(data, value); err != nil { // Trying again would not help.
				value, s.damage = nil, appendOnce(s.damage, fmt.Sprintf("record %q: %v", name, err))
			}
			return nil
		})
	})
	return value, err
}

func appendOnce(list []string, s string) []string {
	if slices.Contains(list, s) {
		return list
	}
	return append(list, s)
}

// SaveRecord stores a record, or deletes it if value is nil.
func (s *Store) SaveRecord(name string, value *anypb.Any) error {
	return s.use(func(db *bolt.DB) error {
		return db.Update(func(tx *bolt.Tx) error {
			if value == nil {
				return tx.Bucket(stateBucket).Delete(recordKey(name))
			}
			return putRecord(tx.Bucket(stateBucket), recordKey(name), value)
		})
	})
}

// TotalMSDs is how many MSDs the store has ever taken.
func (s *Store) TotalMSDs() (total uint64, err error) {
	err = s.use(func(db *bolt.DB) error {
		return db.View(func(tx *bolt.Tx) error {
			total = tx.Bucket(outboxBucket).Sequence()
			return nil
		})
	})
	return total, err
}

// Close releases the file for good.
func (s *Store) Close() error { return s.close() }

// Read reads the store in a folder without changing it. A folder with no store yet is an empty one.
func Read(dir string) (*pb.StoreContents, error) {
	if info, err := os.Stat(dir); err != nil {
		return nil, fmt.Errorf("state folder: %w", err)
	} else if !info.IsDir() {
		return nil, fmt.Errorf("state folder: %s is not a folder", dir)
	}
	path := filepath.Join(dir, FileName)
	contents := &pb.StoreContents{}
	db, err := open(path, storeLayout, true)
	if errors.Is(err, fs.ErrNotExist) {
		return contents, nil
	}
	if err == nil {
		err = guard(func() error {
			return db.View(func(tx *bolt.Tx) error { contents = readAll(tx); return nil })
		})
		err = errors.Join(err, db.Close())
	}
	if err != nil {
		return nil, fmt.Errorf("store %s: %w", path, err)
	}
	return contents, nil
}

// MSDs picks the MSDs out of a store's messages, newest first.
func MSDs(contents *pb.StoreContents) (msds []*pb.StoredMsd) {
	for _, m := range slices.Backward(contents.GetMsds()) {
		if m.GetPriority() == 0 {
			msds = append(msds, m)
		}
	}
	return msds
}
