// Package safefile keeps a small file that is either whole or known to be damaged, whenever the power fails.
//
// The file is "IVSC", a version byte (1), the data, and a big-endian CRC-32C of all that.
package safefile

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"os"
	"path/filepath"
	"slices"
	"syscall"
)

const (
	magic   = "IVSC"
	version = 1
	// maxBytes is where reading stops.
	maxBytes = 4 << 20
)

// What can be wrong with a file's contents.
var (
	ErrDamaged = errors.New("wrong checksum")
	ErrNewer   = errors.New("written by a newer release")
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// Read returns the data of a file.
func Read(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	all, err := io.ReadAll(io.LimitReader(f, maxBytes))
	if err != nil {
		return nil, err
	}
	end := len(all) - crc32.Size
	switch {
	case end <= len(magic) || !bytes.HasPrefix(all, []byte(magic)) || binary.BigEndian.Uint32(all[end:]) != crc32.Checksum(all[:end], castagnoli):
		return nil, fmt.Errorf("%s: %w", path, ErrDamaged)
	case all[len(magic)] > version:
		return nil, fmt.Errorf("%s: %w", path, ErrNewer)
	}
	return all[len(magic)+1 : end], nil
}

// Write replaces the file in one step, unless it has that data already or is from a newer release. Only its owner
// can read it, and what root writes belongs to the owner of the folder.
func Write(path string, data []byte) error {
	if old, err := Read(path); errors.Is(err, ErrNewer) || err == nil && bytes.Equal(old, data) {
		return err
	}
	all, temp := slices.Concat([]byte(magic), []byte{version}, data), path+".new"
	_ = os.Remove(temp) // What a power cut left. If it stays, the next step says so.
	f, err := os.OpenFile(temp, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return err
	}
	_, err = f.Write(binary.BigEndian.AppendUint32(all, crc32.Checksum(all, castagnoli)))
	if err = errors.Join(err, giveToFoldersOwner(f), f.Sync(), f.Close()); err == nil {
		err = os.Rename(temp, path)
	}
	if err != nil {
		_ = os.Remove(temp)
		return err
	}
	return SyncDir(filepath.Dir(path))
}

func giveToFoldersOwner(f *os.File) error {
	folder, err := os.Stat(filepath.Dir(f.Name()))
	if err != nil {
		return err
	}
	if owner, ok := folder.Sys().(*syscall.Stat_t); ok && os.Geteuid() == 0 && owner.Uid != 0 {
		return f.Chown(int(owner.Uid), int(owner.Gid))
	}
	return nil
}

// SyncDir puts a folder's names on the disk.
func SyncDir(dir string) error {
	d, err := os.Open(dir)
	if err != nil {
		return err
	}
	return errors.Join(d.Sync(), d.Close())
}
