package main

import (
	"time"

	"google.golang.org/protobuf/types/known/wrapperspb"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// relayPort is the address of the driver.
var relayPort = actors.AddedPort("relay")

const offTimer actors.Timer = "off"

// hazard switches the hazard lights on in an emergency, and off a while after it.
type hazard struct {
	after time.Duration
	// on is kept over a restart of the actor.
	on     wrapperspb.BoolValue
	timing bool
}

func (h *hazard) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		actors.Restore(m, &h.on)
	case *pb.ModeChanged: // A new instance is given the last one again.
		if m.GetMode() == pb.Mode_MODE_EMERGENCY_CALL {
			ctx.StopTimer(offTimer)
			h.set(ctx, true)
		} else if h.on.GetValue() && !h.timing {
			h.timing = true
			ctx.StartTimer(offTimer, h.after)
		}
	case *pb.TimerFired:
		h.set(ctx, false)
	}
}

func (h *hazard) set(ctx *actors.Context, on bool) {
	h.on.Value, h.timing = on, false
	ctx.Keep(&h.on)
	ctx.Send(relayPort, wrapperspb.Bool(on))
}
