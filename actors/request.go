package actors

import "time"

// Numbered is a request whose answer carries its identifier.
type Numbered interface {
	Message
	GetId() uint64
}

// Request is one request in flight at a time. With a Limit, the actor gets TimerFired if the answer is late, and then
// answers [Request.Pending] itself.
type Request[M Numbered] struct {
	To    Route[M]
	Timer Timer
	Limit time.Duration

	pending M
	lastID  uint64
}

// NextID is the identifier for a new request.
func (r *Request[M]) NextID(ctx *Context) uint64 {
	r.lastID = ctx.NextID(r.lastID)
	return r.lastID
}

// Send sends a request, in place of any in flight.
func (r *Request[M]) Send(ctx *Context, request M) {
	r.To.Publish(ctx, request)
	r.Await(ctx, request)
}

// Await takes a request as in flight without sending it.
func (r *Request[M]) Await(ctx *Context, request M) {
	r.pending = request
	if r.Limit > 0 {
		ctx.StartTimer(r.Timer, r.Limit)
	}
}

// Busy reports whether a request is in flight.
func (r *Request[M]) Busy() bool { return present(r.pending) }

// Pending is the request in flight, or nil.
func (r *Request[M]) Pending() M { return r.pending }

// Answer ends the request that has this identifier, and returns it. An answer to any other is stale.
func (r *Request[M]) Answer(ctx *Context, id uint64) (request M, ok bool) {
	if !r.Busy() || id != r.pending.GetId() {
		return request, false
	}
	request = r.pending
	r.Abandon(ctx)
	return request, true
}

// Abandon gives up the request in flight.
func (r *Request[M]) Abandon(ctx *Context) {
	if r.Busy() && r.Limit > 0 {
		ctx.StopTimer(r.Timer)
	}
	var none M
	r.pending = none
}

// Repeat sends the request again if its recipient has just restarted.
func (r *Request[M]) Repeat(ctx *Context) {
	if r.Busy() {
		r.To.Repeat(ctx, r.pending)
	}
}
