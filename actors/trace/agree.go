package trace

import (
	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/reflect/protoreflect"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

func isKeep(msg actors.Message) bool {
	_, ok := msg.(*pb.Keep)
	return ok
}

// agrees reports whether a replayed output is the recorded one. Kept state is the actor's own business, and a later
// release may keep more of it than the trace has.
func agrees(replayed, recorded actors.Message) bool {
	if proto.Equal(replayed, recorded) {
		return true
	}
	more, _ := replayed.(*pb.Keep)
	less, _ := recorded.(*pb.Keep)
	if more == nil || less == nil {
		return false
	}
	state, err := more.GetState().UnmarshalNew()
	traced, tracedErr := less.GetState().UnmarshalNew()
	if err != nil || tracedErr != nil {
		return false
	}
	known := traced.ProtoReflect()
	if state.ProtoReflect().Descriptor() != known.Descriptor() { // What was all of the state may have become its first field.
		first := state.ProtoReflect().Descriptor().Fields().ByNumber(1)
		return first != nil && first.Message() == known.Descriptor() && !first.IsList() &&
			proto.Equal(state.ProtoReflect().Get(first).Message().Interface(), traced)
	}
	state.ProtoReflect().Range(func(field protoreflect.FieldDescriptor, _ protoreflect.Value) bool {
		if !known.Has(field) {
			state.ProtoReflect().Clear(field)
		}
		return true
	})
	return proto.Equal(state, traced)
}
