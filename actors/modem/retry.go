package modem

import (
	"time"

	"ivs/actors"
)

// The tries at a command that a busy modem refuses: for about a minute, or for a dial as long as a registration may take.
const maxBusyTries, maxBusyDials = 30, 10

// retry spaces the tries at something that the modem cannot do just now. retryTimer wakes the actor for the next.
type retry struct {
	tries int
	at    time.Duration
}

func (r *retry) putOff(ctx *actors.Context) {
	r.at = ctx.Now() + retryPause*time.Duration(1+r.tries/10)
	r.tries++
}

func (r *retry) waits(ctx *actors.Context) bool { return ctx.Now() < r.at }

func (m *modem) watchRetries(ctx *actors.Context) {
	var due []int64
	for _, r := range []retry{m.setUp.again, m.voice.again, m.network.again, m.sms.again, m.inbox.again, m.identity.again, m.qmi.again} {
		if r.waits(ctx) {
			due = append(due, int64(r.at))
		}
	}
	m.retryWake.SetNext(ctx, retryTimer, due...)
}
