package sms

import (
	"fmt"
	"time"
)

// Timestamp is a local time as it is sent (TS 23.040 9.2.3.11). A wrong clock at the service centre must not
// cost the message, so any seven octets are kept, and only Time judges them.
//
//	| year | month | day | hour | minute | second | zone |
//
// Each octet is two decimal digits, the tens in its low half. The zone counts quarters of an hour; its bit 3 is minus.
type Timestamp [7]byte

const (
	zoneMinus       = 0x08
	maxZoneQuarters = 79
	quarterSeconds  = 15 * 60
)

// NewTimestamp keeps t's zone if the format can hold it, and otherwise uses UTC. The century is lost.
func NewTimestamp(t time.Time) Timestamp {
	_, east := t.Zone()
	quarters := max(east, -east) / quarterSeconds
	if east%quarterSeconds != 0 || quarters > maxZoneQuarters {
		t, east, quarters = t.UTC(), 0, 0
	}
	var ts Timestamp
	for i, n := range []int{(t.Year()%100 + 100) % 100, int(t.Month()), t.Day(), t.Hour(), t.Minute(), t.Second(), quarters} {
		ts[i] = byte(n%10<<4 | n/10)
	}
	ts[6] |= bit(east < 0, zoneMinus)
	return ts
}

// ZoneMinutes returns the offset east of UTC.
func (ts Timestamp) ZoneMinutes() int {
	minutes := 15 * (int(ts[6]&0x07)*10 + int(ts[6]>>4))
	if ts[6]&zoneMinus != 0 {
		return -minutes
	}
	return minutes
}

// String gives the local time as yy-MM-dd hh:mm:ss, digit for digit as it was sent.
func (ts Timestamp) String() string {
	swapped := func(i int) byte { return ts[i]<<4 | ts[i]>>4 }
	return fmt.Sprintf("%02X-%02X-%02X %02X:%02X:%02X", swapped(0), swapped(1), swapped(2), swapped(3), swapped(4), swapped(5))
}

// Time returns the moment, with years counted from 2000, or false if the octets are no date and time.
func (ts Timestamp) Time() (time.Time, bool) {
	t, err := time.ParseInLocation(time.DateTime, "20"+ts.String(), time.FixedZone("", ts.ZoneMinutes()*60))
	if err != nil || ts[6]>>4 > 9 {
		return time.Time{}, false
	}
	return t, true
}

// ValidityFormat is the form of a validity period (TP-VPF).
type ValidityFormat uint8

// The forms of a validity period.
const (
	ValidityNone     ValidityFormat = 0
	ValidityEnhanced ValidityFormat = 1
	ValidityRelative ValidityFormat = 2
	ValidityAbsolute ValidityFormat = 3
)

func (f ValidityFormat) octets() int {
	switch f {
	case ValidityNone:
		return 0
	case ValidityRelative:
		return 1
	default:
		return 7
	}
}

// Validity is how long the service centre keeps trying (TS 23.040 9.2.3.12). The zero value leaves it to the centre.
type Validity struct {
	Format ValidityFormat
	Octets [7]byte // the relative form uses the first; the absolute form is a Timestamp
}

// Bytes returns the octets that the format uses.
func (v Validity) Bytes() []byte { return v.Octets[:v.Format.octets()] }

// Duration returns the length of a relative period, or false for another format.
func (v Validity) Duration() (time.Duration, bool) {
	const day = 24 * 60
	var minutes int
	switch n := int(v.Octets[0]); {
	case v.Format != ValidityRelative:
		return 0, false
	case n <= 143:
		minutes = (n + 1) * 5
	case n <= 167:
		minutes = day/2 + (n-143)*30
	case n <= 196:
		minutes = (n - 166) * day
	default:
		minutes = (n - 192) * 7 * day
	}
	return time.Duration(minutes) * time.Minute, true
}
