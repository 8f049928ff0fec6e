package actors

import (
	"fmt"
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
	sent []Output
}

// Step gives one message to an actor and returns what it sent, timer and Keep requests included. It is all that
// the runtime does with an actor, and the base of tests and replay.
func Step(a Actor, now time.Duration, from Address, msg Message) []Output {
	ctx := Context{now: now, from: from}
	a.Receive(&ctx, msg)
	return ctx.sent
}

// Now is the time of delivery on the monotonic clock, which starts at zero with the system.
func (c *Context) Now() time.Duration { return c.now }

// From is the sender of the message.
func (c *Context) From() Address { return c.from }

// Send sends a message once Receive has returned.
func (c *Context) Send(to Address, msg Message) {
	c.sent = append(c.sent, Output{To: to, Message: msg})
}

// StartTimer asks for TimerFired after a while. It replaces a running timer of the same name.
func (c *Context) StartTimer(name Timer, after time.Duration) {
	c.Send(Clock, &pb.StartTimer{Name: string(name), AfterNs: int64(after)})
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

// Restore fills state with what an earlier instance kept, and reports whether there was any.
func Restore(started *pb.Started, state Message) bool {
	return started.GetKept() != nil && started.GetKept().UnmarshalTo(state) == nil
}

// NextID returns a request identifier greater than last. It comes from the clock, so an instance that has lost
// last does not reuse the identifiers of its predecessor's earlier moments.
func (c *Context) NextID(last uint64) uint64 {
	return max(last, uint64(c.now)) + 1
}
