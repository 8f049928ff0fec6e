package actortest

import (
	"time"

	"google.golang.org/protobuf/proto"
	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	"ivs/internal/inspect/snapshot"
	pb "ivs/proto/ivspb"
)

// Player gives one actor a recorded inbox, as the tests written by ivs trace test do. Unlike a [Kit] it runs no
// timers: each TimerFired is given at its recorded time.
type Player struct {
	t        TB
	newActor func() actors.Actor
	actor    actors.Actor
	now      time.Duration
	sent     []actors.Output
}

// Unchecked stands in [Player.Expect] for one output, whatever it is.
var Unchecked actors.Output

// NewPlayer returns a player, which needs Started or a snapshot first.
func NewPlayer(t TB, newActor func() actors.Actor) *Player { return &Player{t: t, newActor: newActor} }

// Restore takes up the actor from a snapshot. It fails the test if the actor's fields have changed since.
func (p *Player) Restore(s *pb.ActorSnapshot) {
	p.t.Helper()
	p.actor = p.newActor()
	if err := snapshot.Restore(s, p.actor); err != nil {
		p.t.Fatalf("%s: %v", s.GetActor(), err)
	}
}

// Give delivers a message at a time. Started goes to a new instance.
func (p *Player) Give(at time.Duration, from actors.Address, msg actors.Message) {
	p.t.Helper()
	if _, ok := msg.(*pb.Started); ok {
		p.actor = p.newActor()
	}
	if p.actor == nil {
		p.t.Fatalf("at %v: %s comes before Started or a snapshot", at, describe(msg))
		return
	}
	p.now, p.sent = at, actors.Step(p.actor, at, from, msg)
}

// Expect fails the test unless the last message made the actor send just these, in order. Timer and Keep requests count,
// but for one more Keep at the end: a later release may keep more.
func (p *Player) Expect(want ...actors.Output) {
	p.t.Helper()
	if len(p.sent) == len(want)+1 {
		if _, keeps := p.sent[len(want)].Message.(*pb.Keep); keeps {
			p.sent = p.sent[:len(want)]
		}
	}
	for i := range max(len(want), len(p.sent)) {
		if i < len(want) && i < len(p.sent) &&
			(want[i] == Unchecked || want[i].To == p.sent[i].To && proto.Equal(want[i].Message, p.sent[i].Message)) {
			continue
		}
		p.t.Fatalf("at %v, output %d:\n got %s\nwant %s", p.now, i+1, describeAt(p.sent, i), describeAt(want, i))
		return
	}
}

func describeAt(outputs []actors.Output, i int) string {
	switch {
	case i >= len(outputs):
		return "nothing"
	case outputs[i] == Unchecked:
		return "any message"
	}
	return describe(outputs[i].Message) + " to " + string(outputs[i].To)
}

// To is an output for [Player.Expect].
func To(to actors.Address, msg actors.Message) actors.Output {
	return actors.Output{To: to, Message: msg}
}

// Pack wraps a message as kept state and stored records are wrapped. It panics if the message is invalid.
func Pack(msg actors.Message) *anypb.Any {
	packed := new(anypb.Any)
	if err := anypb.MarshalFrom(packed, msg, proto.MarshalOptions{Deterministic: true}); err != nil {
		panic(err)
	}
	return packed
}
