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

// First reports whether an address is the first listener. An observer of a trace takes that one's copy of each
// publication, so that it sees each once, and in order.
func (r Route[M]) First(to Address) bool { return to == r[0] }
