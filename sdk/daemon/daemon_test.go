package daemon_test

import (
	"context"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
	"ivs/sdk/bench"
	"ivs/sdk/client"
	"ivs/sdk/daemon"
)

type actorFunc func(*actors.Context, actors.Message)

func (f actorFunc) Receive(ctx *actors.Context, msg actors.Message) { f(ctx, msg) }

func actor(name string, receive actorFunc) daemon.Actor {
	return daemon.Actor{Name: name, New: func() actors.Actor { return receive }, Follows: []actors.Followed{
		actors.ModeRoute, actors.ProgressRoute, actors.NetworkRoute, actors.PositionRoute(nil), actors.VehicleRoute,
	}}
}

// run starts a program on the bench's devices, with some lines added to the configuration.
func run(t *testing.T, p daemon.Program, lines string) *bench.Devices {
	t.Parallel()
	dir, err := os.MkdirTemp("", "ivs") //nolint:usetesting // The test's name is too long for a socket's path.
	must(t, err)
	d, err := bench.Offer(dir)
	must(t, err)
	text, err := os.ReadFile(d.ConfigFile)
	must(t, err)
	must(t, os.WriteFile(d.ConfigFile, append(text, lines...), 0o600))
	done := make(chan error)
	p.Log = io.Discard
	go func() { done <- p.Run(t.Context(), d.ConfigFile) }()
	t.Cleanup(func() {
		must(t, <-done)
		d.Close()
		must(t, os.RemoveAll(dir))
	})
	return d
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func await(t *testing.T, d *bench.Devices, what string, done func(client.Status) bool) {
	t.Helper()
	for deadline := time.Now().Add(90 * time.Second); ; time.Sleep(100 * time.Millisecond) {
		status, err := d.Control.Status(t.Context())
		if err == nil && done(status) {
			return
		} else if time.Now().After(deadline) {
			t.Fatalf("still waiting for %s: %+v, %v", what, status, err)
		}
	}
}

func hasFault(text string) func(client.Status) bool {
	return func(s client.Status) bool {
		return slices.ContainsFunc(s.Faults, func(c client.Check) bool { return strings.Contains(c.Detail, text) })
	}
}

func TestNothingThatIsAddedStopsACall(t *testing.T) {
	d := run(t, daemon.Program{
		Actors: []daemon.Actor{
			actor("blocks", func(*actors.Context, actors.Message) { <-t.Context().Done() }),
			actor("panics", func(*actors.Context, actors.Message) { panic("a bug") }),
			actor("meddles", func(ctx *actors.Context, msg actors.Message) {
				switch m := msg.(type) {
				case *pb.Started:
					m.Settings.Vin, m.Settings.EcallOn = "", false
				case *pb.Position:
					m.Point = nil
				case *pb.CallProgress:
					ctx.Send(actors.Modem, &pb.HangUp{})
					ctx.Send(actors.ATPort, &pb.PortData{Data: []byte("ATH\r")})
					ctx.Send(actors.Mode, &pb.ButtonPressed{Button: pb.Button_BUTTON_SERVICE})
					ctx.Send(actors.Supervisor, &pb.SettingsChanged{Settings: &pb.Settings{}})
					ctx.Send(actors.SystemPort, &pb.RestartProcess{})
					for range 2000 {
						ctx.Send(actors.AddedPort("deaf"), m)
						ctx.Send(actors.AddedActor("blocks"), m)
					}
				}
			}),
		},
		Drivers: []daemon.Driver{
			{Name: "deaf", Run: func(ctx context.Context, port *daemon.Port) error {
				if port.Send(actors.Modem, &pb.HangUp{}) == nil {
					t.Error("a driver has reached the modem")
				}
				<-ctx.Done()
				return nil
			}},
			{Name: "panics", Run: func(context.Context, *daemon.Port) error { panic("a driver's bug") }},
		},
	}, "")
	await(t, d, "a position", func(s client.Status) bool { return s.Position != nil })
	must(t, d.Vehicle.SOS(t.Context()))
	await(t, d, "voice", func(s client.Status) bool { return s.Call == "voice" })
	if got := d.MSDs(); len(got) != 1 || got[0].VIN.String() != "EXAMPLE0000000001" || !got[0].PositionTrusted {
		t.Errorf("the operator has %+v", got)
	}
	await(t, d, "the driver's fault", hasFault("a driver's bug"))
}

func TestADriverPressesAButton(t *testing.T) {
	d := run(t, daemon.Program{Version: "2.1.0", Drivers: []daemon.Driver{{Name: "button", Run: func(ctx context.Context, port *daemon.Port) error {
		port.Up()
		for down := false; ctx.Err() == nil; down = !down {
			port.SetInput(pb.InputChanged_LINE_SOS_BUTTON, down)
			time.Sleep(time.Second)
		}
		return nil
	}}}}, "")
	await(t, d, "a call", func(s client.Status) bool { return s.Mode == "emergency-call" && s.Version == "2.1.0" })
	must(t, d.Control.Set(t.Context(), "language", "en"))
	if got, err := d.Control.Setting(t.Context(), "language"); got != "en" {
		t.Errorf("the language is %q, %v", got, err)
	}
	if checks, err := d.Control.SelfTest(t.Context()); len(checks) == 0 {
		t.Errorf("no checks: %v", err)
	}
}

func TestAMistakeInAnAddedTableLeavesAUnitThatCalls(t *testing.T) {
	var on bool
	d := run(t, daemon.Program{
		Tables: []daemon.Table{{Name: "mine", Keys: []daemon.Key{daemon.Bool("on", &on)}}},
		Actors: []daemon.Actor{actor("mine", func(*actors.Context, actors.Message) { t.Error("it runs without its table") })},
	}, "[app.mine]\non = 7\n")
	await(t, d, "the fault", hasFault("app.mine.on"))
	must(t, d.Do("crash"))
	await(t, d, "a call", func(s client.Status) bool { return s.Mode == "emergency-call" })
}

func TestIllFormedAdditionsAreRefused(t *testing.T) {
	good := actor("a", nil)
	for want, all := range map[string][]daemon.Actor{
		"added twice": {good, good}, "a name is": {actor("Call", nil)}, "needs a New": {{Name: "a"}},
		"follows only": {{Name: "a", New: good.New, Follows: []actors.Followed{actors.Route[*pb.Dial]{}}}},
	} {
		if _, err := bench.Start(bench.Options{Actors: all}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
