package persistence

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"ivs/internal/base/safefile"
)

// copiedRecord holds the overrides, and so perhaps the numbers that a call needs. copyFileName is a safefile of the
// same Any, or of nothing if it was deleted. The copy is written first, so it is never the older of the two.
const (
	copiedRecord = "settings"
	copyFileName = "settings.copy"
)

func (s *Store) copyPath() string { return filepath.Join(filepath.Dir(s.path), copyFileName) }

func (s *Store) writeCopy(value *anypb.Any) error {
	data, err := proto.Marshal(value)
	if err != nil {
		return err
	}
	return safefile.Write(s.copyPath(), data)
}

// reconcile takes what the store gave for the copied record, prefers the copy, and mends whichever is behind.
func (s *Store) reconcile(stored *anypb.Any, storeErr error) (*anypb.Any, error) {
	data, err := safefile.Read(s.copyPath())
	var value *anypb.Any
	switch {
	case errors.Is(err, fs.ErrNotExist) && stored == nil, err != nil && storeErr != nil:
		return nil, storeErr
	case err != nil:
		value = stored
		if !errors.Is(err, fs.ErrNotExist) {
			s.note(fmt.Sprintf("the copy of the settings: %v", err))
		}
	case len(data) > 0:
		value = s.decodeRecord(copiedRecord, data)
	}
	if storeErr == nil && (err != nil || !proto.Equal(value, stored)) {
		if err := s.saveRecord(copiedRecord, value); err != nil {
			s.note(fmt.Sprintf("the settings have only one copy: %v", err))
		}
	}
	return value, nil
}
