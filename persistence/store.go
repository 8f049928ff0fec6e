// Package persistence keeps the outbox, the emergency in progress and the actors' named records in one bbolt file,
// and the queues of the operator link in another.
//
// Every change is one transaction, on the disk when Write returns. The file is opened on first use and again after
// any failure, so a disk that comes back is picked up. A file is verified before each use. A damaged one is set
// aside, and a new one made of what can be salvaged; a file from a newer release is left untouched. The record
// "settings" has a second copy in a file of its own.
package persistence

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	bolt "go.etcd.io/bbolt"
	"google.golang.org/protobuf/proto"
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

// read returns what the store holds, even if it is on a disk that can no longer be written.
func (s *Store) read() (*contents, error) {
	err := s.use(func() error { return nil })
	switch {
	case err == nil:
		return s.known, nil
	case errors.Is(err, fs.ErrClosed) || errors.Is(err, ErrLocked) || errors.Is(err, ErrNewerFormat):
		return nil, err
	case s.known != nil:
		return s.known, nil
	}
	c, damage, readErr := inspect(s.path)
	if readErr != nil {
		return nil, err
	}
	for _, text := range append(damage, err.Error()) {
		s.note(text)
	}
	return c, nil
}

// Load reads everything, and names the damage that has been found since the start.
func (s *Store) Load() (*pb.StoreContents, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c, err := s.read()
	if err != nil {
		return nil, err
	}
	return c.decode(s.damage), nil
}

// Write commits the changes together.
func (s *Store) Write(changes *pb.StoreChanges) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.use(func() error {
		err := s.update(func(tx *bolt.Tx) error { return apply(tx, changes) })
		if err != nil || changes.GetEnded() == nil {
			return err
		}
		// A second commit, so that no single bad page can bring the emergency back.
		return s.update(func(*bolt.Tx) error { return nil })
	})
}

// RecordSizes returns the bytes that each named record takes.
func (s *Store) RecordSizes() (map[string]uint32, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c, err := s.read()
	if err != nil {
		return nil, err
	}
	sizes := map[string]uint32{}
	for _, r := range c.records {
		if name, named := strings.CutPrefix(string(r.key()), string(recordKey(""))); named && r.bucket() == stateBucket {
			sizes[strings.ToValidUTF8(name, "?")] = uint32(len(r.payload()))
		}
	}
	return sizes, nil
}

// LoadRecord returns the record of that name, or nil.
func (s *Store) LoadRecord(name string) (*anypb.Any, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c, err := s.read()
	var value *anypb.Any
	if err == nil {
		if r := c.named(name); r != nil {
			value = s.decodeRecord(name, r.payload())
		}
	}
	if name == copiedRecord && !s.closed {
		return s.reconcile(value, err)
	}
	return value, err
}

func (s *Store) decodeRecord(name string, payload []byte) *anypb.Any {
	value := new(anypb.Any)
	if err := proto.Unmarshal(payload, value); err != nil { // Trying again would not help.
		s.note(fmt.Sprintf("record %q: %v", name, err))
		return nil
	}
	return value
}

// SaveRecord stores a record, or deletes it if value is nil.
func (s *Store) SaveRecord(name string, value *anypb.Any) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.saveRecord(name, value)
}

func (s *Store) saveRecord(name string, value *anypb.Any) error {
	return s.use(func() error {
		if name == copiedRecord {
			if err := s.writeCopy(value); err != nil {
				return err
			}
		}
		return s.update(func(tx *bolt.Tx) error {
			if value == nil {
				return storeLayout.bucket(tx, stateBucket).Delete(recordKey(name))
			}
			return storeLayout.put(tx, stateBucket, recordKey(name), value)
		})
	})
}

// TotalMSDs is how many MSDs the store has ever taken.
func (s *Store) TotalMSDs() (uint64, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	c, err := s.read()
	if err != nil {
		return 0, err
	}
	return c.sequences[outboxBucket], nil
}

// Damage is the last damage that has been found since the start, in words, or nothing.
func (s *Store) Damage() string { return s.lastDamage() }

// Close releases the file for good.
func (s *Store) Close() error { return s.close() }

// Read reads the store in a folder without changing it. A folder with no store yet is an empty one. Of a damaged
// store it returns what can be salvaged, and names the damage.
func Read(dir string) (*pb.StoreContents, error) {
	if info, err := os.Stat(dir); err != nil {
		return nil, fmt.Errorf("state folder: %w", err)
	} else if !info.IsDir() {
		return nil, fmt.Errorf("state folder: %s is not a folder", dir)
	}
	path := filepath.Join(dir, FileName)
	c, damage, err := inspect(path)
	if errors.Is(err, fs.ErrNotExist) {
		return &pb.StoreContents{}, nil
	} else if err != nil {
		return nil, fmt.Errorf("store %s: %w", path, err)
	}
	return c.decode(damage), nil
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
