package actors_test

import (
	"testing"
	"time"

	"google.golang.org/protobuf/types/known/anypb"

	"ivs/actors"
	"ivs/actors/actortest"
	pb "ivs/proto/ivspb"
)

// notebook stores each warning that it gets, and repeats the one that it loads.
func notebook() actors.Actor {
	record := actors.Record{Name: "note"}
	return actorFunc(func(ctx *actors.Context, msg actors.Message) {
		if loaded := new(pb.Warning); record.Handle(ctx, msg, loaded) {
			ctx.Send(actors.Log, loaded)
		}
		switch m := msg.(type) {
		case *pb.Started:
			record.Load(ctx)
		case *pb.Warning:
			record.Save(ctx, m)
		}
	})
}

func packed(t *testing.T, text string) *anypb.Any {
	t.Helper()
	value, err := anypb.New(word(text))
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func TestRecordLoadsUntilItWorks(t *testing.T) {
	k := actortest.Start(notebook, nil)
	actortest.Expect(t, k, actors.Store, &pb.LoadRecord{Name: "note"})
	k.Send(actors.Store, &pb.RecordLoaded{Name: "note", Error: "locked"})
	k.Advance(10 * time.Second)
	actortest.Expect(t, k, actors.Store, &pb.LoadRecord{Name: "note"})
	k.Send(actors.Store, &pb.RecordLoaded{Name: "note", Value: packed(t, "old")})
	actortest.Expect(t, k, actors.Log, word("old"))
}

func TestRecordSavesTheLatestUntilItWorks(t *testing.T) {
	k := actortest.Start(notebook, nil)
	for _, text := range []string{"one", "two", "three"} {
		k.Send("test", word(text))
	}
	k.Send(actors.Store, &pb.RecordLoaded{Name: "note", Value: packed(t, "out of date")})
	actortest.None[*pb.Warning](t, k, actors.Log)
	actortest.Expect(t, k, actors.Store, &pb.SaveRecord{Id: 1, Name: "note", Value: packed(t, "one")})
	k.Send(actors.Store, &pb.RecordSaved{Id: 1, Name: "note"})
	for _, failure := range []string{"full", ""} {
		actortest.Expect(t, k, actors.Store, &pb.SaveRecord{Id: 3, Name: "note", Value: packed(t, "three")})
		k.Send(actors.Store, &pb.RecordSaved{Id: 3, Name: "note", Error: failure})
		k.Advance(time.Minute)
	}
	actortest.None[*pb.SaveRecord](t, k, actors.Store)
}

func TestChangedSettingsReachPeersAndLaterInstances(t *testing.T) {
	r := start(t, 1, spec("a", func(ctx *actors.Context, _ actors.Message) {
		ctx.Send(actors.Supervisor, &pb.SettingsChanged{Settings: &pb.Settings{Vin: "new"}})
	}), spec("b", func(ctx *actors.Context, msg actors.Message) {
		switch m := msg.(type) {
		case *pb.Started:
			if m.GetRestarts() == 1 {
				ctx.Warnf("started with %s", m.GetSettings().GetVin())
			}
		case *pb.Warning:
			panic("restart")
		}
	}))
	r.system.Send("test", "b", word("fail"))
	r.Run(time.Second)
	wantWords(t, r.words(actors.Log), "started with new")
	for _, e := range r.events {
		if _, ok := e.Message.(*pb.SettingsChanged); ok && e.To == "b" {
			return
		}
	}
	t.Error("the peer was not told")
}
