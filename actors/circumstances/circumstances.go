// Package circumstances records the circumstances of an accident, and has them sent (6.20, 7.4.5, Annex Д).
//
// It owns the rings of acceleration and positions, and the numbering of recordings. It takes AccelTrace from the crash
// detector; ButtonPressed from the mode supervisor; Position, SystemClock, Vehicle, ModeChanged, ModemIdentity and
// LinkStatus; and the link's answers. It gives the link Upload, the panel Say and Indicate, and the receiver
// RequestAssistance. Nothing in a call waits for it.
// With circumstances_on off, or privacy_last_positions_only, it has no rings and no timer, and does not touch the store.
//
// The numbering survives the process, and so does a recording once the link has stored it. The moments of an event
// and a press, and the prompts that are owed, survive the actor's restart. The rings do not.
package circumstances

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

type state = pb.CircumstancesState

// New returns the actor.
func New() actors.Actor {
	return &actor{state: &state{}, ledger: actors.Record{Name: "circumstances"}}
}

type actor struct {
	settings *pb.Settings
	bootID   uint64
	state    *state
	kept     actors.Kept[*state]
	ledger   actors.Record
	memory   *memory // nil while the function is off

	mode     pb.Mode
	clock    *pb.SystemClock
	iccid    string
	loggedIn bool

	unstored []*unstored
	lastID   uint64
	shown    bool
	wake     actors.Alarm
}

func (a *actor) Receive(ctx *actors.Context, msg actors.Message) {
	if loaded := new(pb.CircumstancesLedger); a.ledger.Loaded(ctx, msg, loaded) {
		a.state.Ledger = loaded
	}
	switch m := msg.(type) {
	case *pb.Started:
		a.onStarted(ctx, m)
	case *pb.SettingsChanged:
		a.configure(ctx, m.GetSettings())
	case *pb.PeerRestarted:
		a.onPeerRestarted(ctx)
	case *pb.AccelTrace:
		a.onTrace(ctx, m)
	case *pb.Position:
		a.onPosition(ctx, m)
	case *pb.SystemClock:
		if a.clock == nil { // Д.8: the receiver's time comes first.
			a.clock = m
		}
	case *pb.Vehicle:
		if !m.GetIgnitionOff() {
			a.state.ParkedAtNs = 0
		} else if !a.parked() {
			a.state.ParkedAtNs = stamp(ctx)
		}
	case *pb.ModeChanged:
		a.mode = m.GetMode()
	case *pb.ModemIdentity:
		a.iccid = m.GetIccid()
	case *pb.ButtonPressed:
		a.onPress(ctx)
	case *pb.ClearStored:
		a.clear(ctx)
	case *pb.LinkStatus:
		a.onLinkStatus(ctx, m)
	case *pb.UploadStored:
		a.onStored(m)
	case *pb.Uploaded:
		a.onUploaded(ctx, m)
	}
	a.closeCaptures(ctx)
	a.handOver(ctx)
	a.inform(ctx)
	a.armTimer(ctx)
	a.state.LedgerUnsaved = !a.ledger.Saved()
	a.kept.Keep(ctx, a.state)
}

func (a *actor) onStarted(ctx *actors.Context, m *pb.Started) {
	a.bootID = m.GetBootId()
	actors.Restore(m, a.state)
	if a.state.GetLedgerUnsaved() {
		a.ledger.Save(ctx, a.state.GetLedger())
	}
	a.configure(ctx, m.GetSettings())
	a.shown = ctx.TakesOver() && a.memory != nil && !a.sending() // So that it is told, either way.
}

func (a *actor) configure(ctx *actors.Context, s *pb.Settings) {
	a.settings = s
	switch {
	case !s.GetCircumstancesOn() || s.GetPrivacyLastPositionsOnly():
		a.memory, a.state.Event, a.state.Press = nil, nil, nil
	case a.memory == nil:
		a.memory = newMemory()
		if a.state.GetLedger() == nil {
			a.ledger.Load(ctx)
		}
	}
}

// clear keeps the numbering, so that no number is used twice.
func (a *actor) clear(ctx *actors.Context) {
	a.memory, a.unstored = nil, nil
	a.state.Event, a.state.Press, a.state.Deliveries = nil, nil, nil
	if ledger := a.state.GetLedger(); len(ledger.GetEvents()) > 0 {
		ledger.Events = nil
		a.ledger.Save(ctx, ledger)
	}
	a.configure(ctx, a.settings)
}

func (a *actor) onPeerRestarted(ctx *actors.Context) {
	if ctx.Restarted(actors.Link, actors.Archive) {
		for _, u := range a.unstored {
			u.dueAt = time.Duration(stamp(ctx))
		}
	}
}

func (a *actor) parked() bool { return a.state.GetParkedAtNs() != 0 }

// stamp is the time, and never the 0 that means none.
func stamp(ctx *actors.Context) int64 { return max(int64(ctx.Now()), 1) }

// within reports whether there is such a moment, and it is less than d ago.
func within(ctx *actors.Context, atNs int64, d time.Duration) bool {
	return atNs != 0 && ctx.Now()-time.Duration(atNs) < d
}
