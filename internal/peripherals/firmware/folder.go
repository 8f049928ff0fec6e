package firmware

import (
	"errors"
	"io"
	"os"
	"path/filepath"
)

// Folder is the operations on the slots' folder, each of which may be the last before the power fails.
type Folder interface {
	// Read returns a file, or enough of it to show that it is larger than any image.
	Read(name string) ([]byte, error)
	// Write replaces a file's contents. They are safe only after Sync.
	Write(name string, data []byte) error
	Sync(name string) error
	// Rename is atomic. It is safe only after SyncNames.
	Rename(from, to string) error
	SyncNames() error
}

// replace leaves either the old file or the whole new one, whenever the power fails.
func replace(f Folder, name string, data []byte) error {
	temporary := name + ".new"
	if err := f.Write(temporary, data); err != nil {
		return err
	}
	if err := f.Sync(temporary); err != nil {
		return err
	}
	if err := f.Rename(temporary, name); err != nil {
		return err
	}
	return f.SyncNames()
}

// Dir is a [Folder] on the disk. The first write creates it.
type Dir string

// Path is where a file of the folder is.
func (d Dir) Path(name string) string { return filepath.Join(string(d), name) }

// Read implements [Folder].
func (d Dir) Read(name string) ([]byte, error) {
	f, err := os.Open(d.Path(name))
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	info, err := f.Stat()
	if err != nil {
		return nil, err
	}
	data := make([]byte, min(info.Size(), MaxImageBytes+1))
	_, err = io.ReadFull(f, data)
	return data, err
}

// Write implements [Folder]. A write that fails gives its room back, since the MSDs share the disk.
func (d Dir) Write(name string, data []byte) error {
	if err := os.MkdirAll(string(d), 0o700); err != nil {
		return err
	}
	mode := os.FileMode(0o600)
	if hasTrailer(data) {
		mode = 0o700
	}
	err := os.WriteFile(d.Path(name), data, mode)
	if err != nil {
		_ = os.Remove(d.Path(name))
	}
	return err
}

// Sync implements [Folder].
func (d Dir) Sync(name string) error { return syncPath(d.Path(name)) }

// Rename implements [Folder].
func (d Dir) Rename(from, to string) error { return os.Rename(d.Path(from), d.Path(to)) }

// SyncNames implements [Folder]. The folder's own name may be new as well.
func (d Dir) SyncNames() error { return errors.Join(syncPath(string(d)), syncPath(d.Path(".."))) }

func syncPath(path string) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(f.Sync(), f.Close())
}
