package actors

import "time"

// Alarm keeps one timer in step with a deadline that the actor works out anew after each message. It talks to the
// clock only when the deadline changes. The zero Alarm is not running.
type Alarm struct{ atNs int64 }

// Running reports whether the timer is yet to fire.
func (a *Alarm) Running(ctx *Context, name Timer) bool {
	if ctx.fired == name {
		ctx.fired = ""
		a.atNs = 0
	}
	return a.atNs != 0
}

// Set makes the timer fire at a moment, or with 0 not at all.
func (a *Alarm) Set(ctx *Context, name Timer, atNs int64) {
	running := a.Running(ctx, name)
	switch {
	case atNs == 0 && running:
		ctx.StopTimer(name)
	case atNs != a.atNs:
		ctx.StartTimerAt(name, atNs)
	}
	a.atNs = atNs
}

// SetNext makes the timer fire at the first of the deadlines that is still to come.
func (a *Alarm) SetNext(ctx *Context, name Timer, deadlinesNs ...int64) {
	var next int64
	for _, at := range deadlinesNs {
		if ctx.Ahead(at) && (next == 0 || at < next) {
			next = at
		}
	}
	a.Set(ctx, name, next)
}

// Hasten is [Alarm.SetNext] that never puts the timer off, for deadlines that move on with every message.
func (a *Alarm) Hasten(ctx *Context, name Timer, deadlinesNs ...int64) {
	for _, at := range deadlinesNs {
		if running := a.Running(ctx, name); ctx.Ahead(at) && (!running || at < a.atNs) {
			a.Set(ctx, name, at)
		}
	}
}

// While makes the timer fire once a condition has held for d.
func (a *Alarm) While(ctx *Context, name Timer, holds bool, d time.Duration) {
	switch {
	case !holds:
		a.Set(ctx, name, 0)
	case !a.Running(ctx, name):
		a.Set(ctx, name, max(ctx.After(d), 1))
	}
}
