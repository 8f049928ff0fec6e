// Package privacy erases the records of a call when privacy_erase_after_min is up (Regulation 2017/79, annex VIII), and
// shuts a window for call-backs that restarts have kept open too long.
//
// It takes HeldCalls from the outbox, and SystemClock from the MSD builder. It sends EraseCalls until all who hold
// something have answered that they are done, and does so at each start too, for what a power cut has left. It does
// nothing to others while an emergency is in progress, and publishes ErasurePending so that the board stays awake.
// With the setting off it has no timer, and does not touch the store.
//
// The ages of the calls survive its restart, and the process.
package privacy

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const wakeTimer actors.Timer = "wake"

const (
	// shortestLife leaves every emergency its hour of dialling, and the hour for a call-back.
	shortestLife = 2 * time.Hour
	// awakeLimit keeps an erasure that a broken disk holds up from draining the vehicle's battery.
	awakeLimit = time.Hour
)

// New returns the actor.
func New() actors.Actor {
	return &privacy{ledger: ledger{state: &pb.CallLedger{}, record: actors.Record{Name: actors.CallsRecord}}}
}

type privacy struct {
	settings *pb.Settings
	held     *pb.HeldCalls
	ledger   ledger
	clock    clock
	erasure  erasure
	window   window
	pending  actors.Level[*pb.ErasurePending]
	wake     actors.Alarm
}

func (p *privacy) Receive(ctx *actors.Context, msg actors.Message) {
	if m, ok := msg.(*pb.Started); ok {
		p.settings = m.GetSettings() // Only the file sets the privacy settings.
	}
	if !p.settings.ErasesCalls() {
		return
	}
	p.ledger.read(ctx, msg)
	p.noteCalls(ctx)
	switch m := msg.(type) {
	case *pb.SettingsChanged:
		p.settings = m.GetSettings()
	case *pb.HeldCalls:
		p.held = m
		p.noteCalls(ctx)
	case *pb.SystemClock:
		p.onClock(ctx, m)
	case *pb.CallsErased:
		p.onErased(ctx, m)
	case *pb.CallBackWindow:
		p.onWindow(ctx, m.GetOpen())
	}
	if p.ledger.record.Loading() {
		return
	}
	var windowAtNs, erasureAtNs int64
	if p.mayAct() {
		windowAtNs, erasureAtNs = p.watchWindow(ctx), p.erase(ctx)
	}
	p.wake.SetNext(ctx, wakeTimer, windowAtNs, erasureAtNs, p.ledger.keep(ctx), p.stayAwake(ctx))
}

func (p *privacy) mayAct() bool { return p.held.GetComplete() && !p.held.GetInProgress() }

func (p *privacy) life() time.Duration {
	return max(time.Duration(p.settings.GetPrivacyEraseAfterMin())*time.Minute, shortestLife)
}

func (p *privacy) dueAtNs(c *pb.CallLedger_Call) int64 {
	return c.GetBegan().GetAtNs() + int64(p.life())
}

// noteCalls enters what the outbox has told. A call of unknown age counts from now.
func (p *privacy) noteCalls(ctx *actors.Context) {
	if p.ledger.record.Loading() {
		return
	}
	if last := p.held.GetLast(); last != nil {
		isNew := p.ledger.add(p.clock.now(ctx), last)
		if p.held.GetOpensWindow() && (isNew || p.held.GetInProgress()) {
			p.ledger.openWindow(p.clock.now(ctx))
		}
	}
	for _, id := range p.held.GetUndelivered() {
		p.ledger.add(p.clock.now(ctx), id)
	}
}

// stayAwake returns when it may change its mind, or 0.
func (p *privacy) stayAwake(ctx *actors.Context) (untilNs int64) {
	for _, c := range p.ledger.state.GetCalls() {
		untilNs = max(untilNs, max(p.dueAtNs(c), 0)+int64(awakeLimit))
	}
	p.pending.Set(ctx, actors.ErasurePendingRoute, &pb.ErasurePending{On: ctx.Ahead(untilNs)})
	return untilNs
}
