package actors

import "time"

// Scheduler decides when things run, and what time it is.
type Scheduler interface {
	// Now is a monotonic time.
	Now() time.Duration
	// Go runs f soon, and not within this call.
	Go(f func())
	// After runs f after d, unless cancel is called first.
	After(d time.Duration, f func()) (cancel func())
}

// RealTime returns the scheduler of a live unit: goroutines and the monotonic clock.
func RealTime() Scheduler { return realTime{start: time.Now()} }

type realTime struct{ start time.Time }

func (r realTime) Now() time.Duration { return time.Since(r.start) }

func (realTime) Go(f func()) { go f() }

func (realTime) After(d time.Duration, f func()) func() {
	t := time.AfterFunc(d, f)
	return func() { t.Stop() }
}

// dispatcher lets Proto.Actor run mailboxes on a Scheduler.
type dispatcher struct{ scheduler Scheduler }

func (d dispatcher) Schedule(f func()) { d.scheduler.Go(f) }

// Throughput is the number of messages a mailbox handles in one turn. In simulation it is one, so that the seed
// decides the order of every delivery.
func (d dispatcher) Throughput() int {
	if _, live := d.scheduler.(realTime); live {
		return 64
	}
	return 1
}
