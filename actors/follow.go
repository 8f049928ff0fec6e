package actors

import (
	"math"
	"slices"
	"sync"
)

// Followed is any [Route]. An actor that is not among a route's listeners can follow it: see [Spec.Follows].
type Followed interface {
	carries(e *envelope) bool
	listeners() int
}

// IsRoute reports whether there is anything to follow: a route with no listener carries nothing.
func IsRoute(r Followed) bool { return r != nil && r.listeners() > 0 }

func (r Route[M]) listeners() int { return len(r) }

func (r Route[M]) carries(e *envelope) bool {
	_, ok := e.message.(M)
	return ok && r.First(e.to)
}

// copyIndex is no place among what an actor has sent.
const copyIndex = math.MaxUint32

// following is the last of each route that an actor follows, from each sender.
type following struct {
	mu   sync.Mutex
	last []followed
}

type followed struct {
	route int
	*envelope
}

// copyToFollowers is the runtime's doing, and no part of what the sender sent, so it changes no sender's replay.
func (s *System) copyToFollowers(e *envelope) {
	for _, c := range s.followers {
		if route := slices.IndexFunc(c.spec.Follows, func(r Followed) bool { return r.carries(e) }); route >= 0 {
			copied := envelope{from: e.from, to: c.spec.Address, message: e.message, cause: e.cause, index: copyIndex}
			c.following.note(followed{route, new(copied)})
			s.route(&copied)
		}
	}
}

func (f *following) note(latest followed) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.last = slices.DeleteFunc(f.last, func(old followed) bool { return old.route == latest.route && old.from == latest.from })
	f.last = append(f.last, latest)
}

// repeat holds the lock throughout, so that nothing newer gets ahead.
func (f *following) repeat(s *System) {
	f.mu.Lock()
	defer f.mu.Unlock()
	for _, e := range f.last {
		s.route(new(*e.envelope))
	}
}
