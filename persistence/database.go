package persistence

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"sync"
	"syscall"

	bolt "go.etcd.io/bbolt"

	"ivs/persistence/internal/boltfile"
)

// maxDamage bounds the reports that are remembered; the newest are.
const maxDamage = 8

// database is one bbolt file that is opened on use, verified before each use, and rebuilt when it is damaged.
type database struct {
	path   string
	format layout

	mu     sync.Mutex
	file   *os.File // locked
	db     *bolt.DB // on file, once that has been verified
	closed bool
	// known is what the file held when it was last sound, so damage in mid-run loses nothing. Queues have none.
	known  *contents
	damage []string
	fault  string // the last damage, which stays
}

func (d *database) close() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.closed = true
	return d.release()
}

func (d *database) release() error {
	file, db := d.file, d.db
	d.file, d.db = nil, nil
	switch {
	case db != nil:
		return guard(db.Close)
	case file != nil:
		return file.Close()
	}
	return nil
}

// abandon releases a damaged file without waiting for bbolt, which after a panic may hold its own mutexes for ever.
func (d *database) abandon() {
	if db := d.db; db != nil {
		_ = syscall.Flock(int(d.file.Fd()), syscall.LOCK_UN)
		d.file, d.db = nil, nil
		go func() { _ = guard(db.Close) }()
	}
	_ = d.release()
}

func (d *database) note(damage string) {
	d.fault = damage
	if !slices.Contains(d.damage, damage) {
		d.damage = append(d.damage[max(len(d.damage)+1-maxDamage, 0):], damage)
	}
}

func (d *database) lastDamage() string {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.fault
}

// use runs work on a sound file. The caller holds the mutex.
func (d *database) use(work func() error) error { return d.useWithin(nil, work) }

// useWithin is use for work on the queues, which keeps within a reach.
func (d *database) useWithin(keys reach, work func() error) error {
	if d.closed {
		return fmt.Errorf("store %s: %w", d.path, fs.ErrClosed)
	}
	err := d.try(keys, work)
	if errors.Is(err, ErrDamaged) {
		if err = d.rebuild(err); err == nil {
			err = d.try(keys, work)
		}
	}
	if err == nil {
		return nil
	}
	if errors.Is(err, ErrDamaged) {
		d.abandon()
	}
	_ = d.release() // The first error is the one to report.
	return fmt.Errorf("store %s: %w", d.path, err)
}

func (d *database) try(keys reach, work func() error) error {
	if err := d.hold(); err != nil {
		return err
	}
	info, err := d.file.Stat()
	if err != nil {
		return err
	}
	if _, err := os.Stat(d.path); errors.Is(err, fs.ErrNotExist) {
		return boltfile.Damaged("it was removed while in use")
	}
	if err := d.verify(info.Size(), keys); err != nil {
		return err
	}
	return guard(func() (err error) {
		if d.db == nil {
			removeDrafts(d.path)
			held := func(string, int, fs.FileMode) (*os.File, error) { return d.file, nil }
			d.db, err = bolt.Open(d.path, 0o600, &bolt.Options{Timeout: lockWait, OpenFile: held})
			if err != nil {
				return err
			}
		}
		return work()
	})
}

func (d *database) verify(size int64, keys reach) error {
	if d.db != nil && keys != nil {
		return d.format.verifyReach(d.file, size, keys)
	}
	known, err := d.format.verify(d.file, size, d.known)
	if err == nil {
		d.known = known
	}
	return err
}

// hold opens and locks the file that has the name now, or makes one.
func (d *database) hold() (err error) {
	if d.file != nil {
		if _, err := os.Stat(d.path); err != nil || isAt(d.file, d.path) {
			return nil //nolint:nilerr // A file that has lost its name can still be salvaged.
		}
		_ = d.release()
	}
	d.file, err = openLocked(d.path, os.O_RDWR)
	if errors.Is(err, fs.ErrNotExist) {
		if err = create(d.path, d.format, cmp.Or(d.known, &contents{})); err == nil {
			d.file, err = openLocked(d.path, os.O_RDWR)
		}
	}
	return err
}

// update is one commit to the store, within use.
func (d *database) update(change func(*bolt.Tx) error) error {
	var known *contents
	err := d.db.Update(func(tx *bolt.Tx) (err error) {
		if err = change(tx); err == nil {
			known, err = d.format.seal(tx, d.known)
		}
		return err
	})
	if err == nil {
		d.known = known
		reached("committed")
	}
	return err
}

// rebuild replaces the damaged file, which stays locked meanwhile, with what can be saved of it.
func (d *database) rebuild(cause error) error {
	defer d.abandon()
	info, err := d.file.Stat()
	if err != nil {
		return err
	}
	data := readLeniently(d.file, info.Size())
	saved, summary, err := d.format.salvage(data)
	if err != nil {
		return err
	}
	if d.known != nil {
		saved, summary = d.known, "all records restored from memory"
	}
	aside, err := replace(d.path, d.format, saved, data)
	if err != nil {
		d.fault = cause.Error()
		return fmt.Errorf("%w; it cannot be rebuilt: %w", cause, err)
	}
	if aside != "" {
		summary += "; kept as " + aside
	}
	d.note(fmt.Sprintf("%v; %s", cause, summary))
	return nil
}

// inspect reads a store, sound or not, without bbolt and without writing.
func inspect(path string) (c *contents, damage []string, err error) {
	file, err := openLocked(path, os.O_RDONLY)
	if err != nil {
		return nil, nil, err
	}
	defer func() { _ = file.Close() }()
	info, err := file.Stat()
	if err != nil {
		return nil, nil, err
	}
	c, cause := storeLayout.verify(file, info.Size(), nil)
	if !errors.Is(cause, ErrDamaged) {
		return c, nil, cause
	}
	c, summary, err := storeLayout.salvage(readLeniently(file, info.Size()))
	return c, []string{fmt.Sprintf("%v; %s", cause, summary)}, err
}
