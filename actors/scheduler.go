package actors

import (
	"runtime"
	"slices"
	"time"

	"github.com/asynkron/protoactor-go/actor"
)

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

// dispatcher lets Proto.Actor run mailboxes on a Scheduler, one message in a turn, so that in simulation the seed decides
// the order of every delivery.
type dispatcher struct{ scheduler Scheduler }

func (d dispatcher) Schedule(f func()) { d.scheduler.Go(f) }

func (dispatcher) Throughput() int { return 1 }

// workers is the dispatcher of real time. A goroutine waits for another turn when it has done one, since growing a new
// one's stack costs more than most turns. No turn waits for a worker, and there are no more workers than mailboxes, give
// or take those that are just finishing.
type workers struct {
	turns chan func()
	done  <-chan struct{}
}

func (w workers) Schedule(f func()) {
	select {
	case w.turns <- f:
	default:
		go w.work(f)
	}
}

func (w workers) work(f func()) {
	for {
		f()
		select {
		case f = <-w.turns:
		case <-w.done:
			return
		}
	}
}

func (workers) Throughput() int { return 64 }

// givesWay lets every other goroutine that is ready run first. On one core, that puts the actors who are only told of an
// emergency behind those who make the call, into the time that the disk takes.
type givesWay struct{ workers }

func (g givesWay) Schedule(f func()) {
	g.workers.Schedule(func() {
		runtime.Gosched()
		f()
	})
}

// callPath is the actors through which a trigger, a position or a call's sound passes.
var callPath = []Address{Crash, GNSS, Mode, Call, MSD, Outbox, Store, Modem, Audio}

// dispatchers returns the dispatcher of each actor. They keep no goroutine once done is closed.
func dispatchers(s Scheduler, done <-chan struct{}) func(Address) actor.Dispatcher {
	_, live := s.(realTime)
	pool := workers{make(chan func()), done}
	return func(address Address) actor.Dispatcher {
		switch {
		case !live:
			return dispatcher{s}
		case slices.Contains(callPath, address):
			return pool
		}
		return givesWay{pool}
	}
}
