package tracetool

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"time"

	"ivs/actors"
	"ivs/actors/trace"
)

const pollPeriod = 100 * time.Millisecond

var journalName = regexp.MustCompile(`^journal-(\d{1,18})\.trace$`)

// Source is a trace file, or the daemon's trace folder, of which the journal is read.
type Source struct {
	Path string
	// Follow waits for more until the context ends. In a folder it begins with the newest file.
	Follow bool
	// Warn hears of a file that is cut off, replaced or gone.
	Warn func(error)
}

// Read gives use every delivery. The end of the context is no error.
func (s Source) Read(ctx context.Context, use func(actors.Event) error) error {
	info, err := os.Stat(s.Path)
	if err != nil {
		return err
	}
	if info.IsDir() {
		return s.readFolder(ctx, use)
	}
	s.Follow = s.Follow && info.Mode().IsRegular() // A pipe waits by itself.
	for {
		if err := s.readFile(ctx, s.Path, replaced, use); err != nil || !s.Follow || ctx.Err() != nil {
			return err
		}
		s.Warn(fmt.Errorf("%s has been replaced, and is read from its start", s.Path))
	}
}

// replaced reports whether a file's name now means another file, or one shorter than what has been read.
func replaced(f *os.File) bool {
	now, err := os.Stat(f.Name())
	opened, statErr := f.Stat()
	offset, seekErr := f.Seek(0, io.SeekCurrent)
	return errors.Join(err, statErr, seekErr) == nil && (!os.SameFile(now, opened) || now.Size() < offset)
}

type journal struct {
	number int64
	path   string
}

// journalsAfter lists the files of the journal with a higher number, oldest first.
func journalsAfter(dir string, after int64) (files []journal, err error) {
	entries, err := os.ReadDir(dir)
	for _, entry := range entries {
		if m := journalName.FindStringSubmatch(entry.Name()); m != nil {
			if n, _ := strconv.ParseInt(m[1], 10, 64); n > after { // The pattern makes it a number.
				files = append(files, journal{n, filepath.Join(dir, entry.Name())})
			}
		}
	}
	slices.SortFunc(files, func(a, b journal) int { return cmp.Compare(a.number, b.number) })
	return files, err
}

func (s Source) readFolder(ctx context.Context, use func(actors.Event) error) error {
	for done := int64(-1); ctx.Err() == nil; {
		files, err := journalsAfter(s.Path, done)
		switch {
		case err != nil:
			return err
		case len(files) == 0 && done < 0:
			return fmt.Errorf("%s has no journal-N.trace; the daemon writes them to the folder trace in its state folder", s.Path)
		case len(files) == 0:
			return nil
		case done < 0 && s.Follow:
			files = files[len(files)-1:]
		case done >= 0 && files[0].number > done+1:
			s.Warn(fmt.Errorf("%s: the journal has no files between %d and %d", s.Path, done, files[0].number))
		}
		done = files[0].number
		rotated := func(*os.File) bool {
			newer, err := journalsAfter(s.Path, done)
			return len(newer) > 0 || err != nil
		}
		if info, err := os.Stat(files[0].path); err == nil && info.Size() == 0 && (!s.Follow || len(files) > 1) {
			continue // The daemon had not written to it yet.
		}
		if err := s.readFile(ctx, files[0].path, rotated, use); errors.Is(err, os.ErrNotExist) {
			s.Warn(err)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// readFile returns, when following, only once the file is over or the context has ended.
func (s Source) readFile(ctx context.Context, path string, over func(*os.File) bool, use func(actors.Event) error) error {
	f, err := os.Open(path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }()
	in := &tail{ctx: ctx, file: f, over: over, ended: !s.Follow}
	r, err := trace.NewReader(in)
	if err == nil {
		err = Each(r, use)
	} else if s.Follow && in.ended && !in.begun {
		return nil
	}
	switch {
	case err == nil || ctx.Err() != nil && errors.Is(err, ctx.Err()):
		return nil
	case errors.Is(err, trace.ErrCutOff):
		s.Warn(fmt.Errorf("%s: %w", path, err))
		_, _ = io.Copy(io.Discard, in) // Nothing after a cut can be read; this only waits.
		return nil
	}
	return fmt.Errorf("%s: %w", path, err)
}

// Each gives use the rest of a trace.
func Each(r *trace.Reader, use func(actors.Event) error) error {
	for {
		e, err := r.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = use(e)
		}
		if err != nil {
			return err
		}
	}
}

// tail reads a file that is still being written.
type tail struct {
	ctx   context.Context
	file  *os.File
	over  func(*os.File) bool
	ended bool
	begun bool
}

func (t *tail) Read(p []byte) (int, error) {
	for t.ctx.Err() == nil {
		n, err := t.file.Read(p)
		t.begun = t.begun || n > 0
		if !errors.Is(err, io.EOF) || t.ended {
			return n, err
		}
		t.ended = t.over(t.file)
		if t.ended {
			continue // Its last bytes may have come in between.
		}
		select {
		case <-t.ctx.Done():
		case <-time.After(pollPeriod):
		}
	}
	return 0, t.ctx.Err()
}
