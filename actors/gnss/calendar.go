package gnss

import (
	"time"

	"ivs/internal/codecs/nmea"
)

const (
	day = 24 * time.Hour
	// GPS sends its week number in ten bits, so a receiver's date may be early by any multiple of this.
	rolloverDays = 1024 * 7
	// A date is carried to a fix without one only if the two clocks agree this well on the time between.
	maxClockDisagreement = time.Hour
)

// gpsEpoch is week zero, the date of a receiver that has yet to learn the real one.
var gpsEpoch = time.Date(1980, time.January, 6, 0, 0, 0, 0, time.UTC)

// correctRollover moves a date into the 1024 weeks that begin at notBefore, unless it is later already.
// It returns zero for a date that says nothing.
func correctRollover(date, notBefore time.Time) time.Time {
	if notBefore.IsZero() || date.IsZero() {
		return date
	}
	if !date.After(gpsEpoch) {
		return time.Time{}
	}
	earlyDays := (notBefore.Unix() - date.Unix()) / int64(day/time.Second) // by whole days: the hour plays no part
	if earlyDays <= 0 {
		return date
	}
	rollovers := (earlyDays + rolloverDays - 1) / rolloverDays
	return date.AddDate(0, 0, int(rollovers*rolloverDays))
}

// calendar dates fixes. It remembers the last time that a valid RMC gave; void sentences never reach it.
type calendar struct {
	utc time.Time
	at  time.Duration
}

// date returns the UTC of a fix, or zero if that is unknown.
func (c *calendar) date(s *nmea.Sentence, at time.Duration, notBefore time.Time) time.Time {
	if !s.HasTime {
		return time.Time{}
	}
	if date := correctRollover(s.Date, notBefore); !date.IsZero() {
		c.utc, c.at = date.Add(s.TimeOfDay), at
		return c.utc
	}
	if c.utc.IsZero() {
		return time.Time{}
	}
	// GGA and GNS have no date, and often come first after midnight: take the day that fits the time gone by.
	expected := c.utc.Add(at - c.at)
	utc := expected.Add(-s.TimeOfDay).Round(day).Add(s.TimeOfDay)
	if utc.Sub(expected).Abs() > maxClockDisagreement {
		return time.Time{}
	}
	return utc
}
