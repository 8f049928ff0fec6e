package persistence

import (
	"errors"
	"path/filepath"

	"ivs/internal/base/safefile"
	"ivs/persistence/internal/boltfile"
)

// Scrub overwrites with zeros all that has been deleted or replaced, and destroys the damaged files that were set aside.
// It writes no page of the last commit, so a power cut in it loses nothing; it only has to be done again.
func (d *database) Scrub() error {
	d.mu.Lock()
	defer d.mu.Unlock()
	err := d.use(d.zeroFreePages) // That has checked the list of free pages against the whole tree.
	if err != nil {
		return err // The damaged files may be all that there is.
	}
	return safefile.Shred(filepath.Dir(d.path), filepath.Base(d.path)+asideSuffix, "")
}

func (d *database) zeroFreePages() error {
	info, err := d.file.Stat()
	if err != nil {
		return err
	}
	pages, err := boltfile.Open(d.file, info.Size())
	if err != nil {
		return err
	}
	z := safefile.Zeroer{File: d.file}
	return errors.Join(pages.WalkUnused(info.Size(), z.Zero), z.Sync())
}
