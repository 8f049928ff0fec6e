package safefile

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
)

// Zeroer overwrites parts of a file in place. It leaves alone what is zero already, and syncs as it goes, so that no
// urgent write to the same disk finds much ahead of it.
type Zeroer struct {
	File *os.File

	unsyncedBytes int
}

const blockBytes, maxUnsyncedBytes = 4 << 10, 256 << 10

// Zero overwrites from one offset up to another.
func (z *Zeroer) Zero(from, to int64) error {
	var block, zeros [blockBytes]byte
	for at := from; at < to; at += blockBytes {
		size := min(to-at, blockBytes)
		n, err := z.File.ReadAt(block[:size], at)
		if (err == nil || errors.Is(err, io.EOF)) && bytes.Equal(block[:n], zeros[:n]) {
			continue
		}
		if _, err := z.File.WriteAt(zeros[:size], at); err != nil {
			return err
		}
		z.unsyncedBytes += blockBytes
		if z.unsyncedBytes >= maxUnsyncedBytes {
			if err := z.Sync(); err != nil {
				return err
			}
		}
	}
	return nil
}

// Sync puts the last of the zeros on the disk.
func (z *Zeroer) Sync() error {
	if z.unsyncedBytes == 0 {
		return nil
	}
	z.unsyncedBytes = 0
	return z.File.Sync()
}

// Shred overwrites and removes the files of a folder whose names begin and end so. The name goes last, so that what a
// power cut leaves is found again. A link only loses its name, since its contents are another file's.
func Shred(dir, prefix, suffix string) (err error) {
	entries, _ := os.ReadDir(dir) // With no folder there are none.
	found := false
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), prefix) && strings.HasSuffix(entry.Name(), suffix) {
			path := filepath.Join(dir, entry.Name())
			found, err = true, errors.Join(err, overwrite(path), os.Remove(path))
		}
	}
	if !found {
		return nil
	}
	return errors.Join(err, SyncDir(dir))
}

func overwrite(path string) error {
	info, err := os.Lstat(path)
	if err != nil {
		return err
	}
	if stat, ok := info.Sys().(*syscall.Stat_t); !ok || stat.Nlink > 1 || !info.Mode().IsRegular() {
		return nil
	}
	file, err := os.OpenFile(path, os.O_RDWR|syscall.O_NOFOLLOW, 0)
	if err != nil {
		return err
	}
	z := Zeroer{File: file}
	return errors.Join(z.Zero(0, info.Size()), z.Sync(), file.Close())
}
