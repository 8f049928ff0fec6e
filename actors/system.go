package actors

import (
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/types/known/emptypb"

	pb "ivs/proto/ivspb"
)

// Spec is one actor of the tree.
type Spec struct {
	Address Address
	// New makes an instance, at start and after each failure.
	New    func() Actor
	Class  Class
	Duties Duty
	// Follows are routes of which the actor gets a copy, as a further listener would. A new instance is given the last
	// message of each again.
	Follows []Followed
}

// Port takes the messages that actors send to a device. It must not block, and in real time it is called from
// many goroutines.
type Port func(from Address, msg Message)

// Event is one delivery of one message; the fields are those of [pb.TraceRecord].
type Event struct {
	Number, Cause uint64
	Index         uint32
	At            time.Duration
	From, To      Address
	Message       Message
	Sent          uint32
	Panic         string
	Dropped       bool
}

// IsCopy reports whether a delivery is a follower's copy of another: see [Spec.Follows].
func (e Event) IsCopy() bool { return e.Index == copyIndex }

// Options describe a system.
type Options struct {
	Scheduler Scheduler
	Actors    []Spec
	Ports     map[Address]Port
	// OtherPorts, if set, takes what is sent to any address that is neither an actor nor in Ports, as a [Port] does.
	OtherPorts func(from, to Address, msg Message)
	// Settings and BootID reach every actor in Started.
	Settings *pb.Settings
	BootID   uint64
	// Trace, if set, sees every delivery, one at a time. It must not block or call the system. If it panics it is
	// not called again, and the unit goes on.
	Trace func(Event)
	// Inspect, if set, sees an actor in its own turn, before each delivery but Started. It must not block, nor change
	// or keep the actor. In real time it is called from many goroutines. A panic in it is ignored.
	Inspect func(at time.Duration, address Address, a Actor)
	// Intercept, if set, runs before each delivery to an actor, as a part of it. A test panics here to fail the actor.
	Intercept func(to Address, msg Message)
	// InterceptHook, if set, runs as the first part of each [Context.Hook]. A test panics here to fail the hook.
	InterceptHook func(name string)
}

// System is a running supervision tree. Its methods may be called from any goroutine that its scheduler allows.
type System struct {
	options   Options
	epoch     time.Duration
	tree      *tree
	warden    warden
	cells     []*cell // in the order of Options.Actors
	byName    map[Address]*cell
	followers []*cell
	stopped   atomic.Bool
	done      chan struct{}               // closed by Stop
	settings  atomic.Pointer[pb.Settings] // once they have changed

	traceMu sync.Mutex
	trace   func(Event)
	number  uint64
}

// Start spawns the actors under the supervisor.
func Start(options Options) (*System, error) {
	if options.Scheduler == nil {
		return nil, errors.New("actors: no scheduler")
	}
	s := &System{options: options, epoch: options.Scheduler.Now(), trace: options.Trace, byName: map[Address]*cell{}}
	s.done = make(chan struct{})
	s.tree = newTree()
	s.warden = warden{system: s, failing: map[Address]failing{}}
	dispatcherOf := dispatchers(options.Scheduler, s.done)
	for _, spec := range options.Actors {
		c := &cell{system: s, spec: spec, timers: map[string]*timer{}, owed: owed{reports: map[line]*envelope{}}}
		c.mailbox = &mailbox{onDrop: s.drop, dispatcher: dispatcherOf(spec), holds: 1} // Nobody runs until everybody can be reached.
		send, err := s.tree.spawn(c)
		if err != nil {
			return nil, fmt.Errorf("actors: %s: %w", spec.Address, err)
		}
		c.send = send
		s.cells = append(s.cells, c)
		s.byName[spec.Address] = c
		if len(spec.Follows) > 0 {
			s.followers = append(s.followers, c)
		}
	}
	for _, c := range s.cells {
		c.mailbox.release()
	}
	return s, nil
}

// Now is the monotonic time since Start, which is what the actors see.
func (s *System) Now() time.Duration { return s.options.Scheduler.Now() - s.epoch }

// Send gives an actor a message from outside. It never blocks.
func (s *System) Send(from, to Address, msg Message) {
	s.route(&envelope{from: from, to: to, message: msg})
}

// Ping returns the actors that have not yet come to the last ping in their mailbox, and pings the others again. A
// ping waits its turn like any message, but no actor sees it and it leaves no trace.
func (s *System) Ping() (silent []Address) {
	for _, c := range s.cells {
		if c.pinged.Swap(true) {
			silent = append(silent, c.spec.Address)
		} else {
			s.route(&envelope{to: c.spec.Address, message: ping})
		}
	}
	return silent
}

// Hung reports whether silent actors are worth a restart by the watchdog. A service or a disk never is, nor an actor that
// is silent because it keeps failing, which the supervisor has in hand. In a call only those are without which it is
// lost anyway.
func (s *System) Hung(silent []Address) bool {
	return slices.ContainsFunc(silent, func(a Address) bool {
		spec := s.byName[a].spec
		inHand := spec.Class != 0 && s.warden.isFailing(a)
		return spec.Class.policy().watched && !inHand && (!s.warden.inCall() || spec.Duties&Hearing != 0)
	})
}

// ping is known by its identity. A mailbox holds one at most, so it is never of the commonest type, and never dropped.
var ping Message = new(emptypb.Empty)

// Stall keeps an actor from running for a while, as a slow disk would. It is for tests.
func (s *System) Stall(address Address, d time.Duration) {
	if c := s.byName[address]; c != nil {
		c.mailbox.hold()
		s.options.Scheduler.After(d, c.mailbox.release)
	}
}

// Stop ends the system as a power cut would: what is queued is lost, and nothing more is sent or traced. It does
// not wait for an actor that is in the middle of a message.
func (s *System) Stop() {
	s.traceMu.Lock()
	already := s.stopped.Swap(true)
	s.traceMu.Unlock()
	if already {
		return
	}
	for _, c := range s.cells {
		c.mailbox.hold()
		c.stopTimers()
	}
	close(s.done)
	s.tree.shutDown()
}

func (s *System) route(e *envelope) {
	if s.stopped.Load() {
		return
	}
	if c := s.byName[e.to]; c != nil {
		c.owed.onSent(e, s)
		c.send(e)
		return
	}
	port := s.options.Ports[e.to]
	if port == nil && e.to != Log {
		if s.options.OtherPorts == nil {
			s.drop(e)
			return
		}
		port = func(from Address, msg Message) { s.options.OtherPorts(from, e.to, msg) }
	}
	s.record(e.event(s.Now()))
	if port != nil {
		port(e.from, e.message)
	}
}

func (s *System) drop(e *envelope) {
	event := e.event(s.Now())
	event.Dropped = true
	s.record(event)
}

func (e *envelope) event(at time.Duration) Event {
	return Event{Cause: e.cause, Index: e.index, At: at, From: e.from, To: e.to, Message: e.message}
}

// record numbers a delivery and traces it.
func (s *System) record(event Event) (number uint64) {
	s.traceMu.Lock()
	defer s.traceMu.Unlock()
	s.number++
	number, event.Number = s.number, s.number
	if s.trace == nil || s.stopped.Load() {
		return number
	}
	defer func() {
		if recover() != nil { // A failed trace must not stop a call.
			s.trace = nil
		}
	}()
	s.trace(event)
	return number
}
