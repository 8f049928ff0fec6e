package privacy

import (
	"slices"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// erasure is the rounds of EraseCalls.
type erasure struct {
	request *pb.EraseCalls
	done    []actors.Address
	// rounds have been sent in a row, and the next is not before nextAtNs.
	rounds   int
	nextAtNs int64
	// swept says that one erasure has been completed since the start.
	swept bool
}

// erase returns when it next has work, or 0.
func (p *privacy) erase(ctx *actors.Context) (atNs int64) {
	const firstPause, doublings = 2 * time.Second, 7
	e := &p.erasure
	if ctx.Ahead(e.nextAtNs) {
		return e.nextAtNs
	}
	request := &pb.EraseCalls{Id: ctx.NextID(e.request.GetId())}
	for _, c := range p.ledger.state.GetCalls() {
		if due := p.dueAtNs(c); ctx.Ahead(due) {
			request.Spared = append(request.Spared, c.GetId())
			if atNs == 0 || due < atNs {
				atNs = due
			}
		} else {
			request.Due = append(request.Due, c.GetId())
		}
	}
	if e.swept && len(request.GetDue()) == 0 {
		return atNs
	}
	if len(request.GetDue()) > 0 { // The records of these two do not say which call they tell of.
		ctx.Send(actors.Circumstances, &pb.ClearStored{})
		ctx.Send(actors.Monitor, &pb.ClearStored{})
	}
	actors.EraseRoute.Publish(ctx, request)
	e.request, e.done, e.nextAtNs = request, nil, ctx.After(firstPause<<min(e.rounds, doublings))
	e.rounds++
	return e.nextAtNs
}

func (p *privacy) onErased(ctx *actors.Context, m *pb.CallsErased) {
	e := &p.erasure
	if m.GetId() != e.request.GetId() || !m.GetDone() || slices.Contains(e.done, ctx.From()) {
		return
	}
	e.done = append(e.done, ctx.From())
	if len(e.done) == len(actors.EraseRoute) {
		p.ledger.forget(e.request.GetDue())
		e.swept, e.rounds = true, 0
	}
}
