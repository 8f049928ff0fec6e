package operator

import (
	"slices"
	"time"

	"ivs/internal/codecs/egts"
)

// The limits of GOST R 54619 5.8 and 6.8, at their defaults.
const (
	// NotAuthTimeout is EGTS_SL_NOT_AUTH_TO. It begins afresh when the platform asks the unit for a further step.
	NotAuthTimeout = 6 * time.Second
	// ResponseTimeout is TL_RESPONSE_TO.
	ResponseTimeout = 5 * time.Second
	// ResendAttempts is TL_RESEND_ATTEMPTS.
	ResendAttempts = 3
)

// RecordTimeout is the wait for a record's confirmation once its packet is confirmed. The standard names none.
const RecordTimeout = time.Minute

// Deadline says when Tick is next due, if ever. Any other call may change it.
func (s *Session) Deadline() (at time.Duration, due bool) {
	if s.closed || s.config.Faults.Silent {
		return 0, false
	}
	consider := func(t time.Duration) {
		if !due || t < at {
			at, due = t, true
		}
	}
	if s.stage != accepted {
		consider(s.loginBy)
	}
	if s.config.IdleLimit > 0 {
		consider(s.heardAt + s.config.IdleLimit)
	}
	for _, p := range s.pending {
		consider(p.due)
	}
	return at, due
}

// Tick does what has fallen due by now.
func (s *Session) Tick(now time.Duration) {
	s.now = now
	switch at, due := s.Deadline(); {
	case !due || now < at:
	case s.stage != accepted && now >= s.loginBy:
		s.closef("no login within %v", NotAuthTimeout)
	case s.config.IdleLimit > 0 && now >= s.heardAt+s.config.IdleLimit:
		s.closef("no packet for %v", s.config.IdleLimit)
	default:
		for _, p := range slices.Clone(s.pending) {
			if !s.closed && now >= p.due {
				s.onOverdue(p)
			}
		}
	}
}

func (s *Session) onOverdue(p *pending) {
	switch {
	case p.packet == nil:
		s.settle(p, egts.ResultNoAck)
	case p.repeats == ResendAttempts:
		s.closef("packet %d was not confirmed after %d repeats", p.packetID, ResendAttempts)
	default:
		p.repeats++
		p.due = s.now + ResponseTimeout
		s.write(p.packet)
	}
}
