package privacy

import (
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	ledgerVersion = 1
	// saveDelay leaves the disk to the MSD.
	saveDelay = 500 * time.Millisecond
	// A restart with no clock loses so much of the ages at most. The window has only three minutes to spare.
	savePeriod, windowSavePeriod = 5 * time.Minute, 10 * time.Second
)

type moment = pb.CallLedger_Moment

// ledger has the ages of the calls. Nothing is entered before the stored ones have been read.
type ledger struct {
	state  *pb.CallLedger
	kept   actors.Kept[*pb.CallLedger]
	record actors.Record
	// changed asks for a write soon; saveAtNs is when the next is due, or 0.
	changed  bool
	saveAtNs int64
}

func (l *ledger) read(ctx *actors.Context, msg actors.Message) {
	if m, ok := msg.(*pb.Started); ok {
		l.changed = actors.Restore(m, l.state) // A write may have been under way.
		if !l.changed {
			l.record.Load(ctx)
		}
	}
	if stored := new(pb.CallLedger); l.record.Loaded(ctx, msg, stored) {
		l.state = shifted(stored, ctx.Now())
		for _, m := range moments(l.state) {
			m.Inherited = true
			l.saveAtNs = ctx.Checkpoint(windowSavePeriod)
		}
	}
}

// add reports whether the call is new.
func (l *ledger) add(now *moment, id *pb.EmergencyId) bool {
	if slices.ContainsFunc(l.state.GetCalls(), func(c *pb.CallLedger_Call) bool { return proto.Equal(c.GetId(), id) }) {
		return false
	}
	l.state.Calls = append(l.state.Calls, &pb.CallLedger_Call{Id: id, Began: now})
	l.changed = true
	return true
}

// openWindow is called throughout a call, so the last time is its end, however the process ends.
func (l *ledger) openWindow(now *moment) {
	l.changed = l.changed || l.state.GetWindowOpened() == nil
	l.state.WindowOpened = now
}

func (l *ledger) shutWindow() { l.state.WindowOpened, l.changed = nil, true }

func (l *ledger) forget(ids []*pb.EmergencyId) {
	l.state.Calls = slices.DeleteFunc(l.state.Calls, func(c *pb.CallLedger_Call) bool { return c.GetId().In(ids) })
	l.changed = l.changed || len(ids) > 0
}

// keep runs after every message, and returns when it next writes, or 0.
func (l *ledger) keep(ctx *actors.Context) (atNs int64) {
	l.kept.Keep(ctx, l.state)
	if soon := ctx.After(saveDelay); l.changed && (l.saveAtNs == 0 || soon < l.saveAtNs) {
		l.saveAtNs = soon
	}
	l.changed = false
	if l.saveAtNs == 0 || ctx.Ahead(l.saveAtNs) {
		return l.saveAtNs
	}
	stored := shifted(l.state, -ctx.Now())
	stored.Version = ledgerVersion
	switch {
	case stored.GetWindowOpened() != nil:
		l.saveAtNs = ctx.Checkpoint(windowSavePeriod)
	case len(stored.GetCalls()) > 0:
		l.saveAtNs = ctx.Checkpoint(savePeriod)
	default:
		l.saveAtNs, stored = 0, nil
	}
	l.record.Save(ctx, stored)
	return l.saveAtNs
}

func moments(l *pb.CallLedger) (all []*moment) {
	for _, c := range l.GetCalls() {
		all = append(all, c.GetBegan())
	}
	return slices.DeleteFunc(append(all, l.GetWindowOpened()), func(m *moment) bool { return m == nil })
}

func shifted(l *pb.CallLedger, by time.Duration) *pb.CallLedger {
	l = proto.CloneOf(l)
	for _, m := range moments(l) {
		m.AtNs += int64(by)
	}
	return l
}
