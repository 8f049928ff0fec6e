package trace

import (
	"errors"
	"fmt"
	"io"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// Replayed is the result of a replay.
type Replayed struct {
	// Messages were given to actors; Mismatches of them led to other output than the trace holds.
	Messages, Mismatches int
	// First describes the first difference found.
	First string
}

// response is what an actor sent in the replay, waiting for its twins in the trace.
type response struct {
	input     actors.Event
	outputs   []actors.Output
	unmatched int
}

type replay struct {
	Replayed
	makers    map[actors.Address]func() actors.Actor
	instances map[actors.Address]actors.Actor
	waiting   map[uint64]*response
}

// Replay feeds the given actors their recorded inboxes and compares what they send with the trace. The result
// covers what was read, even with an error.
func Replay(r *Reader, specs []actors.Spec) (Replayed, error) {
	p := replay{
		makers:    map[actors.Address]func() actors.Actor{},
		instances: map[actors.Address]actors.Actor{},
		waiting:   map[uint64]*response{},
	}
	for _, spec := range specs {
		p.makers[spec.Address] = spec.New
	}
	for {
		e, err := r.Next()
		if errors.Is(err, io.EOF) {
			return p.Replayed, nil
		}
		if err != nil {
			return p.Replayed, err
		}
		if gap, ok := e.Message.(*pb.TraceGap); gap.GetThinned() != "" {
			delete(p.instances, actors.Address(gap.GetThinned()))
		} else if ok { // What the actors got meanwhile is unknown.
			clear(p.instances)
			clear(p.waiting)
		}
		p.compare(e)
		p.feed(e)
	}
}

func (p *replay) compare(e actors.Event) {
	resp := p.waiting[e.Cause]
	if resp == nil || resp.input.To != e.From || int(e.Index) >= len(resp.outputs) {
		return
	}
	out := &resp.outputs[e.Index]
	if out.Message == nil { // Delivered again after a panic.
		return
	}
	if out.To != e.To || !proto.Equal(out.Message, e.Message) {
		p.mismatch(resp.input, "sent %s to %s; the trace has %s to %s (message %d)",
			Describe(out.Message), out.To, Describe(e.Message), e.To, e.Number)
		return
	}
	out.Message = nil
	if resp.unmatched--; resp.unmatched == 0 {
		delete(p.waiting, e.Cause)
	}
}

func (p *replay) feed(e actors.Event) {
	newActor := p.makers[e.To]
	if newActor == nil || e.Dropped || e.Panic != "" {
		return
	}
	if _, ok := e.Message.(*pb.Started); ok {
		p.instances[e.To] = newActor()
	}
	instance := p.instances[e.To]
	if instance == nil {
		return
	}
	p.Messages++
	defer func() {
		if reason := recover(); reason != nil {
			p.mismatch(e, "panicked: %v", reason)
		}
	}()
	switch outputs := actors.Step(instance, e.At, e.From, e.Message); {
	case len(outputs) != int(e.Sent):
		p.mismatch(e, "sent %d messages; the trace has %d", len(outputs), e.Sent)
	case len(outputs) > 0:
		p.waiting[e.Number] = &response{input: e, outputs: outputs, unmatched: len(outputs)}
	}
}

func (p *replay) mismatch(input actors.Event, format string, args ...any) {
	delete(p.waiting, input.Number)
	if p.Mismatches++; p.Mismatches == 1 {
		p.First = fmt.Sprintf("on message %d, %s, %s ", input.Number, Describe(input.Message), input.To) + fmt.Sprintf(format, args...)
	}
}
