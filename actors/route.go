package actors

import (
	"slices"

	"google.golang.org/protobuf/proto"
)

// Route is who hears one kind of message, in the order in which they are told. The unit's are in routes.go.
type Route[M Message] []Address

// Publish sends a message to every listener.
func (r Route[M]) Publish(ctx *Context, msg M) {
	for _, to := range r {
		ctx.Send(to, msg)
	}
}

// Repeat sends a message to the listener that has just restarted, if one has, unless this turn has told it already.
func (r Route[M]) Repeat(ctx *Context, msg M) {
	for _, to := range r {
		told := func(out Output) bool { return out.To == to && proto.Equal(out.Message, msg) }
		if ctx.Restarted(to) && !slices.ContainsFunc(ctx.sent, told) {
			ctx.Send(to, msg)
		}
	}
}

// Without is the route less one listener.
func (r Route[M]) Without(listener Address) Route[M] {
	return slices.DeleteFunc(slices.Clone(r), func(a Address) bool { return a == listener })
}

// Heard picks the first listener's copy of each publication out of a trace, so that an observer sees each once, and
// in order.
func (r Route[M]) Heard(e Event) (msg M, ok bool) {
	msg, ok = e.Message.(M)
	return msg, ok && e.To == r[0]
}
