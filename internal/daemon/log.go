package daemon

import (
	"bytes"
	"io"
	"log/slog"
	"sync/atomic"
	"time"
)

const (
	maxWaitingLines = 1024
	flushLimit      = time.Second
)

// priorities are the journal's prefixes for the levels, which stand first in a line that has no time.
var priorities = map[string]string{"level=DEBUG": "<7>", "level=INFO": "<6>", "level=WARN": "<4>", "level=ERROR": "<3>"}

// newLogger returns a logger that never waits for w, and a function that gives the last lines a moment to get out.
func newLogger(w io.Writer, level slog.Level, journal bool) (log *slog.Logger, flush func()) {
	options := &slog.HandlerOptions{Level: level}
	if journal {
		w = journalWriter{w}
		options.ReplaceAttr = func(groups []string, a slog.Attr) slog.Attr {
			if a.Key == slog.TimeKey && len(groups) == 0 {
				return slog.Attr{}
			}
			return a
		}
	}
	q, done := &lineQueue{lines: make(chan []byte, maxWaitingLines)}, make(chan struct{})
	go func() {
		defer close(done)
		direct := slog.New(slog.NewTextHandler(w, options))
		for line := <-q.lines; line != nil; line = <-q.lines {
			_, _ = w.Write(line) // There is nowhere to say that the log has failed.
			if lost := q.lost.Swap(0); lost > 0 {
				direct.Warn("the log was too slow", "lines_lost", lost)
			}
		}
	}()
	return slog.New(slog.NewTextHandler(q, options)), func() {
		limit := time.After(flushLimit)
		select {
		case q.lines <- nil:
		case <-limit:
			return
		}
		select {
		case <-done:
		case <-limit:
		}
	}
}

type lineQueue struct {
	lines chan []byte
	lost  atomic.Uint64
}

func (q *lineQueue) Write(line []byte) (int, error) {
	select {
	case q.lines <- bytes.Clone(line):
	default:
		q.lost.Add(1)
	}
	return len(line), nil
}

type journalWriter struct{ w io.Writer }

func (j journalWriter) Write(line []byte) (int, error) {
	level, rest, _ := bytes.Cut(line, []byte(" "))
	_, err := j.w.Write(append([]byte(priorities[string(level)]), rest...))
	return len(line), err
}
