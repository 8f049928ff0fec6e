package nmea

import (
	"bytes"
	"time"
)

// fields walks the comma-separated fields of a body. Past the end every field is empty, since receivers differ
// in how many they send.
type fields struct{ rest []byte }

func (f *fields) next() []byte {
	rest := f.rest
	for i, c := range rest {
		if c == ',' {
			f.rest = rest[i+1:]
			return rest[:i]
		}
	}
	f.rest = nil
	return rest
}

func (f *fields) skip(n int) {
	for range n {
		f.next()
	}
}

func isDigit(c byte) bool { return c-'0' <= 9 }

func isAddress(b []byte) bool {
	const shortest = 3 // shorter than any in NMEA 0183, to leave room for makers' own
	for _, c := range b {
		if !isDigit(c) && (c < 'A' || c > 'Z') && c != '_' {
			return false
		}
	}
	return len(b) >= shortest
}

// letter returns the character of a one-character field, and zero for any other field.
func letter(b []byte) byte {
	if len(b) != 1 {
		return 0
	}
	return b[0]
}

const billion = 1_000_000_000

// fixedPoint reads an unsigned decimal below a billion. Decimals beyond the ninth are dropped.
func fixedPoint(b []byte) (whole, billionths uint32, ok bool) {
	i := 0
	for ; i < len(b) && isDigit(b[i]); i++ {
		if whole >= billion/10 {
			return 0, 0, false
		}
		whole = whole*10 + uint32(b[i]-'0')
	}
	if i == len(b) {
		return whole, 0, i > 0
	}
	if b[i] != '.' || len(b) == 1 {
		return 0, 0, false
	}
	weight := uint32(billion)
	for _, c := range b[i+1:] {
		if !isDigit(c) {
			return 0, 0, false
		}
		weight /= 10
		billionths += weight * uint32(c-'0')
	}
	return whole, billionths, true
}

// number reads an unsigned decimal. It gives zero and false for anything else.
func number(b []byte) (float64, bool) {
	whole, billionths, ok := fixedPoint(b)
	return float64(uint64(whole)*billion+uint64(billionths)) / billion, ok
}

// timeOfDay reads hhmmss, with any decimals.
func timeOfDay(b []byte) (time.Duration, bool) {
	width := bytes.IndexByte(b, '.')
	if width < 0 {
		width = len(b)
	}
	if width != len("hhmmss") {
		return 0, false
	}
	hhmmss, nanos, ok := fixedPoint(b)
	h, m, s := hhmmss/10000, hhmmss/100%100, hhmmss%100
	const leapSecond = 235960
	if !ok || ((h > 23 || m > 59 || s > 59) && hhmmss != leapSecond) {
		return 0, false
	}
	return time.Duration(h*3600+m*60+s)*time.Second + time.Duration(nanos), true
}

// date reads ddmmyy. GPS time began in 1980, so that is the earliest year.
func date(b []byte) (time.Time, bool) {
	if len(b) != len("ddmmyy") {
		return time.Time{}, false
	}
	ddmmyy := 0
	for _, c := range b {
		if !isDigit(c) {
			return time.Time{}, false
		}
		ddmmyy = ddmmyy*10 + int(c-'0')
	}
	d, m, y := ddmmyy/10000, time.Month(ddmmyy/100%100), 1900+ddmmyy%100
	if y < 1980 {
		y += 100
	}
	t := time.Date(y, m, d, 0, 0, 0, 0, time.UTC)
	if m < time.January || m > time.December || t.Day() != d {
		return time.Time{}, false
	}
	return t, true
}

// axis describes latitude or longitude.
type axis struct {
	positive, negative byte
	limitDeg           float64
	degreeDigits       int
}

var (
	latitude  = axis{'N', 'S', 90, 2}
	longitude = axis{'E', 'W', 180, 3}
)

// read converts degrees and minutes, as dddmm.mmmm, with their hemisphere.
func (a axis) read(value, hemisphere []byte) (deg float64, ok bool) {
	whole, billionths, ok := fixedPoint(value)
	minutes := float64(whole%100) + float64(billionths)/billion
	deg = float64(whole/100) + minutes/60
	if !ok || minutes > 60 || deg > a.limitDeg { // A receiver that rounds 59.99999 up prints exactly 60.
		return 0, false
	}
	switch letter(hemisphere) {
	case a.positive:
		return deg, true
	case a.negative:
		return 0 - deg, true // never minus zero
	}
	return 0, false
}
