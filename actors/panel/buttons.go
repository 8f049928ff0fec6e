package panel

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// The marks that a press passes as it goes on.
const (
	markCounted = iota
	markLong
	markStuck
	markCount
)

// holdTime is how long the contact must have been closed to pass a mark (7.5.3.3).
func (p *panel) holdTime(mark uint32) time.Duration {
	hold := max(milliseconds(p.settings.GetSosButtonTimeMs()), bounceTime)
	return [markCount]time.Duration{hold, max(longPress, hold+time.Second), hold + stuckPress}[mark]
}

func (p *panel) onContact(ctx *actors.Context, press *pb.PanelState_Press, m *pb.InputChanged) {
	down := m.GetActive()
	if press.GetDown() && endsALaterSignal(ctx, m, press.GetChangedAtNs()) {
		press.Down, press.HeldNs, press.Marks = false, 0, 0
	}
	if !down && !press.GetDown() && m.GetHeldNs() > 0 { // A failure has taken the beginning of this press.
		press.Down, press.ChangedAtNs = true, int64(ctx.Now())
	}
	if !down && press.GetDown() {
		press.ChangedAtNs = min(press.GetChangedAtNs(), int64(ctx.Now())-m.GetHeldNs())
	}
	p.countPresses(ctx) // A mark that fell due may have its timer behind this message.
	if down == press.GetDown() {
		return
	}
	if !down {
		press.HeldNs += int64(ctx.Now()) - press.GetChangedAtNs()
	}
	press.Down, press.ChangedAtNs = down, int64(ctx.Now())
}

// pressDeadline is when a press passes its next mark, or is over; 0 if neither is to come.
func (p *panel) pressDeadline(press *pb.PanelState_Press) int64 {
	switch {
	case press.GetDown() && press.GetMarks() < markCount:
		return press.GetChangedAtNs() + max(int64(p.holdTime(press.GetMarks()))-press.GetHeldNs(), 1)
	case !press.GetDown() && press.GetHeldNs() > 0:
		return press.GetChangedAtNs() + int64(bounceTime)
	}
	return 0
}

func (p *panel) countPresses(ctx *actors.Context) {
	p.countPress(ctx, pb.Button_BUTTON_SOS, p.state.GetSos())
	p.countPress(ctx, pb.Button_BUTTON_SERVICE, p.state.GetService())
	p.countPress(ctx, pb.Button_BUTTON_DISPATCHER, p.state.GetDispatcher())
}

func (p *panel) countPress(ctx *actors.Context, button pb.Button, press *pb.PanelState_Press) {
	for at := p.pressDeadline(press); at != 0 && !ctx.Ahead(at); at = p.pressDeadline(press) {
		if !press.GetDown() {
			ctx.Hook("notices", func() { p.offerConsent(ctx, button, press) })
			press.HeldNs, press.Marks = 0, 0
			return
		}
		if press.GetMarks() != markStuck {
			pressed := &pb.ButtonPressed{Button: button, Long: press.GetMarks() == markLong}
			if button != pb.Button_BUTTON_DISPATCHER {
				ctx.Send(actors.Mode, pressed)
			}
			if button == pb.Button_BUTTON_SOS && !pressed.GetLong() {
				p.notePress(ctx)
			}
			if button != pb.Button_BUTTON_SERVICE {
				actors.FleetPressRoute.Publish(ctx, pressed)
			}
		}
		press.Marks++
	}
}

// checkButtons is the self-test of the user interface module (6.16.3).
func (p *panel) checkButtons(ctx *actors.Context) {
	problem := ""
	switch {
	case p.state.GetCrashSignalStuck() && p.settings.GetCrashSignalExternal():
		problem = "the crash signal is stuck"
	case p.state.GetSos().GetMarks() > markStuck:
		problem = "the SOS button is stuck"
	case p.state.GetService().GetMarks() > markStuck:
		problem = "the service button is stuck"
	case p.state.GetDispatcher().GetMarks() > markStuck:
		problem = "the dispatcher button is stuck"
	}
	p.buttons.Set(ctx, pb.Check_CHECK_PANEL, problem)
}
