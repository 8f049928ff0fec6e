// Package notices owns hazard notices (7.4.4, Annex Г): the operator's switch, position reports, and the list.
//
// It takes RecordReceived from the link and from commands, BroadcastReceived from the modem, SosTapped, Said and
// NoticeCut from the panel, and ListNotices; it follows ModeChanged, Vehicle and Position. It sends RadioDemand,
// LinkDemand, SendRecord, Enqueue for a confirmation by SMS, Say, Indicate, and LoadNoticeSound to the prompt port.
// Nothing waits for it. Without notices_on it has no timer and leaves the store alone.
//
// The switch, the profiles and muting survive anything. The list survives a restart of the actor, but free-form sound
// does not: it is kept off the disk, where it could stand in an MSD's way.
package notices

import (
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// New returns a notices actor.
func New() actors.Actor {
	return &notices{
		state: &pb.NoticesState{}, record: actors.Record{Name: "notices"}, sounds: map[uint64][]byte{},
	}
}

type notices struct {
	settings *pb.Settings
	bootID   uint64
	state    *pb.NoticesState
	kept     actors.Kept[*pb.NoticesState]
	record   actors.Record
	asked    bool // the store, to save the preferences as they are now
	sounds   map[uint64][]byte

	position *pb.Position

	early     []delivery // what came before the preferences
	speech    *speech    // nil in silence
	reportID  uint64     // of the report that the link has, or 0
	reportDue bool
	warnAt    time.Duration // of the next complaint about a broadcast
	wake      actors.Alarm
}

func (n *notices) Receive(ctx *actors.Context, msg actors.Message) {
	if stored := new(pb.NoticePreferences); n.record.Loaded(ctx, msg, stored) {
		n.state.Preferences = stored
	}
	n.expire(ctx)
	switch m := msg.(type) {
	case *pb.Started:
		n.onStarted(ctx, m)
	case *pb.SettingsChanged:
		n.settings = m.GetSettings()
	case *pb.PeerRestarted:
		if ctx.Restarted(actors.Link) {
			n.reportID = 0
		}
	case *pb.ModeChanged:
		n.state.Mode = m.GetMode()
	case *pb.Vehicle:
		n.state.Parked = m.GetIgnitionOff()
	case *pb.Position:
		n.position = m
		return
	case *pb.RecordReceived:
		n.onRecord(ctx, delivery{ctx.From(), m})
	case *pb.BroadcastReceived:
		n.onBroadcast(ctx, m.GetPdu())
	case *pb.RecordSent:
		if m.GetId() == n.reportID {
			n.reportID = 0
		}
	case *pb.SosTapped:
		n.onTap(ctx)
	case *pb.Said:
		n.onSaid(ctx, m.GetPrompt())
	case *pb.NoticeCut:
		n.hush(ctx)
		n.move(pb.Notice_STAGE_OFFERED, pb.Notice_STAGE_NEW, pb.Notice_STAGE_DUE)
	case *pb.ListNotices:
		n.onList(ctx, m)
	}
	n.settle(ctx)
}

// settle does whatever the state and the time now call for.
func (n *notices) settle(ctx *actors.Context) {
	n.expire(ctx)
	n.loadAndSave(ctx)
	n.speak(ctx)
	n.report(ctx)
	n.driveLevels(ctx, false)
	n.armTimer(ctx)
	n.kept.Keep(ctx, n.state)
}

func (n *notices) onStarted(ctx *actors.Context, m *pb.Started) {
	n.settings, n.bootID = m.GetSettings(), m.GetBootId()
	if restored := actors.Restore(m, n.state); (restored || m.GetRestarts() > 0) && n.settings.GetNoticesOn() {
		n.forgetSounds(ctx)
		ctx.Send(actors.Panel, &pb.Say{Interrupt: true})
		n.driveLevels(ctx, true)
	}
}

func (n *notices) loadAndSave(ctx *actors.Context) {
	s := n.state
	if n.settings.GetNoticesOn() && s.GetPreferences() == nil && !n.record.Loading() {
		n.record.Load(ctx)
	}
	if s.GetPreferences() != nil {
		early := n.early
		n.early = nil
		for _, d := range early {
			n.onRecord(ctx, d)
		}
	}
	if s.GetUnsaved() && !n.asked && n.state.GetMode() != pb.Mode_MODE_EMERGENCY_CALL && n.state.GetMode() != pb.Mode_MODE_UNSPECIFIED {
		n.asked = true
		n.record.Save(ctx, s.GetPreferences())
	}
	s.Unsaved = s.GetUnsaved() && (!n.asked || !n.record.Saved())
}

func (n *notices) prefs() *pb.NoticePreferences { return n.state.GetPreferences() }

// change edits the preferences, and has them stored if that made a difference.
func (n *notices) change(edit func(*pb.NoticePreferences)) {
	next := new(pb.NoticePreferences)
	proto.Merge(next, n.prefs())
	edit(next)
	if n.prefs() != nil && !proto.Equal(next, n.prefs()) {
		n.state.Preferences, n.state.Unsaved, n.asked = next, true, false
	}
}

// active reports whether the unit may speak and report.
func (n *notices) active() bool {
	return n.settings.GetNoticesOn() && n.state.GetMode() == pb.Mode_MODE_ERA && !n.state.GetParked()
}

// driveLevels tells the peers what has changed, or all. An emergency changes no demand, so the modem is left alone.
func (n *notices) driveLevels(ctx *actors.Context, all bool) {
	s := n.state
	radio := n.active() || n.settings.GetNoticesOn() && !n.state.GetParked() && n.state.GetMode() == pb.Mode_MODE_EMERGENCY_CALL // Г.2
	if n.state.GetMode() == pb.Mode_MODE_UNSPECIFIED {
		radio = s.GetRadio()
	}
	link := radio && n.prefs().GetSwitchedOn()                                 // Г.5, Г.10
	lit := n.active() && (n.unheard() || s.GetLitUntilNs() > int64(ctx.Now())) // 8.8.3
	if all {
		s.Radio, s.Link, s.Lit = !radio, !link, !lit
	}
	actors.DemandRadio(ctx, &s.Radio, radio)
	actors.DemandLink(ctx, &s.Link, link)
	actors.DemandIndication(ctx, &s.Lit, lit, pb.Indication_INDICATION_NOTICE)
}

func (n *notices) nextID(ctx *actors.Context) uint64 {
	n.state.LastId = ctx.NextID(n.state.GetLastId())
	return n.state.GetLastId()
}
