package nmea

import (
	"math"
	"strconv"
	"time"
)

// Epoch is one solution of a receiver, for writing.
type Epoch struct {
	Time  time.Time // written in UTC to the millisecond; zero leaves time and date empty
	Valid bool      // false, or a position that is not on the globe, gives a void sentence

	// A speed or HDOP that is negative or NaN, and a course that is NaN, leave their field empty.
	LatitudeDeg, LongitudeDeg, SpeedMps, CourseDeg, HDOP float64

	Satellites int
}

func (e Epoch) hasFix() bool {
	return e.Valid && math.Abs(e.LatitudeDeg) <= latitude.limitDeg && math.Abs(e.LongitudeDeg) <= longitude.limitDeg
}

// AppendRMC appends the epoch as a GNRMC sentence with its checksum and line end.
func AppendRMC(dst []byte, e Epoch) []byte {
	start := len(dst)
	dst = appendTime(append(dst, "$GNRMC,"...), e.Time, "150405.000")
	tail := ",,,N"
	if e.hasFix() {
		dst = appendPosition(append(dst, ",A,"...), e)
		dst = appendNumber(append(dst, ','), e.SpeedMps/mpsPerKnot, 3)
		hundredths := math.Mod(math.Mod(math.Round(e.CourseDeg*100), 36000)+36000, 36000)
		dst = appendNumber(append(dst, ','), hundredths/100, 2)
		tail = ",,,A"
	} else {
		dst = append(dst, ",V,,,,,,"...)
	}
	dst = appendTime(append(dst, ','), e.Time, "020106")
	return appendChecksum(append(dst, tail...), start)
}

// AppendGGA appends the epoch as a GNGGA sentence with its checksum and line end. The height is left empty.
func AppendGGA(dst []byte, e Epoch) []byte {
	start := len(dst)
	dst = appendTime(append(dst, "$GNGGA,"...), e.Time, "150405.000")
	hdop := e.HDOP
	if e.hasFix() {
		dst = append(appendPosition(append(dst, ','), e), ",1,"...)
	} else {
		dst, hdop = append(dst, ",,,,,0,"...), math.NaN()
	}
	dst = appendDigits(dst, min(max(e.Satellites, 0), 99), 2)
	dst = appendNumber(append(dst, ','), hdop, 2)
	return appendChecksum(append(dst, ",,M,,M,,"...), start)
}

func appendTime(dst []byte, t time.Time, layout string) []byte {
	if t.IsZero() {
		return dst
	}
	return t.UTC().AppendFormat(dst, layout)
}

func appendPosition(dst []byte, e Epoch) []byte {
	return longitude.append(append(latitude.append(dst, e.LatitudeDeg), ','), e.LongitudeDeg)
}

// append writes five decimals of a minute, about 2 cm. It rounds before it divides, so 60 minutes never appear.
func (a axis) append(dst []byte, deg float64) []byte {
	const perMinute, perDegree = 100_000, 60 * 100_000
	units := int(math.Round(math.Abs(deg) * perDegree))
	dst = appendDigits(dst, units/perDegree, a.degreeDigits)
	dst = appendDigits(dst, units%perDegree/perMinute, 2)
	dst = appendDigits(append(dst, '.'), units%perMinute, 5)
	if deg < 0 {
		return append(dst, ',', a.negative)
	}
	return append(dst, ',', a.positive)
}

func appendDigits(dst []byte, value, width int) []byte {
	dst = append(dst, "00000"[:width]...)
	for i := len(dst) - 1; value > 0; i, value = i-1, value/10 {
		dst[i] += byte(value % 10)
	}
	return dst
}

func appendNumber(dst []byte, value float64, decimals int) []byte {
	if value >= 0 && value < billion {
		return strconv.AppendFloat(dst, math.Abs(value), 'f', decimals, 64) // never minus zero
	}
	return dst
}

// appendChecksum ends the sentence whose $ is at dst[start].
func appendChecksum(dst []byte, start int) []byte {
	const digits = "0123456789ABCDEF"
	var sum byte
	for _, c := range dst[start+1:] {
		sum ^= c
	}
	return append(dst, '*', digits[sum>>4], digits[sum&0xF], '\r', '\n')
}

// AppendSentence appends "$", a body, its checksum and the line end.
func AppendSentence(dst []byte, body string) []byte {
	return appendChecksum(append(append(dst, '$'), body...), len(dst))
}
