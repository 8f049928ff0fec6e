package actors

import (
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	pb "ivs/proto/ivspb"
)

const recordRetryPause = 10 * time.Second

// Record is an actor's side of one named value in the store. It never waits: it has one request under way at a
// time, and repeats what fails. The actor passes every message to [Record.Handle].
type Record struct {
	Name string

	loading bool
	unsaved *pb.SaveRecord
	sentID  uint64 // of the request under way, or 0
	lastID  uint64
}

// Load asks for the stored value, which comes through [Record.Handle].
func (r *Record) Load(ctx *Context) {
	r.loading = true
	ctx.Send(Store, &pb.LoadRecord{Name: r.Name})
}

// Expect is [Record.Load] for one of [StartRecords], which needs no asking.
func (r *Record) Expect() { r.loading = true }

// Save stores a copy of value, or deletes the record if value is nil. A load under way is then out of date, and
// is forgotten.
func (r *Record) Save(ctx *Context, value Message) {
	r.lastID = ctx.NextID(r.lastID)
	r.loading, r.unsaved = false, &pb.SaveRecord{Id: r.lastID, Name: r.Name}
	if value != nil && value.ProtoReflect().IsValid() {
		r.unsaved.Value = new(anypb.Any)
		if err := anypb.MarshalFrom(r.unsaved.Value, value, proto.MarshalOptions{Deterministic: true}); err != nil {
			ctx.Warnf("%s not stored: %v", r.Name, err)
			r.unsaved = nil
		}
	}
	r.flush(ctx)
}

// Loading reports whether the stored value is still awaited.
func (r *Record) Loading() bool { return r.loading }

// Saved reports whether the last value given to Save is on the disk.
func (r *Record) Saved() bool { return r.unsaved == nil }

// Handle looks at a message. If it brings a stored value, Handle fills in loaded and returns true.
func (r *Record) Handle(ctx *Context, msg, loaded Message) bool {
	switch m := msg.(type) {
	case *pb.RecordLoaded:
		switch {
		case m.GetName() != r.Name || !r.loading:
		case m.GetError() != "":
			ctx.StartTimer(r.timer(), recordRetryPause)
		default:
			r.loading = false
			return m.GetValue() != nil && m.GetValue().UnmarshalTo(loaded) == nil
		}
	case *pb.RecordSaved:
		if m.GetName() == r.Name && m.GetId() == r.sentID {
			r.onSaved(ctx, m)
		}
	case *pb.TimerFired:
		if Timer(m.GetName()) == r.timer() {
			r.retry(ctx)
		}
	}
	if ctx.Restarted(Store) {
		r.retry(ctx)
	}
	return false
}

// Loaded is [Record.Handle] that also returns true when the store has answered that it holds nothing.
func (r *Record) Loaded(ctx *Context, msg, loaded Message) bool {
	awaited := r.loading
	r.Handle(ctx, msg, loaded)
	return awaited && !r.loading
}

func (r *Record) onSaved(ctx *Context, m *pb.RecordSaved) {
	r.sentID = 0
	switch {
	case m.GetId() != r.unsaved.GetId():
		r.flush(ctx)
	case m.GetError() != "":
		ctx.StartTimer(r.timer(), recordRetryPause)
	default:
		r.unsaved = nil
	}
}

func (r *Record) retry(ctx *Context) {
	r.sentID = 0
	if r.loading {
		r.Load(ctx)
	}
	r.flush(ctx)
}

func (r *Record) flush(ctx *Context) {
	if r.unsaved != nil && r.sentID == 0 {
		r.sentID = r.unsaved.GetId()
		ctx.Send(Store, r.unsaved)
	}
}

// Checkpoint is when to bring a stored time up to date, in case the process dies: soon after its start, so that a unit
// that keeps restarting still counts half of the time for which it runs, and then ever more rarely.
func (c *Context) Checkpoint(longest time.Duration) (atNs int64) {
	const soonest = 4 * time.Second
	return c.After(min(max(c.now, soonest), longest))
}

func (r *Record) timer() Timer { return Timer("record " + r.Name) }
