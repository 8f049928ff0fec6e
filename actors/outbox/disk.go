package outbox

import (
	"slices"

	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// maxUnsavedDeletes bounds memory under a store that never comes back. A forgotten delete can only cause a repeat.
const maxUnsavedDeletes = 1000

// diskState is the conversation with the store actor: one load, and one write at a time.
type diskState struct {
	loaded   bool
	writing  *pb.WriteStore
	lastID   uint64
	pausing  bool // after a failed write
	failures int  // in a row
}

func hasKey(key *pb.MsdKey) func(*pb.StoredMsd) bool {
	return func(m *pb.StoredMsd) bool { return proto.Equal(m.GetKey(), key) }
}

func (o *outbox) notePut(m *pb.StoredMsd) {
	unsaved := o.state.GetUnsaved()
	if i := slices.IndexFunc(unsaved.Put, hasKey(m.GetKey())); i >= 0 {
		unsaved.Put[i] = m
	} else {
		unsaved.Put = append(unsaved.Put, m)
	}
	unsaved.Delete, o.changed = withoutKey(unsaved.Delete, m.GetKey()), true
}

func (o *outbox) noteDelete(key *pb.MsdKey) {
	unsaved := o.state.GetUnsaved()
	unsaved.Put = slices.DeleteFunc(unsaved.Put, hasKey(key))
	unsaved.Delete, o.changed = append(withoutKey(unsaved.Delete, key), key), true
	unsaved.Delete = unsaved.Delete[max(len(unsaved.Delete)-maxUnsavedDeletes, 0):]
}

func (o *outbox) write(ctx *actors.Context) {
	if o.disk.writing != nil || o.disk.pausing || proto.Size(o.state.GetUnsaved()) == 0 {
		return
	}
	o.disk.lastID = ctx.NextID(o.disk.lastID)
	o.disk.writing = &pb.WriteStore{Id: o.disk.lastID, Changes: proto.CloneOf(o.state.GetUnsaved())}
	ctx.Send(actors.Store, o.disk.writing)
}

func (o *outbox) onWritten(ctx *actors.Context, m *pb.StoreWritten) {
	if o.disk.writing == nil || m.GetId() != o.disk.writing.GetId() {
		return
	}
	written, unsaved := o.disk.writing.GetChanges(), o.state.GetUnsaved()
	o.disk.writing = nil
	if m.GetError() != "" {
		o.disk.pausing = true
		o.onStoreFailed(ctx, m.GetError())
		return
	}
	o.disk.failures, o.changed = 0, true
	o.report(ctx, &o.storeFault, pb.Check_CHECK_OTHER_NOT_CRITICAL, "")
	unsaved.Put = withoutAny(unsaved.Put, written.GetPut())
	unsaved.Delete = withoutAny(unsaved.Delete, written.GetDelete())
	if proto.Equal(unsaved.GetEmergency(), written.GetEmergency()) && proto.Equal(unsaved.GetEnded(), written.GetEnded()) {
		unsaved.Journal = nil
	}
	o.state.Owed = slices.DeleteFunc(o.state.Owed, func(key *pb.MsdKey) bool {
		stored := !slices.ContainsFunc(unsaved.Put, hasKey(key))
		if stored {
			ctx.Send(actors.Call, &pb.MsdStored{Key: key})
			ctx.Send(actors.Recorder, &pb.MsdStored{Key: key})
		}
		return stored
	})
}

func withoutAny[M proto.Message](list, gone []M) []M {
	return slices.DeleteFunc(list, func(m M) bool {
		return slices.ContainsFunc(gone, func(other M) bool { return proto.Equal(m, other) })
	})
}

func (o *outbox) onStoreFailed(ctx *actors.Context, reason string) {
	if o.disk.failures == 0 {
		ctx.Warnf("working from memory: %s", reason)
	}
	o.report(ctx, &o.storeFault, pb.Check_CHECK_OTHER_NOT_CRITICAL, "the store cannot be used")
	ctx.StartTimer(storeRetryTimer, storeRetryPause(o.disk.failures))
	o.disk.failures++
}

// onLoaded puts what the store holds before what has come since the start. Memory is the newer of the two.
//
// The first answer may be to an earlier instance, and lack its last writes, so later ones count too. They all come before
// this instance's deletions are confirmed, and so bring nothing back.
func (o *outbox) onLoaded(ctx *actors.Context, m *pb.StoreLoaded) {
	switch {
	case o.disk.loaded && m.GetError() != "":
		return
	case m.GetError() != "":
		o.onStoreFailed(ctx, m.GetError())
		return
	case !o.disk.loaded:
		if o.disk.loaded = true; !o.disk.pausing {
			o.report(ctx, &o.storeFault, pb.Check_CHECK_OTHER_NOT_CRITICAL, "")
		}
		for _, damage := range m.GetContents().GetDamage() {
			ctx.Warnf("store: %s", damage)
		}
	}
	var merged []*entry
	for _, stored := range m.GetContents().GetMsds() {
		if e := o.find(stored.GetKey()); e != nil {
			merged = append(merged, e)
		} else if !slices.ContainsFunc(o.state.GetUnsaved().GetDelete(), isKey(stored.GetKey())) {
			merged = append(merged, &entry{StoredMsd: stored})
		}
	}
	for _, e := range o.entries {
		if !slices.Contains(merged, e) {
			merged = append(merged, e)
		}
	}
	o.entries = merged
	o.makeRoom(ctx)
	if len(o.entries) <= o.capacity() {
		o.report(ctx, &o.overflow, pb.Check_CHECK_EVENTS_MEMORY, "")
	}

	if e := m.GetContents().GetEmergency(); e != nil && o.state.GetActive() == nil && o.state.GetUnsaved().GetJournal() == nil {
		o.state.Active, o.state.Resuming, o.changed = e.GetId(), e, true
		ctx.Send(actors.Mode, &pb.ResumeEmergency{Emergency: e})
	}
}
