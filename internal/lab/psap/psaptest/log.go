package psaptest

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"ivs/internal/lab/psap"
)

// Patience is for anything that must happen, on a busy machine too.
const Patience = 40 * time.Second

// Log takes an answering point's JSON lines, each in one write.
type Log struct {
	mu     sync.Mutex
	lines  strings.Builder
	events []psap.Event
	// taken are the events that Await has returned.
	taken map[int]bool
}

func (l *Log) Write(line []byte) (int, error) {
	var e psap.Event
	if err := json.Unmarshal(line, &e); err != nil {
		return 0, fmt.Errorf("%q: %w", line, err)
	}
	e.At = time.Now()
	l.mu.Lock()
	defer l.mu.Unlock()
	l.events = append(l.events, e)
	return l.lines.Write(line)
}

func (l *Log) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.lines.String()
}

// All returns the events of a kind so far.
func (l *Log) All(kind psap.Kind) []psap.Event {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(l.events), func(e psap.Event) bool { return e.Kind != kind })
}

// Await returns the first event of a kind that it has not returned before.
func (l *Log) Await(t testing.TB, kind psap.Kind) psap.Event {
	t.Helper()
	for began := time.Now(); time.Since(began) < Patience; time.Sleep(10 * time.Millisecond) {
		if e, ok := l.take(kind); ok {
			return e
		}
	}
	t.Fatalf("no %s in:\n%s", kind, l)
	return psap.Event{}
}

func (l *Log) take(kind psap.Kind) (psap.Event, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.taken == nil {
		l.taken = map[int]bool{}
	}
	for i, e := range l.events {
		if e.Kind == kind && !l.taken[i] {
			l.taken[i] = true
			return e, true
		}
	}
	return psap.Event{}, false
}

// Await takes a value from a channel.
func Await[T any](t testing.TB, c <-chan T) (value T) {
	t.Helper()
	select {
	case value = <-c:
	case <-time.After(Patience):
		t.Fatalf("no %T has come", value)
	}
	return value
}

// SideBySide runs subtests that mostly wait all at once, however few the cores.
func SideBySide(t *testing.T, tests map[string]func(*testing.T)) {
	var running sync.WaitGroup
	for name, test := range tests {
		running.Go(func() { t.Run(name, test) })
	}
	running.Wait()
}
