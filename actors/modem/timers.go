package modem

import (
	"time"

	"ivs/actors"
)

const (
	// replyTimer bounds the pending command.
	replyTimer actors.Timer = "reply"
	// restTimer ends a pause in which nothing is sent.
	restTimer actors.Timer = "rest"
	// pollTimer prompts a look at the list of calls.
	pollTimer actors.Timer = "poll-calls"
	// causeTimer delays the question why a call ended.
	causeTimer actors.Timer = "release-cause"
	// networkTimer prompts a look at the registration.
	networkTimer actors.Timer = "poll-network"
)

// How long a reply may take.
const (
	probeLimit  = time.Second
	quickLimit  = 3 * time.Second
	promptLimit = 5 * time.Second
	hangUpLimit = 5 * time.Second
	dialLimit   = 15 * time.Second
	smsLimit    = 2 * time.Minute
	// smsGrace replaces smsLimit once a call is waiting.
	smsGrace = 5 * time.Second
)

const (
	drainPause          = 100 * time.Millisecond
	absentPause         = 10 * time.Second
	diallingPollPeriod  = 200 * time.Millisecond
	connectedPollPeriod = 2 * time.Second
	// listingGrace is how long a modem may take to list a call that it has accepted.
	listingGrace = 2 * time.Second
	// causeDelay lets the modem learn the cause; asked sooner, some give that of the previous call.
	causeDelay          = 1500 * time.Millisecond
	networkPollPeriod   = 30 * time.Second
	garbageReportPeriod = time.Minute
)

func (m *modem) onTimer(ctx *actors.Context, name actors.Timer) {
	switch name {
	case replyTimer:
		m.onReplyOverdue(ctx)
	case restTimer:
		m.link.resting = false
	case pollTimer:
		m.call.pollDue = true
	case causeTimer:
		m.call.causeDue = m.call.vanished
	case networkTimer:
		m.network.pollDue = true
	}
}
