package blackbox

import (
	"errors"
	"maps"
	"sync"
	"time"

	"ivs/actors"
	"ivs/internal/inspect/snapshot"
	pb "ivs/proto/ivspb"
)

const (
	// snapshotPeriod puts a snapshot of each actor into the first third of an incident's lead.
	snapshotPeriod = leadTime / 3
	// maxTries bounds the turns in which a busy actor is tried, in one round.
	maxTries = 32
)

// progress is how far one actor is with a round of snapshots. It belongs to the actor's turn.
type progress struct {
	round     uint64
	triesLeft int
}

// camera takes one snapshot of each actor in each round.
type camera struct{ actors sync.Map }

// take returns a snapshot, the first refusal of a round, or nil.
func (c *camera) take(round uint64, owner actors.Address, a actors.Actor) *pb.ActorSnapshot {
	if round == 0 || owner == actors.Store || owner == actors.Archive { // These two are never replayed.
		return nil
	}
	known, ok := c.actors.Load(owner)
	if !ok {
		known = new(progress)
		c.actors.Store(owner, known)
	}
	p := known.(*progress)
	first := p.round != round
	if first {
		*p = progress{round, maxTries}
	}
	if p.triesLeft == 0 {
		return nil
	}
	s, err := snapshot.Take(owner, a)
	p.triesLeft--
	if !errors.Is(err, snapshot.ErrBusy) {
		p.triesLeft = 0
	} else if !first {
		return nil
	}
	return s
}

// roundAt begins a round with each request of the policy, and with each snapshotPeriod. There is none before the first
// request.
func roundAt(at time.Duration, requests uint64) uint64 {
	if requests == 0 {
		return 0
	}
	return requests + uint64(at/snapshotPeriod)
}

// Inspect takes a snapshot of an actor if one is due, and never blocks. It fits [actors.Options.Inspect].
func (r *Recorder) Inspect(at time.Duration, owner actors.Address, a actors.Actor) {
	if known := r.covered.Load(); known != nil && (*known)[owner] {
		return
	}
	if s := r.camera.take(roundAt(at, r.round.Load()), owner, a); s != nil {
		r.queue.add(sizeOf(snapshotEvent(at, s)))
	}
}

func snapshotEvent(at time.Duration, s *pb.ActorSnapshot) actors.Event {
	return actors.Event{At: at, From: address, To: actors.Log, Message: s}
}

// coverage is what one file says of each actor's state: true if replay knows it, false if it has a refusal.
type coverage map[actors.Address]bool

// admit notes a delivery, and reports whether the file needs it: all do but a snapshot that adds nothing.
func (c coverage) admit(e actors.Event) bool {
	switch m := e.Message.(type) {
	case *pb.Started:
		c[e.To] = true
	case *pb.TraceGap:
		if m.GetThinned() == "" {
			clear(c)
		}
	case *pb.ActorSnapshot:
		owner, whole := actors.Address(m.GetActor()), m.GetRefusal() == ""
		if known, noted := c[owner]; known || noted && !whole {
			return false
		}
		c[owner] = whole
	}
	return true
}

func (p *policy) askForSnapshots() { p.round.Add(1) }

// shareCoverage spares the actors whose state an open incident knows. On a slow core, a round of snapshots takes longer
// than a call's sound can wait.
func (p *policy) shareCoverage() {
	if !p.incident.isOpen() {
		p.covered.Store(nil)
		return
	}
	known := maps.Clone(p.incident.covers)
	p.covered.Store(&known)
}

// addSnapshot holds a snapshot back from the journal until the actor's next delivery shows whether it is of use there.
func (p *policy) addSnapshot(e actors.Event, owner actors.Address) {
	p.offered[owner] = e
	if p.incident.isOpen() {
		p.incident.record(e, p.now+soon)
	} else {
		p.remember(sized{Event: e}) // It must not shorten the lead. The ring has four rounds at most.
	}
}
