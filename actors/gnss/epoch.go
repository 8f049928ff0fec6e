package gnss

import (
	"time"

	"ivs/internal/codecs/nmea"
)

// epoch gathers the sentences that describe one solution of the receiver. They may come in any order and from
// several talkers, and nothing marks the last of them.
type epoch struct {
	timeOfDay time.Duration
	hasTime   bool
	seen      nmea.Seen

	at       time.Duration // when the first position arrived; a receiver that repeats itself does not renew it
	position nmea.Sentence // the best sentence with a position; void if there is none
	reckoned bool          // a sentence admits to dead reckoning
	invented bool          // a sentence admits to a manual or simulated position

	voidRMC       bool
	voidRMCTalker nmea.Talker

	ownHDOP  bool // accuracy.hdop is from this epoch's GGA or GNS
	ownSigma bool // accuracy.sigmaM is from this epoch's GST or GBS
	accuracy accuracy

	solution    Solution
	hasSolution bool
}

func (e *epoch) hasFix() bool { return e.position.Quality != nmea.Void }

// owns reports whether a position sentence belongs to this epoch.
func (e *epoch) owns(s *nmea.Sentence) bool {
	if !s.HasTime {
		return !e.seen.Has(s)
	}
	otherDay := !s.Date.IsZero() && !e.position.Date.IsZero() && !s.Date.Equal(e.position.Date)
	return e.hasTime && s.TimeOfDay == e.timeOfDay && !otherDay
}

// rank orders position sentences: RMC has the velocity and date, and GNS covers every system.
func rank(s *nmea.Sentence) int {
	switch {
	case s.Quality == nmea.Void:
		return 0
	case s.Kind == nmea.GGA:
		return 1
	case s.Kind == nmea.GNS:
		return 2
	case !s.Talker.Combined():
		return 3
	}
	return 4
}

func (e *epoch) add(now time.Duration, s *nmea.Sentence) {
	e.seen.Add(s)
	if s.Quality == nmea.Void {
		if s.Kind == nmea.RMC {
			e.voidRMC, e.voidRMCTalker = true, s.Talker
		}
		return
	}
	if !e.hasFix() {
		e.at = now
	}
	if rank(s) >= rank(&e.position) {
		e.position = *s
	}
	e.reckoned = e.reckoned || s.Quality == nmea.Estimated
	e.invented = e.invented || s.Quality == nmea.Artificial
	if s.Kind != nmea.RMC && (s.HasAltitude || !e.solution.HasAltitude) {
		e.solution, e.hasSolution = Solution{s.AltitudeM, s.HasAltitude, s.Satellites, s.HDOP}, true
	}
	if s.HDOP > 0 {
		e.accuracy.hdop, e.ownHDOP = s.HDOP, true
	}
}

// addSigma replaces an error inherited from an earlier epoch, and keeps the worse of GST and GBS.
func (e *epoch) addSigma(sigmaM float64) {
	if !e.ownSigma || sigmaM > e.accuracy.sigmaM {
		e.accuracy.sigmaM, e.ownSigma = sigmaM, true
	}
}

// quality is the worst that any sentence admits: an RMC without a mode field hides what GGA reveals.
func (e *epoch) quality() nmea.Quality {
	switch {
	case e.invented:
		return nmea.Artificial
	case e.reckoned:
		return nmea.Estimated
	}
	return e.position.Quality
}

// disputed reports that RMC calls void what GGA or GNS calls a fix. A void RMC from GPS alone does not speak
// against a fix from other systems (8.1.5).
func (e *epoch) disputed() bool {
	return e.voidRMC && e.position.Kind != nmea.RMC && (e.voidRMCTalker.Combined() || e.voidRMCTalker == e.position.Talker)
}

// counts reports whether the epoch is one of Stats.ValidFixes.
func (e *epoch) counts() bool { return e.hasFix() && !e.disputed() && !e.position.BadDate }
