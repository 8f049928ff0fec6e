package followup

import (
	"time"

	"ivs/actors"
)

const (
	// saveTimer brings the stored time left up to date, so that a unit that keeps restarting still closes its windows.
	saveTimer actors.Timer = "save"
	// deregistrationTimer ends the stay on the network.
	deregistrationTimer actors.Timer = "NAD_DEREGISTRATION_TIME"
)

const savePeriod = 5 * time.Minute

func (f *followUp) onTimer(ctx *actors.Context, name actors.Timer) {
	if name == saveTimer {
		f.changed(ctx)
	}
	// deregistrationTimer only wakes the actor; Receive looks at the radio after every message.
}

// changed keeps and stores the state, and sets the timers by it.
func (f *followUp) changed(ctx *actors.Context) {
	ctx.Keep(f.state)
	if left := time.Duration(f.reachableUntilNs()) - ctx.Now(); left > 0 {
		stored := shifted(f.state, -ctx.Now())
		if f.settings.GetPrivacyLastPositionsOnly() { // With the last position, that makes two.
			stored.GetEmergency().DropRecentPositions()
		}
		f.record.Save(ctx, stored)
		ctx.StartTimer(saveTimer, min(left, savePeriod))
	} else {
		f.record.Save(ctx, nil)
	}
	if left := time.Duration(f.state.GetRegisteredUntilNs()) - ctx.Now(); left > 0 {
		ctx.StartTimer(deregistrationTimer, left)
	}
}
