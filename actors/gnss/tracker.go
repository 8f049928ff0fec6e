package gnss

import (
	"time"

	"ivs/internal/codecs/nmea"
)

// sameEpochWithin is how soon after a position a sentence without a time must arrive to be taken with it (8.1.8).
const sameEpochWithin = time.Second

// Tracker turns a receiver's NMEA output into the position, heading and trust that an MSD needs.
//
// It reads no clock, allocates nothing once made, and gives the same result however the bytes are cut into
// chunks. It is not safe for concurrent use.
type Tracker struct {
	notBefore time.Time
	scanner   nmea.Scanner

	news        accuracyNews
	integrity   integrity
	antenna     nmea.Antenna
	pz90        bool
	datumErrorM float64

	// The open epoch shows in state at once, since a crash will not wait for the next one. It enters track and
	// trail only when the next begins, so that it counts once however many sentences describe it.
	open       epoch
	track      track
	trail      trail
	validFixes uint64

	state State
}

// NewTracker returns a tracker that knows no position yet.
func NewTracker(config Config) *Tracker { return &Tracker{notBefore: config.NotBefore} }

// Feed takes the next bytes from the receiver, which arrived at now on the unit's monotonic clock, and reports
// whether [Tracker.State] has changed. Garbage is skipped and counted. Feed does not keep data.
func (t *Tracker) Feed(now time.Duration, data []byte) (changed bool) {
	var s nmea.Sentence
	relevant := false
	for rest, ok := t.scanner.Next(data, &s); ok; rest, ok = t.scanner.Next(rest, &s) {
		if s.Kind != nmea.Other {
			t.take(now, &s)
			relevant = true
		}
	}
	if !relevant {
		return false
	}
	before := t.state
	t.state = t.currentState()
	return t.state != before
}

// State returns what is known now.
func (t *Tracker) State() State { return t.state }

// Stats returns the totals since the tracker was made.
func (t *Tracker) Stats() Stats {
	counts := t.scanner.Counts()
	stats := Stats{
		Sentences:    counts.Sentences,
		ValidFixes:   t.validFixes,
		BadChecksums: counts.BadChecksums,
		Malformed:    counts.Malformed,
		SkippedBytes: counts.SkippedBytes,
	}
	if t.open.counts() {
		stats.ValidFixes++
	}
	return stats
}

func (t *Tracker) take(now time.Duration, s *nmea.Sentence) {
	e := &t.open
	switch s.Kind {
	case nmea.RMC, nmea.GGA, nmea.GNS:
		t.takePosition(now, s)
	case nmea.GSA:
		if s.HDOP > 0 && (!e.hasFix() || now-e.at < sameEpochWithin) {
			e.accuracy.twoD = s.TwoD
			if !e.ownHDOP {
				e.accuracy.hdop = s.HDOP
			}
		}
	case nmea.GST, nmea.GBS:
		if s.SigmaM > 0 && s.HasTime && e.hasTime && s.TimeOfDay == e.timeOfDay {
			e.addSigma(s.SigmaM)
		}
	case nmea.DTM:
		t.pz90, t.datumErrorM = s.Datum == nmea.PZ90, datumErrorM(s)
	case nmea.TXT:
		t.antenna = s.Antenna
	case nmea.Other:
	}
	t.news.note(now, s)
	t.integrity.note(now, s)
}

func (t *Tracker) takePosition(now time.Duration, s *nmea.Sentence) {
	e := &t.open
	switch {
	case !s.HasTime && s.Quality == nmea.Void:
		return // It says nothing of any epoch. The last fix ages all the same.
	case e.owns(s) && (s.HasTime || now-e.at < sameEpochWithin):
	case t.isStraggler(now, s):
		return
	default:
		t.closeEpoch()
		*e = epoch{timeOfDay: s.TimeOfDay, hasTime: s.HasTime, accuracy: t.news.fresh(now)}
	}
	e.add(now, s)
}

// isStraggler reports whether a sentence repeats the fix before the open epoch, and would set the track back.
func (t *Tracker) isStraggler(now time.Duration, s *nmea.Sentence) bool {
	return s.HasTime && t.track.hasTime && s.TimeOfDay == t.track.timeOfDay && now-t.track.state.FixAt <= maxGap
}

func (t *Tracker) closeEpoch() {
	if t.open.counts() {
		t.validFixes++
	}
	if !t.applyOpenEpoch(&t.track) {
		return
	}
	if !t.track.step.continuous() {
		t.trail.clear()
	}
	t.trail.add(t.track.mark())
}

func (t *Tracker) currentState() State {
	trial := t.track
	t.applyOpenEpoch(&trial)
	trial.state.PZ90 = t.pz90
	return trial.state
}

func (t *Tracker) applyOpenEpoch(to *track) (accepted bool) {
	if !to.accepts(&t.open) {
		return false
	}
	to.advance(&t.open, &t.trail, t.datumErrorM, t.notBefore)
	return true
}
