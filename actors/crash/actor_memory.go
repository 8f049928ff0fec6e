package crash

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// memory keeps a restart from losing an impact that is being measured, or from calling in a rollover twice.
type memory struct {
	kept             actors.Kept[*pb.CrashState]
	record           actors.Record
	stored           bool // the record says that the vehicle is overturned
	storedOffsetMps2 float32
	// held is a rollover that waits to learn whether the operator already knows of it.
	held *pb.Crash
}

// recordTimer bounds that wait.
const (
	recordTimer actors.Timer = "wait for the record"
	recordWait               = 250 * time.Millisecond
)

// report holds back only a rollover with no blow, seen by an instance that has never seen the vehicle upright.
func (a *actor) report(ctx *actors.Context, e Event) {
	crash := a.detector.message(e)
	crash.FoundOverturned = e.Rollover && e.Direction == DirectionNone && !a.detector.rollover.wasUpright
	if m := &a.memory; crash.GetFoundOverturned() && m.record.Loading() {
		m.held = crash
		ctx.StartTimer(recordTimer, recordWait)
		return
	}
	ctx.Send(actors.Mode, crash)
}

func newMemory() memory {
	return memory{record: actors.Record{Name: "overturned"}}
}

func (a *actor) recall(ctx *actors.Context, started *pb.Started) {
	m := &a.memory
	if kept := new(pb.CrashState); actors.Restore(started, kept) {
		m.kept.Assume(kept)
		a.detector.rollover.reported = kept.GetOverturned()
		m.storedOffsetMps2 = kept.GetZOffsetMps2()
		a.detector.recallOffset(kept.GetZOffsetMps2())
		if pending := kept.GetPending(); pending != nil { // The rest of its samples may be gone.
			ctx.Send(actors.Mode, pending)
		}
	}
	m.record.Load(ctx)
}

// onEmergencyEnded stores a rollover only once the operator has dealt with it. Until then, a process that starts
// overturned must call.
func (a *actor) onEmergencyEnded(ctx *actors.Context, ended *pb.EmergencyEnded) {
	watch, reason := &a.detector.rollover, ended.GetReason()
	known := watch.reported || ended.GetEmergency().GetCrash().GetRollover() && !watch.upright()
	if known && (reason == pb.EmergencyEnded_REASON_OPERATOR_HUNG_UP || reason == pb.EmergencyEnded_REASON_CLEARED_DOWN) {
		watch.reported, a.memory.stored = true, true
		a.memory.save(ctx)
	}
}

func (m *memory) save(ctx *actors.Context) {
	var state *pb.CrashState
	if m.stored || m.storedOffsetMps2 != 0 {
		state = &pb.CrashState{Overturned: m.stored, ZOffsetMps2: m.storedOffsetMps2}
	}
	m.record.Save(ctx, state)
}

// remember runs after every message.
func (a *actor) remember(ctx *actors.Context, msg actors.Message) {
	m, watch := &a.memory, &a.detector.rollover
	stored := new(pb.CrashState)
	if m.record.Handle(ctx, msg, stored) {
		m.storedOffsetMps2 = stored.GetZOffsetMps2()
	}
	if a.detector.recallOffset(stored.GetZOffsetMps2()) {
		m.held = nil
	}
	if stored.GetOverturned() {
		// A vehicle that has been seen upright since the start is no longer that wreck.
		watch.reported, m.stored = watch.reported || !watch.wasUpright, true
		m.held = nil
	}
	if timer, _ := msg.(*pb.TimerFired); m.held != nil && (!m.record.Loading() || actors.Timer(timer.GetName()) == recordTimer) {
		ctx.Send(actors.Mode, m.held)
		m.held = nil
	}
	offsetMps2 := a.detector.keptOffsetMps2()
	if m.stored && !watch.reported || offsetMps2 != m.storedOffsetMps2 {
		m.stored, m.storedOffsetMps2 = m.stored && watch.reported, offsetMps2
		m.save(ctx)
	}
	state := &pb.CrashState{Overturned: watch.reported, Pending: m.held, ZOffsetMps2: offsetMps2}
	if a.watching {
		trial := *a.detector
		if event, ok := trial.Flush(); ok {
			state.Pending = a.detector.message(event)
		}
	}
	m.kept.Keep(ctx, state)
}
