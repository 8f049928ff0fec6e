// Package outbox holds every MSD until the operator has it (6.10, 8.9), and the state of the emergency in progress.
//
// It takes SaveEmergency, SendMsdBySms, RemoveMsd and EmergencyEnded from the call manager, and answers with
// MsdStored and MsdRemoved. It sends SMS through the modem actor and writes through the store actor, and waits for
// neither: with a stalled or broken store it works from memory and keeps trying to write.
//
// The oldest MSD is evicted first and the newest resent first, unless outbox_priorities asks for the rules of
// GOST R 54620 8.10. Answers and reports that come by Enqueue go after the MSDs. Resending happens in ERA mode
// only, so that the modem is free for a call. An MSD whose attempts have run out stays, and is a fault.
//
// MsdSigned brings the seal of an MSD, which is stored and sent with it. An SMS waits a second at most for that.
//
// With a server_address, self-test reports go to the link as an Upload instead.
//
// With satellite_fallback and no network, it sends SatelliteOffer, and takes SatelliteConfirmed and StoreCancellation.
//
// It answers ListOutbox and ClearOutbox to whoever sent them (8.9.9). With privacy_erase_after_min it publishes
// HeldCalls, and answers EraseCalls.
//
// What the store has not confirmed survives a restart of the actor. At start, an emergency found in the store
// goes to the mode supervisor as ResumeEmergency.
package outbox

import (
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// New returns an outbox.
func New() actors.Actor {
	o := &outbox{state: &pb.OutboxState{Unsaved: &pb.StoreChanges{}}}
	o.disk.write.To = actors.WriteRoute
	o.sms.request = actors.Request[*pb.SendSms]{To: actors.SMSRoute, Timer: smsTimer, Limit: smsPatience}
	o.handover.upload = actors.Request[*pb.Upload]{To: actors.UploadRoute, Timer: uploadTimer, Limit: uploadPatience}
	return o
}

// entry is one MSD. Its StoredMsd may have been sent in a message, so it is replaced, never changed.
type entry struct {
	*pb.StoredMsd
	// dueAt is the end of the pause after a failure (8.9.5). Unless that was a refusal, early lets one try through sooner.
	dueAt time.Duration
	early bool
	// inheritedUnixMs is the end of a pause that was read from the store, until a clock has been held against it.
	inheritedUnixMs int64
	// memoryOnly is an MSD for which the store has no room.
	memoryOnly bool
	// smsOnly is a report that the link could not take.
	smsOnly bool
	// awaitsSeal is an MSD that the applet is signing; sealBy is when it goes without.
	awaitsSeal bool
	sealBy     time.Duration
}

type outbox struct {
	settings        *pb.Settings
	state           *pb.OutboxState
	kept            actors.Kept[*pb.OutboxState]
	entries         []*entry // oldest first
	disk            diskState
	sms             smsState
	handover        handover
	pauses          pauses
	mode            pb.Mode
	overflow, fault actors.Fault

	satellite satelliteState
	privacy   privacyState
}

func (o *outbox) Receive(ctx *actors.Context, msg actors.Message) {
	o.overflow.Follow(ctx)
	o.fault.Follow(ctx)
	switch m := msg.(type) {
	case *pb.Started:
		o.onStarted(ctx, m)
	case *pb.SettingsChanged:
		o.settings = m.GetSettings()
	case *pb.ModeChanged:
		o.mode = m.GetMode()
	case *pb.Enqueue:
		o.onEnqueue(ctx, m.GetMessage())
	case *pb.PeerRestarted:
		o.onPeerRestarted(ctx)
	case *pb.SaveEmergency:
		o.onSaveEmergency(ctx, m)
	case *pb.EmergencyEnded:
		o.onEmergencyEnded(m)
	case *pb.SystemClock:
		o.pauses.clock = m
	case *pb.SendMsdBySms:
		o.hurry(m.GetKey())
	case *pb.MsdSigned:
		ctx.Hook("seal", func() { o.onSigned(m) })
	case *pb.RemoveMsd:
		o.remove(ctx, m.GetKey(), m.GetReason())
	case *pb.ListOutbox:
		o.onList(ctx, m)
	case *pb.ClearOutbox:
		o.onClear(ctx, m)
	case *pb.StoreLoaded:
		o.onLoaded(ctx, m)
	case *pb.StoreWritten:
		o.onWritten(ctx, m)
	case *pb.NetworkStatus:
		o.onNetwork(m)
	case *pb.UploadStored:
		ctx.Hook("link", func() { o.onUploadStored(ctx, m) })
	case *pb.SmsResult:
		o.onSMSResult(ctx, m)
	case *pb.TimerFired:
		o.onTimer(ctx, actors.Timer(m.GetName()))
	}
	ctx.Hook("satellite", func() { o.followSatellite(ctx, msg) })
	if o.settings.ErasesCalls() {
		ctx.Hook("privacy", func() { o.followPrivacy(ctx, msg) })
	}
	o.storePauses(ctx)
	o.write(ctx)
	ctx.Hook("link", func() { o.handOver(ctx) })
	o.sendNext(ctx)
	o.demandRadio(ctx)
	o.showSending(ctx)
	o.showFault(ctx)
	o.kept.Keep(ctx, o.state)
}

func (o *outbox) onStarted(ctx *actors.Context, m *pb.Started) {
	o.settings = m.GetSettings()
	o.sms.packetID = uint16(m.GetBootId()) << 8
	actors.Restore(m, o.state)
	o.kept.Assume(o.state)
	o.sms.radio, o.sms.shown = ctx.TakesOver(), ctx.TakesOver()
	o.inheritSending(ctx)
	for _, stored := range o.state.GetUnsaved().GetPut() {
		o.entries = append(o.entries, restored(ctx, stored))
	}
	o.load(ctx)
}

func (o *outbox) onPeerRestarted(ctx *actors.Context) {
	if ctx.Restarted(actors.Store) {
		o.disk.write.Abandon(ctx)
		o.load(ctx)
	}
	o.sms.request.Repeat(ctx)
	o.pauses.clockAsked = o.pauses.clockAsked && !ctx.Restarted(actors.MSD)
	o.handover.repeat(ctx)
	if e := o.state.GetResuming(); e != nil && ctx.Restarted(actors.Mode) {
		ctx.Send(actors.Mode, &pb.ResumeEmergency{Emergency: e})
	}
}

func (o *outbox) onEnqueue(ctx *actors.Context, m *pb.StoredMsd) {
	o.putMSD(m)
	o.askForSeal(ctx, m.GetKey())
	if m.GetPriority() < reportPriority {
		o.hurry(m.GetKey())
	}
	if m.GetPriority() == msdPriority { // 7.5.3.6. The call manager announces those that it has built.
		ctx.Send(actors.Panel, &pb.CallNews{Kind: pb.CallNews_KIND_SENDING_SMS})
	}
	o.makeRoom(ctx)
}

func (o *outbox) hurry(key *pb.MsdKey) {
	if o.find(key) != nil || !o.disk.loaded {
		o.state.Urgent = append(withoutKey(o.state.Urgent, key), key)
		o.kept.Touch()
	}
}

func (o *outbox) onSaveEmergency(ctx *actors.Context, m *pb.SaveEmergency) {
	e := m.GetEmergency()
	o.state.Active, o.state.Resuming = e.GetId(), nil
	o.kept.Touch()
	if ctx.From() == actors.Mode { // It begins paused.
		o.state.Resuming = e
	}
	o.state.Unsaved.Journal = &pb.StoreChanges_Emergency{Emergency: e}
	if !m.GetWithMsd() {
		return
	}
	key := &pb.MsdKey{Emergency: e.GetId(), MessageId: e.GetMessageId()}
	o.putMSD(&pb.StoredMsd{Key: key, Msd: e.GetMsd(), Seal: e.GetSeal(), Test: e.GetTest()})
	o.state.Owed = append(withoutKey(o.state.Owed, key), key)
	o.makeRoom(ctx)
	o.disk.pausing = false // 8.9.3: the call is waiting for this write.
}

func (o *outbox) onEmergencyEnded(m *pb.EmergencyEnded) {
	if !proto.Equal(m.GetId(), o.state.GetActive()) {
		return
	}
	if e := m.GetEmergency(); e != nil && m.GetReason() == pb.EmergencyEnded_REASON_POWER_OFF { // It is only paused.
		o.state.Resuming = e
		o.state.Unsaved.Journal = &pb.StoreChanges_Emergency{Emergency: e}
	} else {
		o.state.Active, o.state.Resuming = nil, nil
		o.state.Unsaved.Journal = &pb.StoreChanges_Ended{Ended: m.GetId()}
	}
	o.kept.Touch()
}

func (o *outbox) find(key *pb.MsdKey) *entry {
	if i := slices.IndexFunc(o.entries, func(e *entry) bool { return proto.Equal(e.GetKey(), key) }); i >= 0 {
		return o.entries[i]
	}
	return nil
}

// put adds an MSD, or gives a stored one a new value in its old place.
func (o *outbox) put(m *pb.StoredMsd) {
	e := o.find(m.GetKey())
	if e == nil {
		e = &entry{}
		o.entries = append(o.entries, e)
	}
	e.StoredMsd = m
	if !e.memoryOnly {
		o.notePut(m)
	}
}

func (o *outbox) remove(ctx *actors.Context, key *pb.MsdKey, reason pb.Removal) {
	e := o.find(key)
	if e == nil && o.disk.loaded {
		return
	}
	o.entries = slices.DeleteFunc(o.entries, func(other *entry) bool { return other == e })
	o.state.Urgent, o.state.Owed = withoutKey(o.state.Urgent, key), withoutKey(o.state.Owed, key)
	o.noteDelete(key)
	if e == nil || isMSD(e) {
		ctx.Send(actors.Call, &pb.MsdRemoved{Key: key, Reason: reason, Remaining: uint32(len(o.where(isMSD)))})
	}
	if len(o.entries) < o.capacity() {
		o.overflow.Set(ctx, pb.Check_CHECK_EVENTS_MEMORY, "")
	}
}

func isKey(key *pb.MsdKey) func(*pb.MsdKey) bool {
	return func(other *pb.MsdKey) bool { return proto.Equal(other, key) }
}

func withoutKey(keys []*pb.MsdKey, key *pb.MsdKey) []*pb.MsdKey {
	return slices.DeleteFunc(keys, isKey(key))
}
