package privacy

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// window stands behind the follow-up actor, which shuts the window for call-backs itself but cannot count the time that
// a restart loses.
type window struct{ askAgainAtNs int64 }

// windowTime is a little longer than the windows for a call-back and for the operator's requests.
func (p *privacy) windowTime() time.Duration {
	const requestWindow, margin = 20 * time.Minute, 15 * time.Second
	return max(time.Duration(p.settings.GetCallAutoAnswerTimeMin())*time.Minute, requestWindow) + margin
}

func (p *privacy) windowEndNs() int64 {
	return p.ledger.state.GetWindowOpened().GetAtNs() + int64(p.windowTime())
}

// watchWindow returns when it next has work, or 0.
func (p *privacy) watchWindow(ctx *actors.Context) (atNs int64) {
	const patience = 30 * time.Second
	if p.ledger.state.GetWindowOpened() == nil {
		return 0
	}
	if at := max(p.windowEndNs(), p.window.askAgainAtNs); ctx.Ahead(at) {
		return at
	}
	ctx.Send(actors.FollowUp, &pb.CallBackQuery{})
	p.window.askAgainAtNs = ctx.After(patience)
	return p.window.askAgainAtNs
}

// onWindow leaves a window that has shut by itself alone, so that the unit stays on the network for its full time.
func (p *privacy) onWindow(ctx *actors.Context, open bool) {
	switch {
	case !p.mayAct() || p.ledger.state.GetWindowOpened() == nil || ctx.Ahead(p.windowEndNs()):
	case open: // The next query confirms it.
		ctx.Send(actors.FollowUp, &pb.ClearStored{})
	default:
		p.ledger.shutWindow()
	}
}
