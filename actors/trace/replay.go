package trace

import (
	"errors"
	"fmt"
	"io"
	"maps"

	"ivs/actors"
	"ivs/internal/inspect/snapshot"
	pb "ivs/proto/ivspb"
)

// maxWaiting bounds the responses whose twins have not come, as those left out of a journal never do.
const maxWaiting = 1 << 15

// Replayed is the result of a replay.
type Replayed struct {
	// Messages were given to actors; Mismatches of them led to other output than the trace holds.
	Messages, Mismatches int
	// First describes the earliest output that differs.
	First string
	// Actors are those that have a message in the trace, in the order given to Replay.
	Actors []Coverage
}

// Coverage says how much of one actor's inbox was replayed.
type Coverage struct {
	Actor             actors.Address
	Replayed, Skipped int
	// FromSnapshot is set if the replay took up the actor from a snapshot.
	FromSnapshot bool
	// Gap says why messages were skipped, or are missing from the trace.
	Gap string
}

// response is what an actor sent in the replay, waiting for its twins in the trace.
type response struct {
	input     actors.Event
	outputs   []actors.Output
	unmatched int
	differs   bool
}

// player is one actor of a replay. It has no instance while its state is unknown.
type player struct {
	Coverage
	newActor func() actors.Actor
	instance actors.Actor
	unknown  string // why
}

type replay struct {
	Replayed
	players map[actors.Address]*player
	waiting map[uint64]*response
	// The delivery and the output that First is about.
	firstInput uint64
	firstIndex int
}

// Replay feeds the given actors their recorded inboxes and compares what they send with the trace. It takes up an
// actor at its start or at a snapshot. The result covers what was read, even with an error.
func Replay(r *Reader, specs []actors.Spec) (Replayed, error) {
	p := replay{players: map[actors.Address]*player{}, waiting: map[uint64]*response{}}
	for _, spec := range specs {
		p.players[spec.Address] = &player{
			Coverage: Coverage{Actor: spec.Address}, newActor: spec.New, unknown: "they come before any start or snapshot of it",
		}
	}
	e, err := r.Next()
	for ; err == nil; e, err = r.Next() {
		switch m := e.Message.(type) {
		case *pb.TraceGap:
			p.onGap(m)
		case *pb.ActorSnapshot:
			p.players[actors.Address(m.GetActor())].restore(m)
		default:
			p.compare(e)
			p.feed(e)
		}
	}
	for _, spec := range specs {
		if c := p.players[spec.Address].Coverage; c.Replayed > 0 || c.Gap != "" {
			p.Actors = append(p.Actors, c)
		}
	}
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return p.Replayed, err
}

func (p *replay) onGap(gap *pb.TraceGap) {
	if a := p.players[actors.Address(gap.GetThinned())]; a != nil {
		a.instance, a.unknown = nil, "the journal leaves out its routine input"
		a.Gap = a.unknown
	}
	if gap.GetThinned() != "" {
		return
	}
	for _, a := range p.players { // What the actors got meanwhile is unknown.
		if a.instance != nil {
			a.instance, a.unknown = nil, "they follow a gap in the trace"
		}
	}
	clear(p.waiting)
}

func (a *player) restore(s *pb.ActorSnapshot) {
	if a == nil || a.instance != nil {
		return
	}
	instance := a.newActor()
	if err := snapshot.Restore(s, instance); err != nil {
		a.unknown = err.Error()
		return
	}
	a.instance, a.FromSnapshot = instance, true
}

func (p *replay) compare(e actors.Event) {
	resp, i := p.waiting[e.Cause], int(e.Index)
	switch {
	case resp == nil || resp.input.To != e.From || e.Index >= resp.input.Sent:
		return
	case i >= len(resp.outputs):
		p.mismatch(resp, i, "did not send %s to %s (message %d)", Describe(e.Message), e.To, e.Number)
	case resp.outputs[i].Message == nil: // Delivered again after a panic.
		return
	default:
		if out := resp.outputs[i]; out.To != e.To || !agrees(out.Message, e.Message) {
			p.mismatch(resp, i, "sent %s to %s; the trace has %s to %s (message %d)",
				Describe(out.Message), out.To, Describe(e.Message), e.To, e.Number)
		}
		resp.outputs[i].Message = nil
	}
	resp.unmatched--
	if resp.unmatched == 0 {
		delete(p.waiting, e.Cause)
	}
}

func (p *replay) feed(e actors.Event) {
	a := p.players[e.To]
	if a == nil || e.Dropped || e.Panic != "" {
		return
	}
	if _, ok := e.Message.(*pb.Started); ok {
		a.instance = a.newActor()
	}
	if a.instance == nil {
		a.Skipped, a.Gap = a.Skipped+1, a.unknown
		return
	}
	p.Messages++
	a.Replayed++
	resp := &response{input: e, unmatched: int(e.Sent)}
	defer func() {
		if reason := recover(); reason != nil {
			p.mismatch(resp, 0, "panicked: %v", reason)
		}
	}()
	resp.outputs = actors.Step(a.instance, e.At, e.From, e.Message)
	if uint32(len(resp.outputs)) == e.Sent+1 && isKeep(resp.outputs[e.Sent].Message) { // It keeps more than it did.
		resp.outputs = resp.outputs[:e.Sent]
	}
	if count := len(resp.outputs); uint32(count) > e.Sent {
		extra := resp.outputs[e.Sent]
		p.mismatch(resp, int(e.Sent), "sent %s to %s, which the trace lacks", Describe(extra.Message), extra.To)
	} else if uint32(count) < e.Sent { // The missing one is named when it comes.
		p.mismatch(resp, count+1, "sent %d messages; the trace has %d", count, e.Sent)
	}
	if len(p.waiting) >= maxWaiting {
		maps.DeleteFunc(p.waiting, func(number uint64, _ *response) bool { return e.Number-number > maxWaiting/2 })
	}
	if e.Sent > 0 {
		p.waiting[e.Number] = resp
	}
}

// mismatch counts a delivery once. Outputs arrive in any order, so an earlier difference may be found later.
func (p *replay) mismatch(resp *response, index int, format string, args ...any) {
	input := resp.input
	if !resp.differs {
		resp.differs = true
		p.Mismatches++
	}
	if p.First == "" || input.Number < p.firstInput || input.Number == p.firstInput && index < p.firstIndex {
		p.firstInput, p.firstIndex = input.Number, index
		p.First = fmt.Sprintf("on message %d, %s, %s ", input.Number, Describe(input.Message), input.To) + fmt.Sprintf(format, args...)
	}
}
