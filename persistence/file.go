package persistence

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime/debug"
	"strings"
	"syscall"
	"time"

	bolt "go.etcd.io/bbolt"

	"ivs/internal/base/safefile"

	"ivs/persistence/internal/boltfile"
)

// Errors that a caller may want to tell apart.
var (
	ErrDamaged     = boltfile.ErrDamaged
	ErrNewerFormat = errors.New("written by a newer release")
	ErrLocked      = errors.New("in use by another process")
)

const (
	lockWait  = 200 * time.Millisecond
	lockPause = 20 * time.Millisecond
	// maxSetAside bounds the damaged files that are kept. The last is replaced when all are taken.
	maxSetAside = 5
	draftSuffix = ".new-"
	asideSuffix = ".damaged-"
)

// Tests put a faulty disk behind these.
var (
	openFile = os.OpenFile
	// reached is told of each step after which the power could fail.
	reached = func(string) {}
)

// guard turns a panic or a memory fault in bbolt into an error: a page may go bad just after it was verified.
func guard(work func() error) (err error) {
	defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
	defer func() {
		if reason := recover(); reason != nil {
			err = boltfile.Damaged("%v", reason)
		}
	}()
	return work()
}

// openLocked takes the lock that bbolt would.
func openLocked(path string, flag int) (*os.File, error) {
	how := syscall.LOCK_EX
	if flag == os.O_RDONLY {
		how = syscall.LOCK_SH
	}
	for waited := time.Duration(0); waited < lockWait; waited += lockPause {
		file, err := openFile(path, flag, 0)
		if err != nil {
			return nil, err
		}
		// The last holder may have replaced the file.
		if err = syscall.Flock(int(file.Fd()), how|syscall.LOCK_NB); err == nil && isAt(file, path) {
			return file, nil
		}
		_ = file.Close()
		if err != nil && !errors.Is(err, syscall.EWOULDBLOCK) {
			return nil, err
		}
		time.Sleep(lockPause)
	}
	return nil, ErrLocked
}

func isAt(file *os.File, path string) bool {
	held, err := file.Stat()
	named, nameErr := os.Stat(path)
	return err == nil && nameErr == nil && os.SameFile(held, named)
}

// draft makes a whole file under another name: bbolt's own creation leaves one that never opens again if the power
// fails in the middle of it. The caller removes the name.
func draft(path string, format layout, c *contents) (name string, err error) {
	if err := makeDir(filepath.Dir(path)); err != nil {
		return "", err
	}
	removeDrafts(path)
	name = fmt.Sprintf("%s%s%d", path, draftSuffix, os.Getpid())
	db, err := bolt.Open(name, 0o600, &bolt.Options{Timeout: lockWait, OpenFile: openFile})
	if err == nil {
		err = errors.Join(db.Update(func(tx *bolt.Tx) error { return format.initialise(tx, c) }), db.Close())
	}
	reached("drafted")
	return name, err
}

// makeDir also puts the names of new folders on the disk, without which a power cut takes all that is in them.
func makeDir(dir string) error {
	if _, err := os.Stat(dir); !errors.Is(err, fs.ErrNotExist) || dir == filepath.Dir(dir) {
		return err
	}
	if err := makeDir(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := os.Mkdir(dir, 0o700); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return safefile.SyncDir(filepath.Dir(dir))
}

// removeDrafts clears away what power cuts have left.
func removeDrafts(path string) {
	entries, _ := os.ReadDir(filepath.Dir(path))
	for _, e := range entries {
		if strings.HasPrefix(e.Name(), filepath.Base(path)+draftSuffix) {
			_ = os.Remove(filepath.Join(filepath.Dir(path), e.Name()))
		}
	}
}

func create(path string, format layout, c *contents) error {
	name, err := draft(path, format, c)
	defer func() { _ = os.Remove(name) }()
	if err != nil {
		return err
	}
	// A link cannot replace a store that another process made meanwhile; renaming is for file systems with no links.
	if err := os.Link(name, path); err != nil && !errors.Is(err, fs.ErrExist) {
		if err := os.Rename(name, path); err != nil {
			return err
		}
	}
	reached("linked")
	return safefile.SyncDir(filepath.Dir(path))
}

// replace puts a new file in the place of a damaged one, in one step: until then, a power cut leaves the damaged one
// to be salvaged again. It returns the name under which that is kept, if it could be.
func replace(path string, format layout, c *contents, old []byte) (aside string, err error) {
	name, err := draft(path, format, c)
	defer func() { _ = os.Remove(name) }()
	if err != nil {
		return "", err
	}
	aside = setAside(path, old)
	reached("set aside")
	if err := os.Rename(name, path); err != nil {
		return "", err
	}
	reached("replaced")
	return aside, safefile.SyncDir(filepath.Dir(path))
}

func setAside(path string, data []byte) (aside string) {
	current, _ := os.Stat(path)
	for n := 1; n <= maxSetAside; n++ {
		aside = fmt.Sprintf("%s%s%d", path, asideSuffix, n)
		if info, err := os.Lstat(aside); err != nil {
			break
		} else if os.SameFile(info, current) { // An earlier try got this far.
			return aside
		}
	}
	_ = os.Remove(aside)
	if os.Link(path, aside) != nil && os.WriteFile(aside, data, 0o600) != nil {
		_ = os.Remove(aside)
		return ""
	}
	return aside
}
