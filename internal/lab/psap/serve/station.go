package serve

import (
	"time"

	"ivs/internal/lab/psap"
)

// maxUnjudged events may wait for the judge; a run that falls further behind is stopped.
const maxUnjudged = 4096

// Station joins a judge to a server: its Watch goes into the server's options, and the server into it.
type Station struct {
	*Server
	events  chan psap.Event
	stopped chan struct{}
}

// NewStation returns one with no server yet.
func NewStation() *Station {
	return &Station{events: make(chan psap.Event, maxUnjudged), stopped: make(chan struct{}, 1)}
}

// Watch is for [Options].
func (s *Station) Watch(e psap.Event) {
	select {
	case s.events <- e:
	default:
		s.Stop()
	}
}

// Stop ends the judge's run.
func (s *Station) Stop() {
	select {
	case s.stopped <- struct{}{}:
	default:
	}
}

// Now is the real clock.
func (s *Station) Now() time.Time { return time.Now() }

// Next waits for an event until a time.
func (s *Station) Next(until time.Time) (psap.Event, bool) {
	if len(s.events) > 0 {
		return <-s.events, true
	}
	select {
	case e := <-s.events:
		return e, true
	case <-s.stopped:
		return psap.Event{Kind: psap.KindStopped}, true
	case <-time.After(time.Until(until)):
		return psap.Event{}, false
	}
}
