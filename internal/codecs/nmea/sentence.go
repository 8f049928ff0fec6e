// Package nmea reads and writes the NMEA 0183 sentences that an emergency call unit needs (GOST 33464-2023, 8.1.15).
//
// A [Scanner] finds sentences in a byte stream and hands each to [Parse], the only function that knows their
// fields: another parser can take its place without a change elsewhere. Neither allocates. [AppendRMC] and
// [AppendGGA] write what a receiver would, and [SplitEpochs] restores the timing of a recorded log.
package nmea

import "time"

const (
	day        = 24 * time.Hour
	mpsPerKnot = 1852.0 / 3600
)

// Kind is the type of a sentence, whatever its talker.
type Kind uint8

// The sentences that are read. Any other is framed, checked and reported as Other.
const (
	Other Kind = iota
	RMC        // position, speed, course, time and date
	GGA        // position, time, quality and HDOP
	GNS        // the same, with a mode for each satellite system
	GSA        // 2D or 3D, and HDOP
	DTM        // datum
	GST        // error statistics
	GBS        // errors expected by RAIM
	TXT        // text that tells of the antenna
)

// IsPosition reports whether sentences of this kind give a position, or say that there is none.
func (k Kind) IsPosition() bool { return k == RMC || k == GGA || k == GNS }

// Quality says where a position came from. A greater value is a better source.
type Quality uint8

// The qualities.
const (
	Void       Quality = iota // no position, whatever the other fields hold
	Artificial                // entered by hand, made by the receiver's simulator, or of an unknown mode
	Estimated                 // dead reckoning
	Satellite                 // measured, with or without corrections
)

// Datum is the coordinate system of the positions.
type Datum uint8

// The datums of 8.1.6, and all the rest.
const (
	WGS84 Datum = iota
	PZ90
	OtherDatum
)

// Antenna is what a receiver finds of an active antenna, by the current that it draws.
type Antenna uint8

// The states of an antenna.
const (
	AntennaUnknown Antenna = iota
	AntennaOK
	AntennaOpen
	AntennaShorted
)

// Talker is the first two letters of an address, such as GP for GPS and GL for GLONASS.
type Talker [2]byte

// Combined reports whether the talker speaks for all satellite systems together.
func (t Talker) Combined() bool { return t == Talker{'G', 'N'} }

// Sentence holds what one sentence said. Fields that its kind lacks are zero. A void sentence keeps only its
// time of day, because receivers fill the rest with zeros, stale values and guesses.
type Sentence struct {
	Kind   Kind
	Talker Talker

	TimeOfDay time.Duration // UTC; 24 h or more within a leap second
	HasTime   bool
	Date      time.Time // midnight UTC, from 1980 to 2079; zero if absent
	BadDate   bool      // the date field of an otherwise good fix cannot be read

	Quality                   Quality
	LatitudeDeg, LongitudeDeg float64 // north and east positive

	SpeedMps  float64
	HasSpeed  bool
	CourseDeg float64 // from true north, at least 0 and below 360
	HasCourse bool

	AltitudeM   float64 // GGA, GNS: above mean sea level
	HasAltitude bool
	Satellites  uint8 // in use; zero if absent

	HDOP   float64 // zero if absent
	TwoD   bool    // GSA: the height was assumed, not measured
	SigmaM float64 // GST, GBS: root sum square of the latitude and longitude errors; zero if absent

	FailedSatellite uint16 // GBS: the one that RAIM doubts; zero if none

	Antenna Antenna // TXT

	Datum          Datum
	DatumOffsetDeg float64 // DTM: at most this much arc lies between the datum and its reference
	HasDatumOffset bool
}

// Forward returns the time from one time of day to the next occurrence of another, across midnight if need be.
func Forward(from, to time.Duration) time.Duration {
	if from >= day && to < from { // That day had a leap second.
		from -= time.Second
	}
	if to < from {
		to += day
	}
	return to - from
}
