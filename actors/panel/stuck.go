package panel

import (
	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// A line that is stuck is stored. If it is active at its first report after a restart, it is ignored until it has been
// released. The crash signal counts as stuck for that sooner than a button, since many vehicles latch it.

const stuckVersion = 1

type line = pb.InputChanged_Line

const (
	sosLine        = pb.InputChanged_LINE_SOS_BUTTON
	serviceLine    = pb.InputChanged_LINE_SERVICE_BUTTON
	dispatcherLine = pb.InputChanged_LINE_DISPATCHER_BUTTON
	crashLine      = pb.InputChanged_LINE_CRASH_SIGNAL
)

// contacts can stick. The crash signal is the graver, and goes first.
var contacts = []line{crashLine, sosLine, serviceLine, dispatcherLine}

func bit(l line) uint32 { return 1 << l }

// press is nil for the crash signal.
func (p *panel) press(l line) *pb.PanelState_Press {
	switch l {
	case sosLine:
		return p.state.GetSos()
	case serviceLine:
		return p.state.GetService()
	case dispatcherLine:
		return p.state.GetDispatcher()
	default:
		return nil
	}
}

func (p *panel) onContactLine(ctx *actors.Context, m *pb.InputChanged) {
	s, l := p.state, m.GetLine()
	first := s.GetReportedLines()&bit(l) == 0
	if first && m.GetActive() && p.stuck.Loading() && ctx.Now() < stuckWait {
		s.EarlyLines |= bit(l)
		return
	}
	if s.GetEarlyLines()&bit(l) != 0 {
		p.takeEarly(ctx, l)
	}
	p.take(ctx, m)
}

func (p *panel) takeEarly(ctx *actors.Context, l line) {
	p.state.EarlyLines &^= bit(l)
	p.take(ctx, &pb.InputChanged{Line: l, Active: true})
}

func (p *panel) take(ctx *actors.Context, m *pb.InputChanged) {
	s, l := p.state, m.GetLine()
	suspect, first := s.GetSuspectLines()&bit(l) != 0, s.GetReportedLines()&bit(l) == 0
	s.SuspectLines &^= bit(l)
	s.ReportedLines |= bit(l)
	switch {
	case l == crashLine && (suspect || s.GetCrashSignalStuck()):
		s.CrashSignal, s.CrashSignalStuck = m.GetActive(), m.GetActive()
	case l == crashLine:
		p.onCrashSignal(ctx, m)
	case suspect && !m.GetActive():
	default:
		p.onContact(ctx, p.press(l), m)
		if suspect {
			p.press(l).Marks = markCount
		} else if first && l == serviceLine && m.GetActive() && ctx.Now() < p.startedAt+ignitionReportTime {
			p.press(l).Marks = markStuck // Down from the start, it neither cancels nor starts a test.
		}
	}
}

func (p *panel) onStuckRead(stored *pb.StuckLines) {
	p.storedLines = stored.GetLines()
	p.state.SuspectLines = stored.GetLines() &^ p.state.GetReportedLines()
}

// followStuck runs after every message, and returns its deadlines.
func (p *panel) followStuck(ctx *actors.Context) (deadlinesNs []int64) {
	s := p.state
	for _, l := range contacts {
		if s.GetEarlyLines()&bit(l) != 0 && (!p.stuck.Loading() || ctx.Now() >= stuckWait) {
			p.takeEarly(ctx, l)
		}
	}
	if p.stuck.Loading() {
		if s.GetEarlyLines() != 0 {
			return []int64{int64(stuckWait)}
		}
		return nil
	}
	lines := s.GetSuspectLines()
	if s.GetCrashSignal() {
		latchedAt, stuckAt := s.GetCrashSignalAtNs()+int64(longPress), s.GetCrashSignalAtNs()+int64(stuckPress)
		s.CrashSignalStuck = s.GetCrashSignalStuck() || !ctx.Ahead(stuckAt)
		if s.GetCrashSignalStuck() || !ctx.Ahead(latchedAt) {
			lines |= bit(crashLine)
		}
		deadlinesNs = []int64{latchedAt, stuckAt}
	}
	for _, l := range contacts {
		if p.press(l).GetMarks() > markStuck {
			lines |= bit(l)
		}
	}
	if lines != p.storedLines {
		p.storedLines = lines
		p.stuck.Save(ctx, &pb.StuckLines{Version: stuckVersion, Lines: lines})
	}
	return deadlinesNs
}
