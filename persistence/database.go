package persistence

import (
	"errors"
	"fmt"
	"io/fs"
	"sync"

	bolt "go.etcd.io/bbolt"
)

// database is one bbolt file that is opened on use, and replaced when it is damaged.
type database struct {
	path   string
	format layout

	mu     sync.Mutex
	db     *bolt.DB
	closed bool
	damage []string // files set aside, and records that could not be read
}

func (d *database) close() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.closed = true
	return d.release()
}

func (d *database) release() error {
	db := d.db
	if d.db = nil; db == nil {
		return nil
	}
	return guard(db.Close)
}

func (d *database) use(work func(*bolt.DB) error) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.closed {
		return fmt.Errorf("store %s: %w", d.path, fs.ErrClosed)
	}
	err := d.try(work)
	if errors.Is(err, ErrDamaged) {
		aside, asideErr := setAside(d.path)
		if asideErr != nil {
			return fmt.Errorf("store %s: %w; it cannot be set aside: %w", d.path, err, asideErr)
		}
		d.damage = append(d.damage, fmt.Sprintf("%v; kept as %s", err, aside))
		err = d.try(work)
	}
	if err != nil {
		return fmt.Errorf("store %s: %w", d.path, err)
	}
	return nil
}

func (d *database) try(work func(*bolt.DB) error) (err error) {
	if d.db == nil {
		if d.db, err = openForWriting(d.path, d.format); err != nil {
			return err
		}
	}
	if err = guard(func() error { return work(d.db) }); err != nil {
		_ = d.release() // The first error is the one to report.
	}
	return err
}
