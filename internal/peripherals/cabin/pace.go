package cabin

import "time"

const (
	// The microphone's clock is read off the promptest of clockFrames, and followed by up to 1000 ppm. A step of more
	// than clockSlip is no drift: sound was lost, or the recorder has no clock.
	clockFrames  = 25
	maxClockStep = clockFrames * frameTime / 1000
	clockSlip    = 10 * time.Millisecond

	// The lead is sound that waits in the pipe, against our own lateness. Outside a conversation it costs nothing. In one
	// it grows by a chunk each time that the card came within a chunk of running dry, and shrinks by one each calmTime.
	promptLead, maxCallLead = 60 * time.Millisecond, 40 * time.Millisecond
	calmTime                = 4 * time.Second
	leadStep                = chunkTime / 100 // for each chunk; the jitter buffer can follow that

	// What has stood in the pipe beyond the lead for brakeChunks is let out. No more than maxBacklogChunks ever stand.
	brakeChunks      = int(200 * time.Millisecond / chunkTime)
	maxBacklogChunks = int(80 * time.Millisecond / chunkTime)
)

// pace says when each chunk goes to the player. It runs on our own clock, steered by the microphone's, so that the
// card's buffer neither fills nor drains, and yet a recorder that is late, bursty or absent holds nothing up.
type pace struct {
	buffer time.Duration // the card's

	next             time.Time // zero while nothing runs
	lead, wantedLead time.Duration
	calmFrom         time.Time

	leastBacklog, surplus int  // in chunks
	watched, backlogged   int  // turns since the last verdict, and those with any backlog
	braked                bool // by the last verdict, or the player is new
}

// setLead takes effect at once, so it is not for the middle of a conversation.
func (p *pace) setLead(lead time.Duration) {
	p.next = p.next.Add(p.lead - lead)
	p.lead, p.wantedLead = lead, lead
}

func (p *pace) leadChunks() int { return int((p.lead + chunkTime - 1) / chunkTime) }

// catchUp returns how many chunks' time the card has spent dry while we were kept from running. They are not made up for:
// what is still due just fills the card's buffer, on which it starts again.
func (p *pace) catchUp(now time.Time) (missed int) {
	late, held := now.Sub(p.next), p.buffer-chunkTime+p.lead
	switch {
	case late > held-chunkTime:
		p.wantedLead, p.calmFrom = min(p.wantedLead+chunkTime, maxCallLead), now
	case late > held-2*chunkTime && p.lead > 0:
		p.calmFrom = now
	case now.Sub(p.calmFrom) >= calmTime:
		p.wantedLead, p.calmFrom = max(p.wantedLead-chunkTime, 0), now
	}
	if late <= held+2*chunkTime { // The player may hold two chunks that the pipe does not show.
		return 0
	}
	missed = int((late - held) / chunkTime)
	p.next = p.next.Add(time.Duration(missed) * chunkTime)
	return missed
}

// due reports whether it is time for a chunk, and moves on to the next.
func (p *pace) due(now time.Time) bool {
	if p.next.After(now) {
		return false
	}
	step := min(max(p.wantedLead-p.lead, -leadStep), leadStep)
	p.lead, p.next = p.lead+step, p.next.Add(chunkTime-step)
	return true
}

// brake reports whether to let this chunk's turn pass, given how many wait in the pipe. A player that was slow to start,
// or has run dry, leaves a backlog that would otherwise stay for the rest of the call.
func (p *pace) brake(backlog int) bool {
	backlog -= p.leadChunks()
	if p.surplus > 0 && backlog > 0 {
		p.surplus--
		return true
	}
	if p.watched == 0 || backlog < p.leastBacklog {
		p.leastBacklog = backlog
	}
	if backlog > 0 {
		p.backlogged++
	}
	if p.watched++; p.watched == brakeChunks {
		// Braking disturbs the echo canceller, so it does not stop on the very edge, to begin again a little later.
		if p.surplus = p.leastBacklog; p.braked && p.backlogged > brakeChunks/10 {
			p.surplus = max(p.surplus, 1)
		}
		p.braked, p.watched, p.backlogged = p.leastBacklog > 0, 0, 0
	}
	return backlog >= maxBacklogChunks
}

// cardClock compares the microphone's frames with our own clock. The zero value has seen none.
type cardClock struct {
	due      time.Time // of the next frame, if it is as prompt as any
	frames   int
	earliest time.Duration // against due, among those frames
	known    bool
}

// note returns by how much the card has fallen behind our clock since it last said so, or that it lost sound.
func (c *cardClock) note(now time.Time) (drift time.Duration, slipped bool) {
	if c.due.IsZero() {
		c.due = now
	}
	if late := now.Sub(c.due); c.frames == 0 || late < c.earliest {
		c.earliest = late
	}
	c.due = c.due.Add(frameTime)
	if c.frames++; c.frames < clockFrames {
		return 0, false
	}
	c.frames = 0
	if !c.known || c.earliest.Abs() > clockSlip {
		slipped = c.known && c.earliest > 0
		c.due, c.known = c.due.Add(c.earliest), true
		return 0, slipped
	}
	drift = min(max(c.earliest, -maxClockStep), maxClockStep)
	c.due = c.due.Add(drift)
	return drift, false
}
