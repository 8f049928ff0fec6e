package actors_test

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

type actorFunc func(*actors.Context, actors.Message)

func (f actorFunc) Receive(ctx *actors.Context, msg actors.Message) { f(ctx, msg) }

func spec(address actors.Address, f actorFunc) actors.Spec {
	return actors.Spec{Address: address, New: func() actors.Actor { return f }}
}

func word(s string) *pb.Warning { return &pb.Warning{Text: s} }

// rig is a simulated system and its trace.
type rig struct {
	*actors.Sim
	system *actors.System
	events []actors.Event
}

func start(t *testing.T, seed uint64, specs ...actors.Spec) *rig {
	t.Helper()
	r := &rig{Sim: actors.NewSim(seed)}
	var err error
	r.system, err = actors.Start(actors.Options{Scheduler: r.Sim, Actors: specs, Trace: func(e actors.Event) { r.events = append(r.events, e) }})
	if err != nil {
		t.Fatal(err)
	}
	r.Run(0)
	return r
}

// words lists the texts that were delivered to an address.
func (r *rig) words(to actors.Address) (all []string) {
	for _, e := range r.events {
		if w, ok := e.Message.(*pb.Warning); ok && e.To == to && !e.Dropped && e.Panic == "" {
			all = append(all, w.GetText())
		}
	}
	return all
}

func wantWords(t *testing.T, got []string, want ...string) {
	t.Helper()
	if !slices.Equal(got, want) {
		t.Fatalf("got %q, want %q", got, want)
	}
}

func TestSeedFixesTheOrder(t *testing.T) {
	order := func(seed uint64) []string {
		talker := func(name actors.Address) actors.Spec {
			return spec(name, func(ctx *actors.Context, _ actors.Message) {
				for i := range 3 {
					ctx.Send("sink", word(fmt.Sprint(name, i)))
				}
			})
		}
		return start(t, seed, talker("a"), talker("b"), talker("c"), spec("sink", func(*actors.Context, actors.Message) {})).words("sink")
	}
	distinct := map[string]bool{}
	for seed := range uint64(20) {
		got := order(seed)
		wantWords(t, order(seed), got...)
		wantWords(t, slices.DeleteFunc(slices.Clone(got), func(s string) bool { return s[0] != 'b' }), "b0", "b1", "b2")
		distinct[strings.Join(got, "")] = true
	}
	if len(distinct) < 3 {
		t.Errorf("20 seeds gave %d orders", len(distinct))
	}
}

func TestTimersAreMessages(t *testing.T) {
	r := start(t, 1, spec("a", func(ctx *actors.Context, msg actors.Message) {
		switch m := msg.(type) {
		case *pb.Started:
			ctx.StartTimer("replaced", time.Second)
			ctx.StartTimer("replaced", time.Hour)
			ctx.StartTimer("first", time.Minute)
			ctx.StartTimer("already due", time.Minute)
		case *pb.TimerFired:
			ctx.StopTimer("already due")
			ctx.Warnf("%s at %v", m.GetName(), ctx.Now())
		}
	}))
	r.system.Stall("a", 2*time.Minute) // So that both timers are in the mailbox.
	r.Run(24 * time.Hour)
	wantWords(t, r.words(actors.Log), "first at 2m0s", "replaced at 1h0m0s")
}

func TestRestartKeepsStateAndRedelivers(t *testing.T) {
	failures := 1
	r := start(t, 1, spec("a", func(ctx *actors.Context, msg actors.Message) {
		switch m := msg.(type) {
		case *pb.Started:
			if kept := new(pb.Warning); actors.Restore(m, kept) {
				ctx.Warnf("restart %d with %s", m.GetRestarts(), kept.GetText())
				return
			}
			ctx.Keep(word("good state"))
			ctx.StartTimer("of the first instance", time.Second)
		case *pb.TimerFired:
			ctx.Warnf("timer")
		case *pb.Warning:
			ctx.Warnf("handled %s", m.GetText())
			if failures--; failures == 0 {
				ctx.Keep(word("half-made state"))
				panic("boom")
			}
		}
	}), spec("b", func(ctx *actors.Context, msg actors.Message) {
		if m, ok := msg.(*pb.PeerRestarted); ok {
			ctx.Send("b", word(m.GetAddress()))
		}
	}))
	r.system.Send("test", "a", word("one"))
	r.system.Send("test", "a", word("two"))
	r.Run(time.Minute)
	wantWords(t, r.words(actors.Log), "restart 1 with good state", "handled one", "handled two")
	wantWords(t, r.words("b"), "a")
	i := slices.IndexFunc(r.events, func(e actors.Event) bool { return e.Panic != "" })
	if i < 0 || !strings.HasPrefix(r.events[i].Panic, "boom\n") || !strings.Contains(r.events[i].Panic, "system_test.go") {
		t.Errorf("the trace lacks the panic and its stack")
	}
}

func TestPoisonMessageIsDropped(t *testing.T) {
	tries := 0
	r := start(t, 1, spec("a", func(_ *actors.Context, msg actors.Message) {
		if w, ok := msg.(*pb.Warning); ok && w.GetText() == "poison" {
			tries++
			panic("poisoned")
		}
	}))
	r.system.Send("test", "a", word("poison"))
	r.system.Send("test", "a", word("next"))
	r.Run(time.Second)
	wantWords(t, r.words("a"), "next")
	if tries != 3 {
		t.Errorf("%d tries", tries)
	}
}

func TestBackOffNeverGivesUp(t *testing.T) {
	var startedAt []time.Duration
	var keptAt []bool
	r := start(t, 1, spec("a", func(ctx *actors.Context, msg actors.Message) {
		if m, ok := msg.(*pb.Started); ok && m.GetRestarts() == 0 {
			ctx.Keep(word("state"))
			ctx.StartTimer("fail", 0)
			return
		} else if ok {
			startedAt, keptAt = append(startedAt, ctx.Now()), append(keptAt, m.GetKept() != nil)
		}
		if len(startedAt) < 500 {
			panic("again")
		}
	}))
	r.system.Send("test", "a", word("waited"))
	r.Run(time.Hour)
	const us, ms = time.Microsecond, time.Millisecond
	if want := []time.Duration{us, us + 10*ms, us + 30*ms, us + 70*ms}; len(startedAt) != 500 || !slices.Equal(startedAt[:4], want) {
		t.Fatalf("%d starts, the first at %v", len(startedAt), startedAt[:4])
	}
	if pause := startedAt[499] - startedAt[498]; pause != 2*time.Second {
		t.Errorf("the last pause is %v", pause)
	}
	if !keptAt[8] || keptAt[9] || !keptAt[10] { // It failed without the state too.
		t.Errorf("kept state by restart: %v", keptAt[:12])
	}
	wantWords(t, r.words("a"), "waited")
}

func TestFloodIsBoundedAndWaitsItsTurn(t *testing.T) {
	var got []actors.Message
	r := start(t, 1, spec("a", func(_ *actors.Context, msg actors.Message) { got = append(got, msg) }))
	got = nil
	for i := range 2000 {
		r.system.Send("test", "a", &pb.PortData{Data: []byte{byte(i >> 8), byte(i)}})
	}
	r.system.Send("test", "a", &pb.Crash{})
	for range 2000 {
		r.system.Send("test", "a", &pb.Position{})
	}
	r.Run(0)
	if _, ok := got[0].(*pb.Crash); !ok || len(got) != 1024+512 {
		t.Fatalf("%d messages, the first %T", len(got), got[0])
	}
	if data := got[1024].(*pb.PortData).GetData(); int(data[0])<<8|int(data[1]) != 2000-512 {
		t.Errorf("the oldest data left is %X", data)
	}
	if dropped := len(slices.DeleteFunc(r.events, func(e actors.Event) bool { return !e.Dropped })); dropped != 4001-len(got) {
		t.Errorf("%d drops traced", dropped)
	}
}

func TestFailedTraceStopsNothing(t *testing.T) {
	sim, got := actors.NewSim(1), 0
	_, err := actors.Start(actors.Options{
		Scheduler: sim,
		Actors:    []actors.Spec{spec("a", func(ctx *actors.Context, _ actors.Message) { ctx.Send("port", word("x")) })},
		Ports:     map[actors.Address]actors.Port{"port": func(actors.Address, actors.Message) { got++ }},
		Trace:     func(actors.Event) { panic("disk on fire") },
	})
	if sim.Run(time.Minute); err != nil || got != 1 {
		t.Fatalf("%d messages, %v", got, err)
	}
}

func TestStopIsAPowerCut(t *testing.T) {
	r := start(t, 1, spec("a", func(ctx *actors.Context, _ actors.Message) { ctx.StartTimer("tick", time.Second) }))
	r.system.Send("test", "a", word("queued"))
	r.system.Stop()
	r.system.Stop()
	before := len(r.events)
	if r.Run(time.Minute); len(r.events) != before {
		t.Errorf("%d events after the stop", len(r.events)-before)
	}
}

func TestTwoActorsCannotShareAnAddress(t *testing.T) {
	a := spec("a", func(*actors.Context, actors.Message) {})
	if _, err := actors.Start(actors.Options{Scheduler: actors.NewSim(1), Actors: []actors.Spec{a, a}}); err == nil {
		t.Error("no error")
	}
}

// The race detector makes this one worth its keep.
func TestRealTimeLosesNothingThroughRestarts(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var mu sync.Mutex
		got, deliveries := map[actors.Address][]string{}, 0
		system, err := actors.Start(actors.Options{
			Scheduler: actors.RealTime(),
			Actors: []actors.Spec{spec("relay", func(ctx *actors.Context, msg actors.Message) {
				if w, ok := msg.(*pb.Warning); ok {
					ctx.StartTimer("busy", time.Millisecond)
					ctx.Send(ctx.From(), w)
					if deliveries++; deliveries%50 == 0 {
						panic("every fiftieth")
					}
				}
			})},
			Trace: func(e actors.Event) {
				mu.Lock()
				defer mu.Unlock()
				if w, ok := e.Message.(*pb.Warning); ok && e.From == "relay" {
					got[e.To] = append(got[e.To], w.GetText())
				}
			},
		})
		if err != nil {
			t.Fatal(err)
		}
		var want []string
		for i := range 200 {
			want = append(want, fmt.Sprint(i))
		}
		senders := []actors.Address{"a", "b", "c", "d"}
		for _, from := range senders {
			go func() {
				for _, s := range want {
					system.Send(from, "relay", word(s))
				}
			}()
		}
		time.Sleep(time.Minute)
		system.Stop()
		for _, from := range senders {
			wantWords(t, got[from], want...)
		}
	})
}

func TestPingFindsAStalledActorAndLeavesNoTrace(t *testing.T) {
	idle := func(*actors.Context, actors.Message) {}
	r := start(t, 1, spec("quick", idle), spec("slow", idle))
	traced := len(r.events)
	r.system.Stall("slow", time.Minute)
	for _, want := range [][]actors.Address{nil, {"slow"}, {"slow"}, nil} {
		if got := r.system.Ping(); !slices.Equal(got, want) {
			t.Errorf("at %v: %v, want %v", r.Now(), got, want)
		}
		r.Run(25 * time.Second)
	}
	if len(r.events) != traced {
		t.Errorf("traced %v", r.events[traced:])
	}
}
