package blackbox

import (
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/base/safefile"
	pb "ivs/proto/ivspb"
)

const (
	suffix = ".trace"
	// maxFiles bounds a series of small files, as many restarts leave.
	maxFiles = 128
	// reserveBytes of the disk are left to the store, beyond what a new file may grow to.
	reserveBytes = 16 << 20
	retryPause   = time.Minute
	never        = time.Duration(math.MaxInt64)
)

var (
	errPanic = errors.New("the recorder has failed, and is off until the next start")
	errFull  = errors.New("the file is full")
)

type file interface {
	io.WriteCloser
	Sync() error
}

func createFile(path string) (file, error) {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	return f, nil
}

// series is the numbered files of one name. The oldest make room for the next.
type series struct {
	dir, name           string
	maxBytes, fileBytes int64
	create              func(path string) (file, error)
	onError             func(error)
	written             *atomic.Int64

	file   file
	writer *trace.Writer
	path   string
	size   int64
	named  bool // the folder has been synced since the file was made
	held   bool // the last sync left deliveries behind
	syncAt time.Duration
	covers coverage

	failing bool
	retryAt time.Duration
	// unsynced deliveries count as lost if the file fails.
	unsynced, lost uint64
}

func (s *series) isOpen() bool { return s.file != nil }

func (s *series) open(now time.Duration, settings ...*pb.Settings) {
	err := s.makeRoom()
	if err == nil {
		s.file, err = s.create(s.path)
	}
	if err != nil {
		s.fail(now, err)
		return
	}
	s.size, s.named, s.held, s.syncAt, s.writer = 0, false, false, never, trace.NewWriter(s)
	s.covers = coverage{}
	for _, known := range settings {
		s.writer.Conceal(known)
	}
	if s.lost > 0 {
		s.writer.Record(gap(now, &pb.TraceGap{Lost: s.lost}))
		s.unsynced, s.lost = s.lost, 0
	}
}

// makeRoom deletes old files until a whole new one fits, and names it.
func (s *series) makeRoom() error {
	if err := os.MkdirAll(s.dir, 0o700); err != nil {
		return err
	}
	entries, err := os.ReadDir(s.dir)
	if err != nil {
		return err
	}
	var numbers []uint64
	for _, entry := range entries {
		n, err := strconv.ParseUint(strings.TrimSuffix(strings.TrimPrefix(entry.Name(), s.name+"-"), suffix), 10, 63)
		if err == nil && filepath.Base(s.pathOf(n)) == entry.Name() {
			numbers = append(numbers, n)
		}
	}
	slices.Sort(numbers)
	next, total := uint64(1), s.fileBytes
	for i, n := range slices.Backward(numbers) {
		next = max(next, n+1)
		if info, err := os.Stat(s.pathOf(n)); err == nil {
			total += info.Size()
		}
		if total > s.maxBytes || len(numbers)-i >= maxFiles {
			if err := os.Remove(s.pathOf(n)); err != nil {
				return err
			}
		}
	}
	s.path = s.pathOf(next)
	var disk unix.Statfs_t
	if unix.Statfs(s.dir, &disk) == nil && float64(disk.Bavail)*float64(disk.Bsize) < float64(reserveBytes+s.fileBytes) {
		return fmt.Errorf("%s: the disk is nearly full, and the rest is left to the store", s.dir)
	}
	return nil
}

// erase overwrites and deletes all the files.
func (s *series) erase(now time.Duration) {
	s.close(now)
	if err := safefile.Shred(s.dir, s.name+"-", suffix); err != nil {
		s.onError(err)
	}
}

func (s *series) pathOf(n uint64) string {
	return filepath.Join(s.dir, fmt.Sprintf("%s-%06d%s", s.name, n, suffix))
}

// Write takes the trace writer's bytes, up to the file's limit.
func (s *series) Write(data []byte) (int, error) {
	if s.size+int64(len(data)) > s.fileBytes {
		return 0, errFull
	}
	n, err := s.file.Write(data)
	s.size += int64(n)
	s.written.Add(int64(n))
	return n, err
}

// record adds a delivery that is to be on the disk by a time, and ends the file when it is nearly full.
func (s *series) record(e actors.Event, syncBy time.Duration) {
	_, isSnapshot := e.Message.(*pb.ActorSnapshot)
	if !s.isOpen() {
		if !isSnapshot {
			s.lost++
		}
		return
	}
	if !s.covers.admit(e) {
		return
	}
	s.writer.Record(e)
	runtime.Gosched() // On one core, a batch would otherwise keep a call's sound waiting for up to 20 ms.
	s.unsynced, s.syncAt = s.unsynced+1, min(s.syncAt, syncBy)
	const slackBytes = 160 << 10                        // The writer's buffer may go out once more, and be full again.
	if s.size+slackBytes > s.fileBytes && !isSnapshot { // The delivery that it stands before needs the file too.
		s.close(e.At)
	}
}

func (s *series) syncIfDue(now time.Duration) {
	if !s.isOpen() || now < s.syncAt {
		return
	}
	held, err := s.writer.FlushReady()
	if held && s.held { // The line may never end. It is blanked out, and replay must know.
		s.writer.Record(gap(now, &pb.TraceGap{}))
		clear(s.covers)
		held, err = false, s.writer.Flush()
	}
	s.held, s.syncAt = held, never
	if held {
		s.syncAt = now + soon
	}
	err = errors.Join(err, s.sync())
	if err != nil {
		s.fail(now, err)
		return
	}
	s.failing, s.unsynced = false, 0
}

func (s *series) sync() error {
	if err := s.file.Sync(); err != nil || s.named {
		return err
	}
	dir, err := os.Open(s.dir)
	if err != nil {
		return err
	}
	s.named = true
	return errors.Join(dir.Sync(), dir.Close())
}

func (s *series) close(now time.Duration) {
	if !s.isOpen() {
		return
	}
	if err := errors.Join(s.writer.Flush(), s.sync()); err != nil {
		s.fail(now, err)
		return
	}
	_ = s.file.Close() // It is synced.
	s.file, s.writer, s.failing, s.unsynced = nil, nil, false, 0
}

func (s *series) fail(now time.Duration, err error) {
	if s.isOpen() {
		_ = s.file.Close() // It has failed already.
		if s.size == 0 {
			_ = os.Remove(s.path) // An empty file is no trace.
		}
	}
	s.file, s.writer, s.lost, s.unsynced = nil, nil, s.lost+s.unsynced, 0
	if errors.Is(err, errFull) { // A huge message; the next file begins at once.
		return
	}
	s.retryAt = now + retryPause
	if !s.failing {
		s.onError(err)
	}
	s.failing = true
}
