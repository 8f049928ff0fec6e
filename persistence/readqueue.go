package persistence

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"

	pb "ivs/proto/ivspb"
)

// ReadQueue returns what a queue holds, and any damage. It works on a copy, so it changes nothing and a running unit
// is not in its way.
func ReadQueue(dir string, queue pb.Queue) (batch *pb.ArchiveBatch, err error) {
	from, err := os.Open(filepath.Join(dir, ArchiveFileName))
	if errors.Is(err, fs.ErrNotExist) {
		_, err = os.Stat(dir)
		from = nil
	}
	if err != nil {
		return nil, fmt.Errorf("state folder: %w", err)
	} else if from == nil {
		return &pb.ArchiveBatch{}, nil
	}
	defer func() { _ = from.Close() }()
	scratch, err := os.MkdirTemp("", "ivs-queues")
	if err != nil {
		return nil, err
	}
	archive := NewArchive(scratch)
	defer func() { err = errors.Join(err, archive.Close(), os.RemoveAll(scratch)) }()
	to, err := os.Create(archive.path)
	if err != nil {
		return nil, err
	}
	_, err = io.Copy(to, from)
	if err = errors.Join(err, to.Close()); err == nil {
		batch, err = archive.Turn(&pb.ArchiveTurn{Queue: queue, MaxRecords: math.MaxUint32, MaxBytes: math.MaxUint32})
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", from.Name(), err)
	}
	return batch, nil
}
