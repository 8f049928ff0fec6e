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
	// searchTimer ends the wait for a registration, or for the next background search.
	searchTimer actors.Timer = "search"
	// lingerTimer turns off a radio that nobody needs.
	lingerTimer actors.Timer = "radio-linger"
	// radioRetryTimer ends the pause after the modem would not switch its radio.
	radioRetryTimer actors.Timer = "radio-retry"
	// inboxTimer prompts another try at the store of messages.
	inboxTimer actors.Timer = "inbox-retry"
	// inboxPollTimer prompts a look for messages that were not reported.
	inboxPollTimer actors.Timer = "poll-inbox"
	// retryTimer ends the pause after a command for which the modem was not ready.
	retryTimer actors.Timer = "retry"
	// qmiTimer bounds the pending QMI request.
	qmiTimer actors.Timer = "qmi"
	// avoidTimer gives the networks on which calls failed another chance.
	avoidTimer actors.Timer = "avoid"
	// toneTimer spaces DTMF digits.
	toneTimer actors.Timer = "tone"
	// audioTimer prompts another try at switching the sound on.
	audioTimer actors.Timer = "audio-retry"
	// stuckTimer ends the wait for a call that every hang-up has left up.
	stuckTimer actors.Timer = "stuck-call"
	// resetTimer runs while the modem is silent, until its next reset.
	resetTimer actors.Timer = "reset"
	// pinTimer bounds the wait for the store before a SIM that needs its PIN counts as a fault.
	pinTimer actors.Timer = "pin"
	// profileTimer bounds the wait for the hook that switches the eUICC.
	profileTimer actors.Timer = "profile"
	// profileReturnTimer leaves an emergency profile that nobody needs.
	profileReturnTimer actors.Timer = "profile-return"
)

// How long a reply may take.
const (
	probeLimit  = time.Second
	quickLimit  = 3 * time.Second
	promptLimit = 5 * time.Second
	hangUpLimit = 5 * time.Second
	abortLimit  = time.Second
	radioLimit  = 15 * time.Second
	listLimit   = 20 * time.Second
	smsLimit    = 2 * time.Minute
	// smsGrace replaces smsLimit once a call is waiting.
	smsGrace     = 5 * time.Second
	loadLimit    = 4 * time.Second
	pushLimit    = 5 * time.Second
	qmiLimit     = time.Second
	qmiDialLimit = 5 * time.Second
	pinLimit     = 6 * time.Second
	// identityLimit is short, because a dial may be next.
	identityLimit = time.Second
	// dialLimit replaces the profile's for a modem that has not answered within signOfLifeTime, and may be hung. To ask
	// it first would delay every dial.
	dialLimit      = 15 * time.Second
	signOfLifeTime = 3 * time.Second
	// silentDialLimit holds once a modem that gives no result has reported that the far end rings.
	silentDialLimit = 90 * time.Second
)

// The call's sound.
const (
	// audioOnLimit is how long the MSD waits for a modem that refuses to switch the sound on.
	audioOnLimit        = 2 * time.Second
	audioRetryPause     = 250 * time.Millisecond
	lateAudioRetryPause = time.Second
	// audioStartTime is how long after that the first samples may take.
	audioStartTime = time.Second
)

// The SIM.
const (
	// appletLimit is short, because the list of calls cannot be read meanwhile.
	appletLimit   = time.Second
	profileLimit  = 3 * time.Second // 8.5.11
	profileLinger = 10 * time.Second
)

// Resets.
const (
	// promptList is how soon a list of calls comes. One that is later may tell of any time since it was asked for.
	promptList = 100 * time.Millisecond
	// hungLimit is how long a modem may be silent, and portReturnLimit how long its port may be gone.
	hungLimit       = 10 * time.Second
	portReturnLimit = 40 * time.Second
	// unseenCallLimit replaces hungLimit in a call whose sound does not pass the host, and may be going well,
	// until a press of SOS or a crash puts that in doubt.
	unseenCallLimit   = 5 * time.Minute
	firstResetPause   = 20 * time.Second
	longestResetPause = 10 * time.Minute
	// callResetPause is the longest pause while a call waits. A module must be able to start within it.
	callResetPause = time.Minute
	// callPatience is the longest that a slow command puts a reset off while a call waits: half of an attempt.
	callPatience  = 45 * time.Second
	shutDownTime  = 5 * time.Second
	stuckLimit    = 5 * time.Second
	pinStoreLimit = 3 * time.Second
)

// The search for a network.
const (
	// registrationLimit is how long one network has to confirm (7.5.3.34).
	registrationLimit = 10 * time.Second
	// callSearchLimit is half of what the call manager gives an attempt.
	callSearchLimit = 45 * time.Second
	callScanLimit   = 25 * time.Second
	// preferenceScanLimit replaces callScanLimit when the call could go out where the modem is.
	preferenceScanLimit = 10 * time.Second
	// slowCallScanLimit replaces it on a modem that needs more, and leaves the attempt time for one network and the dial.
	slowCallScanLimit    = time.Minute
	voicelessSearchPause = 20 * time.Second
	// avoidTime outlasts the time for a call-back.
	avoidTime             = 2 * time.Hour
	backgroundSearchLimit = 5 * time.Minute
	// backgroundSearchPeriod follows a search that found nothing better, and searchRetryPause any other.
	backgroundSearchPeriod = 30 * time.Minute
	searchRetryPause       = 2 * time.Minute
)

const (
	radioLinger     = time.Second
	radioRetryPause = 30 * time.Second
	retryPause      = time.Second
	inboxPollPeriod = 20 * time.Second
	inboxRetryPause = 5 * time.Second
	// tonePeriod is a tone of one second and a gap.
	tonePeriod          = 1100 * time.Millisecond
	drainPause          = 100 * time.Millisecond
	absentPause         = 10 * time.Second
	diallingPollPeriod  = 200 * time.Millisecond
	connectedPollPeriod = 2 * time.Second
	usualSetUpTime      = 5 * time.Second
	// listingGrace is how long a modem may take to list a call that it has accepted.
	listingGrace = 2 * time.Second
	// causeDelay lets the modem learn the cause; asked sooner, some give that of the previous call.
	causeDelay            = 1500 * time.Millisecond
	networkPollPeriod     = 30 * time.Second
	callNetworkPollPeriod = 2 * time.Second
	garbageReportPeriod   = time.Minute
)

// onTimer has nothing to do for searchTimer, resetTimer and retryTimer, which only wake the actor.
func (m *modem) onTimer(ctx *actors.Context, name actors.Timer) {
	switch name {
	case replyTimer:
		m.channel.onOverdue(ctx)
	case restTimer:
		m.channel.onRested()
	case pollTimer, causeTimer, stuckTimer:
		m.voice.onTimer(name)
	case toneTimer:
		m.tones.onToneOver()
	case audioTimer:
		m.audio.onRested()
	case networkTimer:
		m.network.ask(askRegistration | askOperator | askSIM)
	case lingerTimer:
		m.radio.onLingered()
	case radioRetryTimer:
		m.radio.retry()
	case pinTimer:
		m.pin.onOverdue(ctx)
	case inboxTimer:
		m.inbox.readAll()
	case inboxPollTimer:
		m.inbox.onPollDue()
	case qmiTimer:
		m.qmi.onOverdue(ctx)
	case avoidTimer:
		m.trouble.forgiveAll()
	case profileTimer, profileReturnTimer:
		ctx.Hook("profile", func() { m.euicc.onTimer(ctx, name) })
	}
}
