package persistence

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"
	bolterrors "go.etcd.io/bbolt/errors"
)

// Errors that a caller may want to tell apart.
var (
	ErrDamaged     = errors.New("the file is damaged")
	ErrNewerFormat = errors.New("written by a newer release")
	ErrLocked      = errors.New("in use by another process")
)

const lockWait = 200 * time.Millisecond

// guard turns the panics and memory faults with which bbolt meets a bad page into errors.
func guard(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if reason := recover(); reason != nil {
			err = fmt.Errorf("%w: %v", ErrDamaged, reason)
		}
	}()
	return work()
}

func openForWriting(path string, format layout) (*bolt.DB, error) {
	db, err := open(path, format, false)
	if errors.Is(err, fs.ErrNotExist) {
		if err = create(path, format); err == nil {
			db, err = open(path, format, false)
		}
	}
	return db, err
}

// open opens an existing store and checks its format.
func open(path string, format layout, readOnly bool) (db *bolt.DB, err error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if info.Size() == 0 {
		return nil, fmt.Errorf("%w: it is empty", ErrDamaged)
	}
	var file *os.File
	options := &bolt.Options{Timeout: lockWait, ReadOnly: readOnly, OpenFile: func(name string, flag int, perm fs.FileMode) (_ *os.File, err error) {
		file, err = os.OpenFile(name, flag, perm)
		return file, err
	}}
	err = guard(func() (err error) {
		if db, err = bolt.Open(path, 0o600, options); err != nil {
			return classifyOpenError(err)
		}
		return db.View(func(tx *bolt.Tx) error {
			if tx.Size() > info.Size() {
				return fmt.Errorf("%w: cut off at %d of %d bytes", ErrDamaged, info.Size(), tx.Size())
			}
			return format.check(tx)
		})
	})
	switch {
	case err == nil:
		return db, nil
	case db != nil:
		_ = guard(db.Close)
	case file != nil: // A panic in bolt.Open leaves it open.
		_ = file.Close()
	}
	return nil, err
}

// classifyOpenError calls the file damaged only if the system reported no fault of its own.
func classifyOpenError(err error) error {
	var errno syscall.Errno
	switch {
	case errors.Is(err, bolterrors.ErrTimeout):
		return ErrLocked
	case errors.As(err, &errno):
		return err
	}
	return fmt.Errorf("%w: %w", ErrDamaged, err)
}

// create makes the file under another name and then links it into place: bbolt's own creation leaves a file that
// never opens again if the power fails in the middle of it.
func create(path string, format layout) error {
	dir := filepath.Dir(path)
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	temp := fmt.Sprintf("%s.new-%d", path, os.Getpid())
	if err := os.Remove(temp); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	defer func() { _ = os.Remove(temp) }()
	db, err := bolt.Open(temp, 0o600, &bolt.Options{Timeout: lockWait})
	if err != nil {
		return err
	}
	if err := errors.Join(db.Update(format.initialise), db.Close()); err != nil {
		return err
	}
	// A link cannot replace a store that another process made meanwhile; renaming is for file systems with no links.
	if err := os.Link(temp, path); err != nil && !errors.Is(err, fs.ErrExist) {
		if err := os.Rename(temp, path); err != nil {
			return err
		}
	}
	return syncDir(dir)
}

func syncDir(dir string) error {
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(d.Sync(), d.Close())
}

// maxSetAside bounds the damaged files that are kept. The last is replaced when all are taken.
const maxSetAside = 5

func setAside(path string) (aside string, err error) {
	for n := 1; n <= maxSetAside; n++ {
		aside = fmt.Sprintf("%s.damaged-%d", path, n)
		if _, err := os.Lstat(aside); err != nil {
			break
		}
	}
	return aside, os.Rename(path, aside)
}
