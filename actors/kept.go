package actors

import "google.golang.org/protobuf/proto"

// Kept hands an actor's state to [Context.Keep] whenever it has changed. The zero Kept takes empty state as kept.
type Kept[M Message] struct {
	last  M
	stale bool
}

// Keep keeps the state if it differs from what was last kept, and reports whether it did.
func (k *Kept[M]) Keep(ctx *Context, state M) bool {
	same := proto.Equal(state, k.last) || !present(k.last) && proto.Size(state) == 0
	if same && !k.stale {
		return false
	}
	k.Assume(state)
	ctx.Keep(state)
	return true
}

// Assume takes state as kept already, as restored state is.
func (k *Kept[M]) Assume(state M) { *k = Kept[M]{last: proto.CloneOf(state)} }

// Touch has the next [Kept.Keep] keep the state, changed or not.
func (k *Kept[M]) Touch() { k.stale = true }

// present reports whether a message is not nil.
func present(m Message) bool { return m.ProtoReflect().IsValid() }
