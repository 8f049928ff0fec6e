package gnss

import "time"

// Config is what a [Tracker] needs to know beforehand.
type Config struct {
	// NotBefore is a day known to have come, such as that of the software's release. An earlier date from the
	// receiver is taken for a GPS week rollover, and moved forward by 1024 weeks as often as needed.
	// Zero leaves dates as they are.
	NotBefore time.Time
}

// Point is a place in the receiver's datum, north and east positive.
type Point struct{ LatitudeDeg, LongitudeDeg float64 }

// Solution is what GGA or GNS adds to a fix. What is not known is zero.
type Solution struct {
	AltitudeM   float64 // above mean sea level
	HasAltitude bool
	Satellites  uint8
	HDOP        float64
}

// State is all that is known of the vehicle's position. It changes only when bytes arrive, and can be compared
// with ==.
type State struct {
	// HasFix says that there has been a fix. It stays true when the signal is lost (6.3: the last known position).
	HasFix  bool
	Point   Point
	FixAt   time.Duration // when the fix arrived, on the monotonic clock
	FixTime time.Time     // UTC; zero if the date is unknown

	// Speed and course are as the receiver gave them.
	SpeedMps  float64
	HasSpeed  bool
	CourseDeg float64
	HasCourse bool

	// HeadingDeg is the smoothed direction of travel (6.6): clockwise from true north, at least 0 and below 360.
	HeadingDeg float64
	HasHeading bool

	// Recent holds RecentCount earlier positions, N1 then N2. N1 minus Point, and N2 minus N1, fit the MSD.
	Recent      [2]Point
	RecentCount int

	// TrustedUntil is on the monotonic clock. While now < TrustedUntil, the vehicle is within 150 m of Point with
	// 95 % confidence (6.5). It is zero for a fix that was never that good.
	TrustedUntil time.Duration

	Solution Solution

	PZ90 bool // the receiver names PZ-90 as its datum (8.1.6)
}

// Stats counts what a [Tracker] has been fed.
type Stats struct {
	Sentences    uint64 // good sentences of any kind
	ValidFixes   uint64 // epochs with a fix, less those whose RMC is void or has an unreadable date
	BadChecksums uint64
	Malformed    uint64 // sentences cut short, too long, without a checksum, or with an unreadable time, date or position
	SkippedBytes uint64 // garbage and dropped sentences, line ends aside
}
