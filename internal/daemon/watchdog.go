package daemon

import (
	"context"
	"fmt"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/systemd"
	pb "ivs/proto/ivspb"
)

// longestPingPeriod is also how soon the service's status shows a new mode.
const longestPingPeriod = 2 * time.Second

// callActors are those without which a call in progress is lost anyway.
var callActors = []actors.Address{actors.Call, actors.Modem, actors.Audio}

// supervise feeds systemd's watchdog while the actors answer, until the context ends or a restart is due.
func (d *daemon) supervise(ctx context.Context) {
	limit, err := systemd.WatchdogTime()
	if err != nil {
		d.log.Warn("the watchdog is not fed", "error", err)
	}
	period := longestPingPeriod
	if limit > 0 {
		period = min(period, limit/4)
	}
	var wasSilent []actors.Address
	shown, clockShared := pb.Mode_MODE_UNSPECIFIED, time.Now()
	for d.system.Load().Ping(); sleep(ctx, peripherals.UntilBeat(period)); {
		if d.restart.Load() && !d.inCall() { // A restart waits for the end of an emergency.
			return
		}
		if time.Since(clockShared) >= clockPeriod { // Here it costs a parked unit no wake-up of its own.
			clockShared = time.Now()
			d.shareClock()
		}
		silent := d.system.Load().Ping()
		if len(silent) > 0 && !slices.Equal(silent, wasSilent) {
			d.log.Error("actors do not answer", "actors", fmt.Sprint(silent))
		} else if len(silent) == 0 && len(wasSilent) > 0 {
			d.log.Info("all actors answer again")
		}
		wasSilent = silent
		if limit > 0 && !needsRestart(silent, d.inCall()) {
			d.notify(systemd.Alive)
		}
		if mode := pb.Mode(d.mode.Load()); mode != shown {
			shown = mode
			d.notify(systemd.Status("mode: " + word(mode)))
		}
	}
}

// needsRestart decides whether silent actors are worth the process. The store and the archive never are: a restart
// cures no disk, and would lose what the outbox holds in memory.
func needsRestart(silent []actors.Address, inCall bool) bool {
	return slices.ContainsFunc(silent, func(a actors.Address) bool {
		return a != actors.Store && a != actors.Archive && (!inCall || slices.Contains(callActors, a))
	})
}

func (d *daemon) notify(state string) {
	if err := systemd.Notify(state); err != nil {
		d.log.Warn("systemd was not told", "state", state, "error", err)
	}
}
