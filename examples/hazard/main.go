// Command hazard is a whole unit with an actor and a driver of its own, which flash the hazard lights in an emergency.
// Beside the unit's own keys, its configuration has:
//
//	[app.hazard]
//	relay_file = "/sys/class/leds/hazard/brightness"
//	after_s = 60
package main

import (
	"context"
	"flag"
	"log"
	"os"
	"time"

	"google.golang.org/protobuf/types/known/wrapperspb"

	"ivs/actors"
	"ivs/sdk/daemon"
)

func main() {
	configFile := flag.String("config", "/etc/ivs/ivs.toml", "the configuration `FILE`")
	flag.Parse()
	if err := newProgram().Main(*configFile); err != nil {
		log.Fatal(err)
	}
}

func newProgram() daemon.Program {
	relayFile, afterS := "", 60
	return daemon.Program{
		Version: "1.0.0",
		Tables: []daemon.Table{{Name: "hazard", Keys: []daemon.Key{
			daemon.Text("relay_file", &relayFile, nil), daemon.Number("after_s", &afterS, 0, 3600),
		}}},
		Actors: []daemon.Actor{{
			Name:    "hazard",
			New:     func() actors.Actor { return &hazard{after: time.Duration(afterS) * time.Second} },
			Follows: []actors.Followed{actors.ModeRoute},
		}},
		Drivers: []daemon.Driver{{Name: "relay", Run: (&relay{file: &relayFile}).run}},
	}
}

// relay writes 1 or 0 to a file.
type relay struct {
	file *string
	on   bool // It outlasts a failure, so that the next run makes up for it.
}

func (r *relay) run(ctx context.Context, port *daemon.Port) error {
	for {
		level := map[bool]string{false: "0", true: "1"}[r.on]
		if err := os.WriteFile(*r.file, []byte(level), 0o600); err != nil {
			return err
		}
		port.Up()
		select {
		case <-ctx.Done():
			return nil
		case msg := <-port.Messages:
			if on, ok := msg.(*wrapperspb.BoolValue); ok {
				r.on = on.GetValue()
			}
		}
	}
}
