package actors

import (
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"ivs/internal/base/text"
	pb "ivs/proto/ivspb"
)

// Message is what actors exchange.
type Message = proto.Message

// Actor handles one message at a time. The first is always Started.
type Actor interface {
	Receive(ctx *Context, msg Message)
}

// Timer names one of an actor's timers.
type Timer string

// Output is a message that an actor sent.
type Output struct {
	To      Address
	Message Message
}

// Context is an actor's view of the world during one Receive. It must not be kept.
type Context struct {
	now  time.Duration
	from Address
	msg  Message
	sent []Output

	fired      Timer             // by the message, until an [Alarm] has seen that
	beforeHook func(name string) // see [Options.InterceptHook]
}

// Step gives one message to an actor and returns what it sent, timer and Keep requests included. It is all that
// the runtime does with an actor, and the base of tests and replay.
func Step(a Actor, now time.Duration, from Address, msg Message) []Output {
	return step(a, &Context{now: now, from: from, msg: msg})
}

func step(a Actor, ctx *Context) []Output {
	if fired, ok := ctx.msg.(*pb.TimerFired); ok {
		ctx.fired = Timer(fired.GetName())
	}
	a.Receive(ctx, ctx.msg)
	return ctx.sent
}

// Now is the time of delivery on the monotonic clock, which starts at zero with the system.
func (c *Context) Now() time.Duration { return c.now }

// From is the sender of the message.
func (c *Context) From() Address { return c.from }

// After is the moment d from now, in the nanoseconds that messages and kept state hold.
func (c *Context) After(d time.Duration) (atNs int64) { return int64(c.now + d) }

// Ahead reports whether a moment is still to come.
func (c *Context) Ahead(atNs int64) bool { return time.Duration(atNs) > c.now }

// Restarted reports whether the message says that one of these peers has restarted.
func (c *Context) Restarted(peers ...Address) bool {
	m, ok := c.msg.(*pb.PeerRestarted)
	return ok && slices.Contains(peers, Address(m.GetAddress()))
}

// TakesOver reports whether the message starts an instance that follows a failed one, which may have left a demand or
// a fault standing.
func (c *Context) TakesOver() bool {
	m, ok := c.msg.(*pb.Started)
	return ok && m.GetRestarts() > 0
}

// Send sends a message once Receive has returned.
func (c *Context) Send(to Address, msg Message) {
	c.sent = append(c.sent, Output{To: to, Message: msg})
}

// StartTimer asks for TimerFired after a while. It replaces a running timer of the same name.
func (c *Context) StartTimer(name Timer, after time.Duration) {
	c.Send(Clock, &pb.StartTimer{Name: string(name), AfterNs: int64(after)})
}

// StartTimerAt is [Context.StartTimer] for a moment, which may be past.
func (c *Context) StartTimerAt(name Timer, atNs int64) {
	c.StartTimer(name, max(time.Duration(atNs)-c.now, 0))
}

// StopTimer cancels a timer. Its TimerFired will not arrive, even if it is already due.
func (c *Context) StopTimer(name Timer) {
	c.Send(Clock, &pb.StopTimer{Name: string(name)})
}

// Keep hands a copy of state to the actor's next instance, should this one fail. It does not outlive the process.
func (c *Context) Keep(state Message) {
	kept := new(anypb.Any)
	if err := anypb.MarshalFrom(kept, state, proto.MarshalOptions{Deterministic: true}); err != nil {
		c.Warnf("state not kept: %v", err)
		return
	}
	c.Send(Supervisor, &pb.Keep{State: kept})
}

// Warnf puts a warning on record.
func (c *Context) Warnf(format string, args ...any) {
	c.Send(Log, &pb.Warning{Text: text.Valid(fmt.Sprintf(format, args...))})
}

// HookFailed begins the warning about a hook that has panicked.
const HookFailed = "failure in the hook"

// Hook runs an optional feature's part of a turn. If that panics, what it has sent is dropped and a warning goes on
// record, but the rest of the turn takes effect. So it should change no state but the feature's own.
func (c *Context) Hook(name string, run func()) {
	sent := len(c.sent)
	defer func() {
		if reason := recover(); reason != nil {
			c.sent = c.sent[:sent]
			c.Warnf("%s %q: %v", HookFailed, name, reason)
		}
	}()
	if c.beforeHook != nil {
		c.beforeHook(name)
	}
	run()
}

// Restore fills state with what an earlier instance kept, and reports whether there was any.
func Restore(started *pb.Started, state Message) bool {
	return started.GetKept() != nil && started.GetKept().UnmarshalTo(state) == nil
}

// NextID returns a request identifier greater than last. It comes from the clock, so an instance that has lost
// last does not reuse the identifiers of its predecessor's earlier moments.
func (c *Context) NextID(last uint64) uint64 {
	return max(last, uint64(c.now)) + 1
}
