// Command display follows the call, as the vehicle's screen would, and takes "sos" and "cancel" from standard input.
package main

import (
	"bufio"
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"time"

	"ivs/sdk/client"
)

func main() {
	socket := flag.String("socket", "/run/ivs/vehicle.sock", "the unit's socket for the vehicle, `FILE`")
	flag.Parse()
	unit, ctx := client.Vehicle(*socket), context.Background()
	go takeTouches(ctx, unit, os.Stdin, os.Stderr)
	follow(ctx, unit, os.Stdout)
}

// follow shows each change once. It outlasts the unit's restarts.
func follow(ctx context.Context, unit client.Vehicle, screen io.Writer) {
	var shown string
	for ; ctx.Err() == nil; time.Sleep(time.Second) {
		for state, err := range unit.Watch(ctx) {
			if text := caption(state, err); text != shown {
				shown = text
				fmt.Fprintln(screen, text)
			}
		}
	}
}

func caption(s client.State, err error) string {
	switch {
	case err != nil:
		return "Emergency calls are not available"
	case s.Call == "voice":
		return "Speak to the operator"
	case s.Call == "sending-msd":
		return "Sending your position"
	case s.Mode == "emergency-call":
		return "Calling for help"
	case s.Indicator == "fault":
		return "The emergency call unit needs service"
	}
	return "No call"
}

func takeTouches(ctx context.Context, unit client.Vehicle, touches io.Reader, complaints io.Writer) {
	buttons := map[string]func(context.Context) error{"sos": unit.SOS, "cancel": unit.Cancel}
	for lines := bufio.NewScanner(touches); lines.Scan(); {
		if press := buttons[lines.Text()]; press == nil {
			fmt.Fprintln(complaints, "type sos or cancel")
		} else if err := press(ctx); err != nil {
			fmt.Fprintln(complaints, err)
		}
	}
}
