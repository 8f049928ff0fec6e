package daemon

import (
	"context"
	"fmt"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/peripherals"
	"ivs/internal/peripherals/systemd"
	"ivs/internal/peripherals/watchdog"
	pb "ivs/proto/ivspb"
)

// longestPingPeriod is also how soon the service's status shows a new mode.
const longestPingPeriod = 2 * time.Second

// supervise feeds systemd's watchdog and the board's while the actors answer, until the context ends or a restart is due.
func (d *daemon) supervise(ctx context.Context) {
	limit, err := systemd.WatchdogTime()
	if err != nil {
		d.log.Warn("the watchdog is not fed", "error", err)
	}
	period := longestPingPeriod
	if limit > 0 {
		period = min(period, limit/4)
	}
	board, ok := find[*watchdog.Driver](d.drivers)
	if !ok {
		board = watchdog.New()
	}
	var wasSilent []actors.Address
	shown, clockShared := pb.Mode_MODE_UNSPECIFIED, time.Now()
	for d.system.Load().Ping(); sleep(ctx, peripherals.UntilBeat(period)); {
		if d.givenUp.Load() || d.restart.Load() && !d.inCall() {
			return
		}
		d.cores.rest()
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
		if !d.system.Load().Hung(silent) {
			board.Feed()
			if limit > 0 {
				d.notify(systemd.Alive)
			}
		}
		if mode := pb.Mode(d.mode.Load()); mode != shown {
			shown = mode
			d.notify(systemd.Status("mode: " + word(mode)))
		}
	}
	board.Release() // Somebody has stopped the unit. After a restart that it asks for, the board guards its return.
}

func (d *daemon) notify(state string) {
	if err := systemd.Notify(state); err != nil {
		d.log.Warn("systemd was not told", "state", state, "error", err)
	}
}
