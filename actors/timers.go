package actors

import (
	"time"

	pb "ivs/proto/ivspb"
)

// timer is one start of a named timer. It stays in its cell's table until its message is delivered, so that a
// stop also catches a message that is already in the mailbox.
type timer struct {
	name   string
	cancel func()
}

func (c *cell) startTimer(name string, after time.Duration, cause uint64) {
	c.stopTimer(name)
	c.timersMu.Lock()
	defer c.timersMu.Unlock()
	if c.system.stopped.Load() {
		return
	}
	t := &timer{name: name}
	t.cancel = c.system.options.Scheduler.After(after, func() {
		c.system.route(&envelope{from: Clock, to: c.spec.Address, message: &pb.TimerFired{Name: name}, cause: cause, timer: t})
	})
	c.timers[name] = t
}

func (c *cell) stopTimer(name string) {
	c.timersMu.Lock()
	defer c.timersMu.Unlock()
	if t := c.timers[name]; t != nil {
		t.cancel()
		delete(c.timers, name)
	}
}

func (c *cell) stopTimers() {
	c.timersMu.Lock()
	defer c.timersMu.Unlock()
	for _, t := range c.timers {
		t.cancel()
	}
	clear(c.timers)
}

// claim reports whether a fired timer is still wanted, and retires it.
func (c *cell) claim(t *timer) bool {
	c.timersMu.Lock()
	defer c.timersMu.Unlock()
	if c.timers[t.name] != t {
		return false
	}
	delete(c.timers, t.name)
	return true
}
