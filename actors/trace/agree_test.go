package trace

import (
	"testing"

	"ivs/actors"
	"ivs/actors/actortest"
	pb "ivs/proto/ivspb"
)

func TestOnlyKeptStateMayHaveGrown(t *testing.T) {
	keep := func(state actors.Message) *pb.Keep { return &pb.Keep{State: actortest.Pack(state)} }
	less, more := &pb.CallState{CallId: 1}, &pb.CallState{CallId: 1, DialledAtNs: 2}
	for name, c := range map[string]struct {
		replayed, recorded actors.Message
		want               bool
	}{
		"more is kept":       {keep(more), keep(less), true},
		"less is kept":       {keep(less), keep(more), false},
		"a value differs":    {keep(more), keep(&pb.CallState{CallId: 3}), false},
		"the type differs":   {keep(&pb.ModeState{}), keep(&pb.CallState{}), false},
		"a message has more": {more, less, false},
	} {
		if agrees(c.replayed, c.recorded) != c.want {
			t.Errorf("%s: want %v", name, c.want)
		}
	}
}
