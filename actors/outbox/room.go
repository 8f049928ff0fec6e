package outbox

import (
	"cmp"
	"slices"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// Priorities of GOST R 54620 table 5.
const (
	msdPriority    = 0
	reportPriority = 2
)

// maxOtherMessages bounds answers and reports, which under 6.10 take no room from MSDs.
const maxOtherMessages = 20

func isMSD(e *entry) bool { return e.GetPriority() == msdPriority }

func (o *outbox) where(match func(*entry) bool) (found []*entry) {
	for _, e := range o.entries {
		if match(e) {
			found = append(found, e)
		}
	}
	return found
}

func (o *outbox) capacity() int { return max(int(o.settings.GetOutboxCapacity()), 1) }

// makeRoom brings the outbox back within its size after something was added.
func (o *outbox) makeRoom(ctx *actors.Context) {
	if o.settings.GetOutboxPriorities() {
		o.makeRoomByPriority(ctx)
		return
	}
	o.evictOldest(ctx, o.where(isMSD), o.capacity()) // 6.10.2
	o.evictOldest(ctx, o.where(func(e *entry) bool { return !isMSD(e) }), maxOtherMessages)
}

func (o *outbox) evictOldest(ctx *actors.Context, entries []*entry, keep int) {
	for _, e := range entries[:max(len(entries)-max(keep, 0), 0)] {
		o.remove(ctx, e.GetKey(), pb.Removal_REMOVAL_EVICTED)
	}
}

// makeRoomByPriority displaces only reports, and otherwise turns the newcomer away (GOST R 54620 8.10.4 to 8.10.7).
// The newest MSD is still held in memory, so that the fallback of its call has something to send.
func (o *outbox) makeRoomByPriority(ctx *actors.Context) {
	lasting := o.where(func(e *entry) bool { return e.GetPriority() < reportPriority })
	o.evictOldest(ctx, o.where(func(e *entry) bool { return e.GetPriority() >= reportPriority }), o.capacity()-len(lasting))
	held := false
	for _, e := range slices.Backward(lasting[min(o.capacity(), len(lasting)):]) {
		o.overflow.Set(ctx, pb.Check_CHECK_EVENTS_MEMORY, "the outbox is full") // 8.10.5
		if isMSD(e) && !held {
			held, e.memoryOnly = true, true
			o.noteDelete(e.GetKey())
			o.state.Owed = withoutKey(o.state.Owed, e.GetKey())
		} else {
			o.remove(ctx, e.GetKey(), pb.Removal_REMOVAL_NO_ROOM)
		}
	}
}

// sendingOrder has MSDs first: the newest (6.10), or with priorities the oldest. Other messages go as they came.
func (o *outbox) sendingOrder() []*entry {
	order := slices.Clone(o.entries)
	slices.SortStableFunc(order, func(a, b *entry) int { return cmp.Compare(a.GetPriority(), b.GetPriority()) })
	if !o.settings.GetOutboxPriorities() {
		slices.Reverse(order[:len(o.where(isMSD))])
	}
	return order
}
