package actors

import (
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"ivs/internal/base/text"
	pb "ivs/proto/ivspb"
)

// cell hosts one actor, and holds what outlives its instances.
type cell struct {
	system    *System
	spec      Spec
	send      func(*envelope)
	mailbox   *mailbox
	pinged    atomic.Bool
	owed      owed
	following following

	// These belong to the mailbox's turn.
	instance Actor
	kept     *anypb.Any
	// distrusted is kept state that the next instance is to start without.
	distrusted *anypb.Any
	starts     uint32
	failures   failureHistory

	timersMu sync.Mutex
	timers   map[string]*timer
}

func (c *cell) receive(e *envelope) {
	if e.message == ping {
		c.pinged.Store(false)
	} else if e.timer == nil || c.claim(e.timer) {
		c.deliver(e)
		c.owed.onTaken(e)
	}
}

func (c *cell) start() {
	options := &c.system.options
	started := &pb.Started{Settings: options.Settings, BootId: options.BootID, Restarts: c.starts, Kept: c.kept}
	if current := c.system.settings.Load(); current != nil {
		started.Settings, started.InitialSettings = current, options.Settings
	}
	c.starts++
	c.instance = nil
	number := c.deliver(&envelope{from: Supervisor, to: c.spec.Address, message: started, cause: c.failures.lastNumber})
	c.distrusted = nil
	if started.Restarts > 0 && started.Kept == nil {
		for _, e := range c.owed.levels() {
			c.system.route(e)
		}
		c.system.warden.onStateLost(c.spec.Address)
	}
	if started.Restarts > 0 {
		c.following.repeat(c.system)
		c.tellPeers(&pb.PeerRestarted{Address: string(c.spec.Address)}, number)
		c.system.warden.onRestarted(c.spec.Address)
	}
}

func (c *cell) tellPeers(notice Message, cause uint64) {
	for _, peer := range c.system.cells {
		if peer != c {
			c.system.route(&envelope{from: Supervisor, to: peer.spec.Address, message: notice, cause: cause})
		}
	}
}

// deliver runs one message through the actor, traces it, and only then lets its output take effect.
func (c *cell) deliver(e *envelope) (number uint64) {
	event := e.event(c.system.Now())
	c.inspect(event.At)
	outputs, failure := c.step(event.At, e)
	event.Sent, event.Panic = uint32(len(outputs)), failure
	number = c.system.record(event)
	if failure != "" {
		c.onFailure(e, number)
		panic(failure) // The tree takes it to the strategy of its class.
	}
	for i, out := range outputs {
		c.commit(&envelope{from: c.spec.Address, to: out.To, message: out.Message, cause: number, index: uint32(i)})
	}
	return number
}

func (c *cell) inspect(now time.Duration) {
	if inspect := c.system.options.Inspect; inspect != nil && c.instance != nil {
		defer func() { _ = recover() }() // A failed snapshot must not stop a call.
		inspect(now, c.spec.Address, c.instance)
	}
}

func (c *cell) step(now time.Duration, e *envelope) (outputs []Output, failure string) {
	defer func() {
		if reason := recover(); reason != nil {
			failure = text.Valid(fmt.Sprintf("%v\n%s", reason, debug.Stack()))
		}
	}()
	if c.instance == nil {
		c.instance = c.spec.New()
	}
	if intercept := c.system.options.Intercept; intercept != nil {
		intercept(e.to, e.message)
	}
	msg := e.message
	if c.spec.Class == Added {
		msg = proto.Clone(msg)
	}
	return step(c.instance, &Context{now: now, from: e.from, msg: msg, beforeHook: c.system.options.InterceptHook}), ""
}

// mayReach keeps an added actor from giving orders to the unit, and from filling its mailboxes.
func (c *cell) mayReach(e *envelope) bool {
	if c.spec.Class != Added || e.to.IsAdded() {
		return true
	}
	switch e.message.(type) {
	case *pb.Keep:
		return e.to == Supervisor
	case *pb.StartTimer, *pb.StopTimer:
		return e.to == Clock
	case *pb.Warning:
		return e.to == Log
	}
	return false
}

func (c *cell) commit(e *envelope) {
	if !c.mayReach(e) {
		c.system.drop(e)
		return
	}
	if e.to != Clock && e.to != Supervisor {
		if c.spec.Class != Added {
			c.system.warden.overhear(e)
		}
		c.system.route(e)
		c.system.copyToFollowers(e)
		return
	}
	number := c.system.record(e.event(c.system.Now()))
	switch msg := e.message.(type) {
	case *pb.StartTimer:
		c.startTimer(msg.GetName(), time.Duration(msg.GetAfterNs()), number)
	case *pb.StopTimer:
		c.stopTimer(msg.GetName())
	case *pb.Keep:
		c.kept = msg.GetState()
	case *pb.SettingsChanged:
		c.system.settings.Store(msg.GetSettings())
		c.tellPeers(msg, number)
	case *pb.RecordLoaded:
		c.system.warden.onLoaded(msg)
	}
}
