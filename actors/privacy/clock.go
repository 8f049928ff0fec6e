package privacy

import (
	"time"

	"ivs/actors"
	pb "ivs/proto/ivspb"
)

// Ages count on the monotonic clock, which stands still while the unit is off or suspended. UTC can only add to them,
// so a clock that goes back delays nothing.

const (
	jitter = 5 * time.Second
	// steadyTime is how long readings must agree before they are believed.
	steadyTime = 10 * time.Second
	// lastChance is the time to send an MSD that only a clock shows to be overdue. The clock may be wrong.
	lastChance = 5 * time.Minute
)

// clock is the first of the readings that have agreed since.
type clock struct{ first *pb.SystemClock }

func (c *clock) now(ctx *actors.Context) *moment {
	return &moment{AtNs: int64(ctx.Now()), UnixMs: c.first.UnixMsAt(ctx.Now())}
}

// take reports whether the reading is to be believed.
func (c *clock) take(reading *pb.SystemClock) bool {
	if offMs := reading.UnixMsAt(0) - c.first.UnixMsAt(0); c.first == nil || max(offMs, -offMs) > jitter.Milliseconds() {
		c.first = reading
	}
	return time.Duration(reading.GetAtNs()-c.first.GetAtNs()) >= steadyTime
}

// compare returns how much older than counted the clock shows a moment to be. One that has no date, or a date that is
// too late, is dated afresh.
func (p *privacy) compare(m *moment) (older time.Duration) {
	const longest = 365 * 24 * time.Hour // No age matters beyond that, and no sum overflows.
	counted := p.clock.first.UnixMsAt(time.Duration(m.GetAtNs()))
	olderMs := min(counted-m.GetUnixMs(), longest.Milliseconds())
	switch {
	case m.GetUnixMs() == 0 || olderMs < -jitter.Milliseconds():
		p.date(m)
	case olderMs > jitter.Milliseconds():
		return time.Duration(olderMs) * time.Millisecond
	}
	return 0
}

func (p *privacy) date(m *moment) {
	m.UnixMs, p.ledger.changed = p.clock.first.UnixMsAt(time.Duration(m.GetAtNs())), true
}

// age moves a moment back, but to no earlier than a limit.
func (p *privacy) age(m *moment, by time.Duration, limitNs int64) {
	m.AtNs = min(m.GetAtNs(), max(m.GetAtNs()-int64(by), limitNs))
	p.date(m)
}

// onClock adds the time that the unit has missed. Within one process a step forward may be a suspension or a wrong date,
// so it costs no undelivered MSD, and no call-back.
func (p *privacy) onClock(ctx *actors.Context, reading *pb.SystemClock) {
	if !p.clock.take(reading) || !p.held.GetComplete() {
		return
	}
	dueNowNs := ctx.After(-p.life())
	for _, c := range p.ledger.state.GetCalls() {
		began := c.GetBegan()
		unserved := c.GetId().In(p.held.GetUndelivered()) || p.held.GetInProgress()
		switch older := p.compare(began); {
		case older == 0:
		case !unserved:
			p.age(began, older, dueNowNs)
		case began.GetInherited():
			p.age(began, older, dueNowNs+int64(lastChance))
		}
	}
	opened := p.ledger.state.GetWindowOpened()
	if opened == nil {
		return
	}
	switch older := p.compare(opened); {
	case older == 0:
	case opened.GetInherited():
		p.age(opened, older, ctx.After(-p.windowTime()))
	default:
		p.date(opened)
	}
}
