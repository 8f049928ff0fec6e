package actors

import (
	"runtime"
	"time"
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

// dispatcher runs the turns of mailboxes.
type dispatcher interface {
	schedule(turn func())
	// throughput is how many messages a turn may take.
	throughput() int
}

// stepwise gives a Scheduler one message in a turn, so that in simulation the seed decides the order of every delivery.
type stepwise struct{ scheduler Scheduler }

func (d stepwise) schedule(f func()) { d.scheduler.Go(f) }

func (stepwise) throughput() int { return 1 }

// workers is the dispatcher of real time. A goroutine waits for another turn when it has done one, since growing a new
// one's stack costs more than most turns. No turn waits for a worker, and there are no more workers than mailboxes, give
// or take those that are just finishing.
type workers struct {
	turns chan func()
	done  <-chan struct{}
}

func (w workers) schedule(f func()) {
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

func (workers) throughput() int { return 64 }

// givesWay lets every other goroutine that is ready run first. On one core, that puts the actors who are only told of an
// emergency behind those who make the call, into the time that the disk takes.
type givesWay struct{ workers }

func (g givesWay) schedule(f func()) {
	g.workers.schedule(func() {
		runtime.Gosched()
		f()
	})
}

// dispatchers returns the dispatcher of each actor. They keep no goroutine once done is closed.
func dispatchers(s Scheduler, done <-chan struct{}) func(Spec) dispatcher {
	_, live := s.(realTime)
	pool := workers{make(chan func()), done}
	return func(spec Spec) dispatcher {
		switch {
		case !live:
			return stepwise{s}
		case spec.Class == Vital || spec.Duties != 0:
			return pool
		}
		return givesWay{pool}
	}
}
