package circumstances

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/accident"
	pb "ivs/proto/ivspb"
)

type capture = pb.CircumstancesState_Capture

// maxParked is the longest after the ignition that a press still brings the drive: an offset holds no more.
const maxParked = 24 * 24 * time.Hour

// listening applies Д.9.
func (a *actor) listening(ctx *actors.Context) bool {
	return a.memory != nil && (!a.parked() || within(ctx, a.state.GetParkedAtNs(), span))
}

func (a *actor) onPosition(ctx *actors.Context, p *pb.Position) {
	if clock := p.Clock(); clock != nil {
		a.clock = clock
	}
	if a.listening(ctx) {
		a.memory.addFix(p, a.parked())
	}
}

func (a *actor) onTrace(ctx *actors.Context, m *pb.AccelTrace) {
	if !a.listening(ctx) {
		return
	}
	for _, s := range m.GetSamples() {
		parked := a.parked() && s.GetAtNs() >= a.state.GetParkedAtNs()
		at, axes := min(a.memory.addSample(s, parked), ctx.Now()), s.GetExceeded()
		if parked { // Д.2: the vertical axis counts only with the ignition on.
			axes &^= accident.AxisZ
		}
		if axes == 0 || a.mode != pb.Mode_MODE_ERA && a.mode != pb.Mode_MODE_EMERGENCY_CALL && a.mode != pb.Mode_MODE_TEST {
			continue
		}
		if e := a.state.GetEvent(); e != nil && at > time.Duration(e.GetAtNs())+eventSide {
			a.closeEvent(ctx)
		}
		if a.state.GetEvent() == nil {
			a.state.Event, a.state.PressedAtNs = &capture{AtNs: max(int64(at), 1), IgnitionOff: parked}, 0
			ctx.Send(actors.Receiver, &pb.RequestAssistance{}) // Д.2 а; it knows whether there is a fix.
		}
		a.state.Event.Exceeded |= axes
	}
}

// onPress only notes the moment: the call has begun with the same press.
func (a *actor) onPress(ctx *actors.Context) {
	if a.memory == nil || a.state.GetPress() != nil || within(ctx, a.state.GetPressedAtNs(), repeatPause) {
		return
	}
	ctx.Send(actors.Receiver, &pb.RequestAssistance{}) // Д.3 а
	a.state.PressedAtNs = stamp(ctx)
	a.state.Press = &capture{AtNs: stamp(ctx), EndNs: stamp(ctx), IgnitionOff: a.parked()}
	if within(ctx, a.state.GetParkedAtNs(), maxParked) { // Д.10
		a.state.Press.EndNs = a.state.GetParkedAtNs()
	}
}

func (a *actor) closeCaptures(ctx *actors.Context) {
	if e := a.state.GetEvent(); e != nil && !within(ctx, e.GetAtNs(), a.patience(eventWait)) {
		a.closeEvent(ctx)
	}
	p, e := a.state.GetPress(), a.state.GetEvent()
	awaitsEvent := e != nil && e.GetAtNs() <= p.GetAtNs() // It must name that event's number.
	if p != nil && !awaitsEvent && !within(ctx, p.GetAtNs(), a.patience(pressWait)) {
		a.closePress(ctx)
	}
}

// closeEvent applies Д.2 а and б.
func (a *actor) closeEvent(ctx *actors.Context) {
	e := a.state.GetEvent()
	at, r := time.Duration(e.GetAtNs()), a.newRecording(ctx, e)
	r.Cause, r.Axes, a.state.Event = accident.Exceeded, uint8(e.GetExceeded()), nil
	a.memory.recent.cut(r, at-eventSide, at+eventSide, at)
	if ledger := a.state.GetLedger(); ledger != nil {
		ledger.Events = append(ledger.Events[max(len(ledger.GetEvents())+1-accident.MaxEvents, 0):],
			&pb.CircumstancesLedger_Event{Number: r.Number, BootId: a.bootID, AtNs: e.GetAtNs(), UnixMs: r.UnixMs})
	}
	a.submit(ctx, r)
	if a.mode == pb.Mode_MODE_ERA && a.state.GetPressedAtNs() == 0 && !within(ctx, a.state.GetAskedAtNs(), repeatPause) {
		a.state.AskedAtNs = stamp(ctx)
		a.say(ctx, pb.Prompt_PROMPT_CONFIRM_ACCIDENT) // Е.1 row 12
	}
}

// closePress applies Д.2 в and Д.3.
func (a *actor) closePress(ctx *actors.Context) {
	p := a.state.GetPress()
	at, end, r := time.Duration(p.GetAtNs()), time.Duration(p.GetEndNs()), a.newRecording(ctx, p)
	r.Cause, a.state.Press = accident.Button, nil
	for _, e := range a.state.GetLedger().GetEvents() {
		agoMs, known := (at - time.Duration(e.GetAtNs())).Milliseconds(), true
		if e.GetBootId() != a.bootID { // Only UTC spans a restart.
			agoMs, known = r.UnixMs-e.GetUnixMs(), r.UnixMs != 0 && e.GetUnixMs() != 0
		}
		if known && agoMs >= 0 && agoMs <= span.Milliseconds() {
			r.Cause, r.Events = accident.Confirmed, append(r.Events, e.GetNumber())
		}
	}
	a.memory.driving.cut(r, end-span, end, at)
	a.submit(ctx, r)
}

// newRecording takes the next number, and names the unit and the vehicle (Д.4).
func (a *actor) newRecording(ctx *actors.Context, c *capture) *accident.Recording {
	r := &accident.Recording{Header: accident.Header{
		IgnitionOff: c.GetIgnitionOff(), Test: a.settings.GetCalls() != pb.Calls_CALLS_LIVE,
		UnixMs: a.clock.UnixMsAt(time.Duration(c.GetAtNs())), UnitID: a.settings.GetUnitId(), ICCID: a.iccid, VIN: a.settings.GetVin(),
	}}
	a.lastID = ctx.NextID(a.lastID)
	r.Tag = crc32.ChecksumIEEE(binary.LittleEndian.AppendUint64(binary.LittleEndian.AppendUint64([]byte(r.VIN), a.bootID), a.lastID))
	if ledger := a.state.GetLedger(); ledger != nil {
		ledger.LastNumber = ledger.GetLastNumber()%math.MaxUint32 + 1
		r.Number = ledger.GetLastNumber()
	} else {
		ctx.Warnf("circumstances: the store does not answer, so this recording has no number")
	}
	return r
}
