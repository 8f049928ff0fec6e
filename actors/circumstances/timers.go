package circumstances

import (
	"time"

	"ivs/actors"
)

// wakeTimer runs until the next of the deadlines below.
const wakeTimer actors.Timer = "wake"

const (
	// span is the ten minutes of Д.1, Д.2 в, Д.3, Д.9 and Д.10, and eventSide the three seconds of Д.2 а.
	span, eventSide = 10 * time.Minute, 3 * time.Second
	// eventWait also lets the last samples come.
	eventWait = eventSide + 500*time.Millisecond
	// pressWait leaves the processor and the disk to the call that the same press begins.
	pressWait = 2 * time.Second
	// ledgerWait is how long a recording waits for its number to be read, and again for it to be written.
	ledgerWait = 2 * time.Second
	// repeatPause is how long a further press adds nothing, and how long the occupants are not asked again.
	repeatPause = time.Minute
	// storePause is the wait for the link to store a recording, before it is asked again.
	storePause = 30 * time.Second
	// loginLimit and deliveryLimit end an attempt as the occupants are told of it. The link goes on trying.
	loginLimit, deliveryLimit = 45 * time.Second, 10 * time.Minute
)

func (a *actor) attemptLimit() time.Duration {
	if a.loggedIn {
		return deliveryLimit
	}
	return loginLimit
}

func (a *actor) armTimer(ctx *actors.Context) {
	var deadlines []int64
	consider := func(fromNs int64, wait time.Duration) {
		if fromNs != 0 {
			deadlines = append(deadlines, fromNs+int64(wait))
		}
	}
	consider(a.state.GetEvent().GetAtNs(), a.patience(eventWait))
	consider(a.state.GetPress().GetAtNs(), a.patience(pressWait))
	for _, u := range a.unstored {
		consider(int64(u.dueAt), 0)
	}
	for _, d := range a.state.GetDeliveries() {
		consider(d.GetSinceNs(), a.attemptLimit())
	}
	a.wake.SetNext(ctx, wakeTimer, deadlines...)
}

// patience is how long a capture stays open.
func (a *actor) patience(wait time.Duration) time.Duration {
	if a.ledger.Loading() {
		return wait + ledgerWait
	}
	return wait
}
