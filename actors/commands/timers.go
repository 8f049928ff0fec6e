package commands

import (
	"math"
	"slices"
	"time"

	"ivs/actors"
	"ivs/internal/codecs/egts"
)

// orderTimer wakes the actor when the first stage of any order ends. It runs only while there is one.
const orderTimer actors.Timer = "order"

const (
	// answerWait bounds the wait for the actor that carries a command out.
	answerWait = 15 * time.Second
	// linkWait bounds the wait for the server to take a confirmation.
	linkWait = time.Minute
	// smsWait is the time that a confirmation gets to leave by SMS. If it has not, it leaves after the restart.
	smsWait = 15 * time.Second
	// storeWait is the time that the record of a RESTART gets to reach the disk.
	storeWait = 2 * time.Second
	// repeatWindow is how long a command is remembered.
	repeatWindow = 10 * time.Minute
	// partsLifetime is how long the parts of a message wait for the rest.
	partsLifetime = 10 * time.Minute
)

// advance ends the stages that are due, and sets the timer for the next.
func (c *commands) advance(ctx *actors.Context) {
	now := int64(ctx.Now())
	for _, o := range slices.Clone(c.state.GetOrders()) {
		switch {
		case now < o.GetUntilNs() || c.held(o):
		case o.GetStage() == confirming:
			c.apply(ctx, o)
		case o.GetStage() == done:
			c.forget(o)
		default:
			c.refuse(ctx, o, egts.ConfirmError, "nothing in the unit has answered it")
		}
	}
	next := int64(math.MaxInt64)
	for _, o := range c.state.GetOrders() {
		if !c.held(o) {
			next = min(next, o.GetUntilNs())
		}
	}
	if next == math.MaxInt64 {
		ctx.StopTimer(orderTimer)
	} else {
		ctx.StartTimer(orderTimer, time.Duration(next-now))
	}
}
