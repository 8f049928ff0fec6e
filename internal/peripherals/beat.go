package peripherals

import (
	"context"
	"time"
)

// UntilBeat is the time until the clock next shows a multiple of period, and between half and one and a half periods.
// Polls that wait so fall together, and with the watchdog, so they cost a parked unit no wake-up of their own. Setting the
// wall clock moves the beat, but cannot stop it.
func UntilBeat(period time.Duration) time.Duration {
	wait := period - (time.Duration(time.Now().UnixNano()) % period).Abs()
	if wait < period/2 {
		wait += period
	}
	return wait
}

// Beat is a ticker that keeps to [UntilBeat], until the context ends.
func Beat(ctx context.Context, period time.Duration) <-chan struct{} {
	beats := make(chan struct{}, 1)
	go func() {
		for {
			select {
			case <-ctx.Done():
				return
			case <-time.After(UntilBeat(period)):
			}
			Offer(beats, struct{}{})
		}
	}()
	return beats
}
