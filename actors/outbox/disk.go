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
	write    actors.Request[*pb.WriteStore]
	pausing  bool // after a failed write
	failures int  // in a row
	failing  bool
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
	unsaved.Delete = withoutKey(unsaved.Delete, m.GetKey())
	o.kept.Touch()
}

func (o *outbox) noteDelete(key *pb.MsdKey) {
	unsaved := o.state.GetUnsaved()
	unsaved.Put = slices.DeleteFunc(unsaved.Put, hasKey(key))
	unsaved.Delete = append(withoutKey(unsaved.Delete, key), key)
	o.kept.Touch()
	unsaved.Delete = unsaved.Delete[max(len(unsaved.Delete)-maxUnsavedDeletes, 0):]
}

func (o *outbox) load(ctx *actors.Context) {
	if !o.disk.loaded {
		ctx.Send(actors.Store, &pb.LoadStore{})
	}
}

func (o *outbox) write(ctx *actors.Context) {
	if write := &o.disk.write; !write.Busy() && !o.disk.pausing && proto.Size(o.state.GetUnsaved()) > 0 {
		write.Send(ctx, &pb.WriteStore{Id: write.NextID(ctx), Changes: proto.CloneOf(o.state.GetUnsaved())})
	}
}

func (o *outbox) onWritten(ctx *actors.Context, m *pb.StoreWritten) {
	request, ok := o.disk.write.Answer(ctx, m.GetId())
	if !ok {
		return
	}
	written, unsaved := request.GetChanges(), o.state.GetUnsaved()
	if m.GetError() != "" {
		o.disk.pausing = true
		o.onStoreFailed(ctx, m.GetError())
		return
	}
	o.disk.failures = 0
	o.kept.Touch()
	o.disk.failing = false
	unsaved.Put = withoutAny(unsaved.Put, written.GetPut())
	unsaved.Delete = withoutAny(unsaved.Delete, written.GetDelete())
	if proto.Equal(unsaved.GetEmergency(), written.GetEmergency()) && proto.Equal(unsaved.GetEnded(), written.GetEnded()) {
		unsaved.Journal = nil
	}
	o.state.Owed = slices.DeleteFunc(o.state.Owed, func(key *pb.MsdKey) bool {
		stored := !slices.ContainsFunc(unsaved.Put, hasKey(key))
		if stored {
			actors.StoredRoute.Publish(ctx, &pb.MsdStored{Key: key})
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
	o.disk.failing = true
	ctx.StartTimer(storeRetryTimer, o.storeRetryPause())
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
		o.disk.loaded = true
		o.disk.failing = o.disk.pausing
		for _, damage := range m.GetContents().GetDamage() {
			ctx.Warnf("store: %s", damage)
		}
	}
	var merged []*entry
	for _, stored := range m.GetContents().GetMsds() {
		if e := o.find(stored.GetKey()); e != nil {
			merged = append(merged, e)
		} else if !slices.ContainsFunc(o.state.GetUnsaved().GetDelete(), isKey(stored.GetKey())) {
			merged = append(merged, restored(ctx, stored))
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
		o.overflow.Set(ctx, pb.Check_CHECK_EVENTS_MEMORY, "")
	}

	if e := m.GetContents().GetEmergency(); e != nil && o.state.GetActive() == nil && o.state.GetUnsaved().GetJournal() == nil {
		o.state.Active, o.state.Resuming = e.GetId(), e
		o.kept.Touch()
		ctx.Send(actors.Mode, &pb.ResumeEmergency{Emergency: e})
	}
}
