// Package rest tells the board when it may suspend (11.4).
//
// It follows the vehicle, the mode, the indicator, and the demands for the radio and the accelerometer. When nothing has
// needed the processor for a while it asks the outbox, and if no MSD is waiting to be sent, it sets the line
// LINE_MAY_SUSPEND. Any need clears that at once. A suspended unit has no timers, so one that monitors never may,
// nor one that has yet to erase a call.
//
// It keeps nothing: a new instance clears the line, and begins again.
package rest

import (
	"slices"
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

const (
	// quietTimer lets the modem leave the network, and the last writes reach the disk.
	quietTimer actors.Timer = "quiet"
	quietTime               = 30 * time.Second
)

// Follows are the routes that the actor needs.
var Follows = []actors.Followed{actors.VehicleRoute, actors.ModeRoute, actors.IndicatorRoute, actors.RadioRoute, actors.SensorRoute}

// New returns the actor.
func New() actors.Actor { return &rest{radio: map[actors.Address]bool{}} }

type rest struct {
	settings                   *pb.Settings
	mode                       *pb.ModeChanged
	parked, lit, sensorIsAwake bool
	erasureIsPending           bool
	radio                      map[actors.Address]bool // only the demands that are on

	quiet, allowed bool
}

func (r *rest) Receive(ctx *actors.Context, msg actors.Message) {
	switch m := msg.(type) {
	case *pb.Started:
		r.settings, r.sensorIsAwake, r.allowed = m.GetSettings(), true, ctx.TakesOver()
	case *pb.SettingsChanged:
		r.settings = m.GetSettings()
	case *pb.Vehicle:
		r.parked = m.GetIgnitionOff()
	case *pb.ModeChanged:
		r.mode = m
	case *pb.IndicatorChanged:
		r.lit = m.GetIndication() != pb.Indication_INDICATION_OFF
	case *pb.ErasurePending:
		r.erasureIsPending = m.GetOn()
	case *pb.SensorDemand:
		r.sensorIsAwake = !m.GetAsleep()
	case *pb.RadioDemand:
		delete(r.radio, ctx.From())
		if m.GetOn() {
			r.radio[ctx.From()] = true
		}
	case *pb.TimerFired:
		ctx.Send(actors.Outbox, &pb.ListOutbox{})
		r.wait(ctx)
	case *pb.OutboxListed:
		if r.quiet && !m.GetIncomplete() && !m.GetUnsaved() && !slices.ContainsFunc(m.GetMessages(), r.isToBeSent) {
			ctx.StopTimer(quietTimer)
			r.allow(ctx, true)
		}
	}
	r.steer(ctx)
}

func (r *rest) steer(ctx *actors.Context) {
	wasQuiet := r.quiet
	r.quiet = !r.needed()
	switch {
	case r.quiet && !wasQuiet:
		r.wait(ctx)
	case wasQuiet && !r.quiet:
		ctx.StopTimer(quietTimer)
	}
	r.allow(ctx, r.allowed && r.quiet)
}

func (r *rest) needed() bool {
	s, mode := r.settings, r.mode.GetMode()
	busy := mode == pb.Mode_MODE_UNSPECIFIED || mode == pb.Mode_MODE_EMERGENCY_CALL || mode == pb.Mode_MODE_TEST || r.mode.GetSoftwareLoad()
	sensing := r.sensorIsAwake && (s.GetCrashSignalInternal() || s.GetCircumstancesOn())
	return !r.parked || busy || r.lit || r.erasureIsPending || len(r.radio) > 0 || mode == pb.Mode_MODE_ERA && (sensing || s.Monitors())
}

func (r *rest) isToBeSent(m *pb.StoredMsd) bool {
	return len(m.GetMsd()) > 0 && m.GetAttempts() < r.settings.GetIntMemTransmitAttempts() && r.mode.GetMode() == pb.Mode_MODE_ERA
}

func (r *rest) wait(ctx *actors.Context) {
	ctx.StartTimer(quietTimer, quietTime+time.Duration(r.settings.GetGnssPowerOffTimeMs())*time.Millisecond)
}

func (r *rest) allow(ctx *actors.Context, allowed bool) {
	if allowed != r.allowed {
		r.allowed = allowed
		ctx.Send(actors.LinesPort, &pb.OutputChanged{Line: pb.OutputChanged_LINE_MAY_SUSPEND, Active: allowed})
	}
}
