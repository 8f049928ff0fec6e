package circumstances

import (
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/accident"
	"ivs/internal/codecs/egts"
	pb "ivs/proto/ivspb"
)

type delivery = pb.CircumstancesState_Delivery

// maxUnstored bounds the recordings that wait for a failing disk, and maxDeliveries those whose fate is followed.
const maxUnstored, maxDeliveries = 8, 32

// unstored is a recording that is only in memory.
type unstored struct {
	upload  *pb.Upload
	pressed bool
	sent    bool
	dueAt   time.Duration
}

// submit stores the number, and lines the recording up for the link.
func (a *actor) submit(ctx *actors.Context, r *accident.Recording) {
	if a.state.GetLedger() != nil {
		a.ledger.Save(ctx, a.state.GetLedger())
	}
	parts, err := r.Parts()
	if err != nil {
		ctx.Warnf("circumstances: recording %d: %v", r.Number, err)
		return
	}
	u := &pb.Upload{Id: a.lastID, Queue: pb.Queue_QUEUE_EVENTS}
	for _, part := range parts {
		u.Records = append(u.Records, &pb.EgtsRecord{
			Service: uint32(accident.Service), EventId: new(r.Number),
			Subrecords: egts.AppendSubrecords(nil, []egts.Subrecord{{Type: accident.SubrecordPart, Data: part}}),
		})
	}
	if len(a.unstored) == maxUnstored {
		ctx.Warnf("circumstances: a recording is dropped: the link has stored none of %d", maxUnstored)
		a.unstored = makeRoom(a.unstored, func(u *unstored) bool { return !u.pressed })
	}
	if len(a.state.GetDeliveries()) == maxDeliveries {
		a.state.Deliveries = makeRoom(a.state.GetDeliveries(), func(d *delivery) bool { return !d.GetPressed() })
	}
	pressed := r.Cause != accident.Exceeded
	a.unstored = append(a.unstored, &unstored{upload: u, pressed: pressed, dueAt: ctx.Now() + ledgerWait})
	a.state.Deliveries = append(a.state.Deliveries, &delivery{Id: u.GetId(), Pressed: pressed, Confirms: r.Cause == accident.Confirmed})
}

// makeRoom removes the oldest that is minor, or else the oldest.
func makeRoom[T any](items []T, minor func(T) bool) []T {
	i := max(slices.IndexFunc(items, minor), 0)
	return slices.Delete(items, i, i+1)
}

// handOver lets a recording go once its number is on the disk, so that a power cut cannot have that used twice.
func (a *actor) handOver(ctx *actors.Context) {
	for _, u := range a.unstored {
		if !u.sent && a.ledger.Saved() || ctx.Now() >= u.dueAt {
			u.sent, u.dueAt = true, ctx.Now()+storePause
			ctx.Send(actors.Link, u.upload)
		}
	}
}

func (a *actor) onStored(m *pb.UploadStored) {
	if m.GetError() == "" {
		a.unstored = slices.DeleteFunc(a.unstored, func(u *unstored) bool { return u.upload.GetId() == m.GetId() })
	}
}

func (a *actor) onUploaded(ctx *actors.Context, m *pb.Uploaded) {
	i := slices.IndexFunc(a.state.GetDeliveries(), func(d *delivery) bool { return d.GetId() == m.GetId() })
	if i < 0 {
		return
	}
	if d := a.state.GetDeliveries()[i]; m.GetError() != "" {
		ctx.Warnf("circumstances: a recording did not arrive whole: %s", m.GetError())
		a.giveUp(ctx, d)
	} else {
		a.tell(ctx, d, pb.Prompt_PROMPT_CIRCUMSTANCES_DELIVERED, pb.Prompt_PROMPT_CONFIRMED_CIRCUMSTANCES_DELIVERED) // Е.1 rows 10, 13
	}
	a.state.Deliveries = slices.Delete(a.state.Deliveries, i, i+1)
}

// onLinkStatus shows the link's own retry (Д.5), and gives a broken connection time to come back.
func (a *actor) onLinkStatus(ctx *actors.Context, m *pb.LinkStatus) {
	for _, d := range a.state.GetDeliveries() {
		if m.GetLoggedIn() && d.GetSinceNs() == 0 || a.loggedIn && !m.GetLoggedIn() && d.GetSinceNs() != 0 {
			d.SinceNs = stamp(ctx)
		}
	}
	a.loggedIn = m.GetLoggedIn()
}

// inform applies Д.6. During a call nothing is sent, and so nothing is said.
func (a *actor) inform(ctx *actors.Context) {
	for _, d := range a.state.GetDeliveries() {
		switch {
		case a.mode == pb.Mode_MODE_UNSPECIFIED:
		case a.mode != pb.Mode_MODE_ERA:
			d.SinceNs = 0
		case d.GetSinceNs() != 0 && !within(ctx, d.GetSinceNs(), a.attemptLimit()) || a.settings.GetServerAddress() == "":
			a.giveUp(ctx, d)
		case !d.GetDelayed():
			if d.GetSinceNs() == 0 {
				d.SinceNs = stamp(ctx)
			}
			if !d.GetAnnounced() && d.GetPressed() && !d.GetConfirms() {
				a.say(ctx, pb.Prompt_PROMPT_CIRCUMSTANCES_SENDING) // Е.1 row 9
			}
			d.Announced = true
		}
	}
	actors.DemandIndication(ctx, &a.shown, a.sending(), pb.Indication_INDICATION_SENDING_CIRCUMSTANCES) // 8.8.3
}

func (a *actor) sending() bool {
	return slices.ContainsFunc(a.state.GetDeliveries(), func(d *delivery) bool { return d.GetSinceNs() != 0 })
}

func (a *actor) giveUp(ctx *actors.Context, d *delivery) {
	if !d.GetDelayed() {
		a.tell(ctx, d, pb.Prompt_PROMPT_CIRCUMSTANCES_DELAYED, pb.Prompt_PROMPT_CONFIRMED_CIRCUMSTANCES_DELAYED) // Е.1 rows 11, 14
	}
	d.SinceNs, d.Delayed = 0, true
}

// tell speaks only of what a press began.
func (a *actor) tell(ctx *actors.Context, d *delivery, plain, confirmed pb.Prompt) {
	if d.GetConfirms() {
		a.say(ctx, confirmed)
	} else if d.GetPressed() {
		a.say(ctx, plain)
	}
}

func (a *actor) say(ctx *actors.Context, prompt pb.Prompt) {
	if a.mode == pb.Mode_MODE_ERA {
		ctx.Send(actors.Panel, &pb.Say{Prompt: prompt})
	}
}
