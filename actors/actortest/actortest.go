// Package actortest tests one actor alone: give it messages, move the clock, and look at what it sent.
//
// There are no goroutines and no real time. Timers fire as [Kit.Advance] passes them, and [Kit.Restart] replaces
// the actor as the supervisor would after a panic.
package actortest

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"google.golang.org/protobuf/encoding/prototext"
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// Kit holds one actor and what it has sent.
type Kit struct {
	sim      *actors.Sim
	newActor func() actors.Actor
	actor    actors.Actor
	started  *pb.Started
	timers   map[actors.Timer]func()
	sent     []actors.Output
}

// Start makes an actor and gives it Started with these settings.
func Start(newActor func() actors.Actor, settings *pb.Settings) *Kit {
	k := &Kit{
		sim:      actors.NewSim(0),
		newActor: newActor,
		started:  &pb.Started{Settings: settings, BootId: 1},
		timers:   map[actors.Timer]func(){},
	}
	k.start()
	return k
}

func (k *Kit) start() {
	k.actor = k.newActor()
	k.Send(actors.Supervisor, proto.CloneOf(k.started))
}

// Restart replaces the actor with a new instance, which gets what the old one kept. Timers are cancelled.
func (k *Kit) Restart() {
	for name := range k.timers {
		k.stopTimer(name)
	}
	k.started.Restarts++
	k.start()
}

// RestartBlank is [Kit.Restart] with the kept state lost, as after many failures in a row.
func (k *Kit) RestartBlank() {
	k.started.Kept = nil
	k.Restart()
}

// ChangeSettings gives the actor new settings, as the supervisor would; a later instance starts with them.
func (k *Kit) ChangeSettings(settings *pb.Settings) {
	if k.started.GetInitialSettings() == nil {
		k.started.InitialSettings = k.started.GetSettings()
	}
	k.started.Settings = settings
	k.Send(actors.Supervisor, &pb.SettingsChanged{Settings: settings})
}

// Now is the time that the actor sees.
func (k *Kit) Now() time.Duration { return k.sim.Now() }

// Advance moves the clock, firing the actor's timers on the way.
func (k *Kit) Advance(d time.Duration) { k.sim.Run(d) }

// Send gives the actor a message.
func (k *Kit) Send(from actors.Address, msg actors.Message) {
	for _, out := range actors.Step(k.actor, k.Now(), from, msg) {
		switch m := out.Message.(type) {
		case *pb.StartTimer:
			k.startTimer(actors.Timer(m.GetName()), time.Duration(m.GetAfterNs()))
		case *pb.StopTimer:
			k.stopTimer(actors.Timer(m.GetName()))
		case *pb.Keep:
			k.started.Kept = m.GetState()
		default:
			k.sent = append(k.sent, out)
		}
	}
}

func (k *Kit) startTimer(name actors.Timer, after time.Duration) {
	k.stopTimer(name)
	k.timers[name] = k.sim.After(after, func() {
		delete(k.timers, name)
		k.Send(actors.Clock, &pb.TimerFired{Name: string(name)})
	})
}

func (k *Kit) stopTimer(name actors.Timer) {
	if cancel := k.timers[name]; cancel != nil {
		cancel()
		delete(k.timers, name)
	}
}

// Timers returns the names of the running timers, sorted.
func (k *Kit) Timers() []actors.Timer {
	var names []actors.Timer
	for name := range k.timers {
		names = append(names, name)
	}
	slices.Sort(names)
	return names
}

// Drain returns and forgets all that the actor has sent and the test has not yet taken.
func (k *Kit) Drain() []actors.Output {
	sent := k.sent
	k.sent = nil
	return sent
}

// Take returns and forgets the messages of one type that the actor has sent to one address.
func Take[M actors.Message](k *Kit, to actors.Address) []M {
	var taken []M
	k.sent = slices.DeleteFunc(k.sent, func(out actors.Output) bool {
		m, ok := out.Message.(M)
		ok = ok && out.To == to
		if ok {
			taken = append(taken, m)
		}
		return ok
	})
	return taken
}

// TB is the part of testing.TB that the checks use.
type TB interface {
	Helper()
	Fatalf(format string, args ...any)
}

// One takes the messages of one type sent to one address, and fails the test unless there is exactly one.
func One[M actors.Message](t TB, k *Kit, to actors.Address) M {
	t.Helper()
	return exactly[M](t, k, to, 1)[0]
}

// None fails the test if the actor has sent a message of this type to this address.
func None[M actors.Message](t TB, k *Kit, to actors.Address) {
	t.Helper()
	exactly[M](t, k, to, 0)
}

// Expect is [One], and the message must equal want.
func Expect[M actors.Message](t TB, k *Kit, to actors.Address, want M) {
	t.Helper()
	if got := One[M](t, k, to); !proto.Equal(got, want) {
		t.Fatalf("at %v, to %s:\n got %s\nwant %s", k.Now(), to, describe(got), describe(want))
	}
}

func exactly[M actors.Message](t TB, k *Kit, to actors.Address, count int) []M {
	t.Helper()
	all := slices.Clone(k.sent)
	taken := Take[M](k, to)
	if len(taken) != count {
		var listing strings.Builder
		for _, out := range all {
			fmt.Fprintf(&listing, "\n  to %s: %s", out.To, describe(out.Message))
		}
		var zero M
		t.Fatalf("at %v: %d of %s sent to %s, want %d; not yet taken:%s",
			k.Now(), len(taken), proto.MessageName(zero).Name(), to, count, listing.String())
	}
	return taken
}

func describe(m actors.Message) string {
	return fmt.Sprintf("%s{%s}", proto.MessageName(m).Name(), prototext.MarshalOptions{}.Format(m))
}
