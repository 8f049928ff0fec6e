package gpio

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"

	"ivs/internal/peripherals"
	pb "ivs/proto/ivspb"
)

// latest hands the newest value to one goroutine, and never blocks.
type latest[T comparable] struct {
	mu      sync.Mutex
	value   T
	changed chan struct{}
}

func newLatest[T comparable]() *latest[T] { return &latest[T]{changed: make(chan struct{}, 1)} }

func (l *latest[T]) set(value T) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.value != value {
		l.value = value
		peripherals.Offer(l.changed, struct{}{})
	}
}

func (l *latest[T]) get() T {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.value
}

// faults joins the reports of lines that share a check, so that a good one does not hide a bad one.
type faults struct {
	mu     sync.Mutex
	byLine map[pb.Check]map[string]error
}

// envFor returns the Env through which one line reports.
func (f *faults) envFor(env peripherals.Env, p *pin) peripherals.Env {
	report := env.Report
	env.Report = func(check pb.Check, fault error) {
		f.mu.Lock()
		defer f.mu.Unlock()
		if f.byLine[check] == nil {
			f.byLine[check] = map[string]error{}
		}
		delete(f.byLine[check], p.key)
		if fault != nil {
			f.byLine[check][p.key] = fmt.Errorf("%s (%s): %w", p.key, p.place, fault)
		}
		var all []error
		for _, key := range slices.Sorted(maps.Keys(f.byLine[check])) {
			all = append(all, f.byLine[check][key])
		}
		report(check, errors.Join(all...))
	}
	return env
}
