package gnss

import (
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"ivs/internal/base/geo"
	"ivs/internal/codecs/nmea"
)

// testDrive is a vehicle whose receiver feeds a tracker.
type testDrive struct {
	*Tracker
	rng    *rand.Rand
	now    time.Duration
	period time.Duration
	utc    time.Time // at monotonic zero

	truth                Point
	speedMps, headingDeg float64

	hdop           float64
	scatterM       float64 // standard deviation along each axis
	courseNoiseDeg float64
	ggaOnly        bool
	distort        func(*nmea.Epoch)
}

func newTestDrive(seed uint64) *testDrive {
	return &testDrive{
		Tracker: NewTracker(Config{}), rng: rand.New(rand.NewPCG(seed, 6)), period: time.Second,
		utc: time.Date(2026, 5, 9, 10, 0, 0, 0, time.UTC), truth: Point{55.75, 37.6}, hdop: 1,
	}
}

func movedBy(p Point, northM, eastM float64) Point {
	lon := p.LongitudeDeg + eastM/geo.MetresPerDeg/math.Cos(p.LatitudeDeg*geo.RadPerDeg)
	return Point{p.LatitudeDeg + northM/geo.MetresPerDeg, math.Remainder(lon, 360)}
}

// tick moves the vehicle on by one epoch and lets the receiver report it.
func (d *testDrive) tick(valid bool) {
	d.now += d.period
	sin, cos := math.Sincos(d.headingDeg * geo.RadPerDeg)
	stepM := d.speedMps * d.period.Seconds()
	d.truth = movedBy(d.truth, stepM*cos, stepM*sin)
	seen := movedBy(d.truth, d.rng.NormFloat64()*d.scatterM, d.rng.NormFloat64()*d.scatterM)
	e := nmea.Epoch{
		Time: d.utc.Add(d.now), Valid: valid, LatitudeDeg: seen.LatitudeDeg, LongitudeDeg: seen.LongitudeDeg, HDOP: d.hdop,
		SpeedMps: d.speedMps, CourseDeg: d.headingDeg + d.rng.NormFloat64()*d.courseNoiseDeg, Satellites: 9,
	}
	if d.distort != nil {
		d.distort(&e)
	}
	d.Feed(d.now, nmea.AppendGGA(nil, e))
	if !d.ggaOnly {
		d.Feed(d.now, nmea.AppendRMC(nil, e))
	}
}

// drive changes speed and direction evenly over some seconds.
func (d *testDrive) drive(seconds int, toMps, byDeg float64) {
	ticks := int(time.Duration(seconds) * time.Second / d.period)
	gainMps := (toMps - d.speedMps) / float64(ticks)
	for range ticks {
		d.speedMps = max(d.speedMps+gainMps, 0)
		d.headingDeg += byDeg / float64(ticks)
		d.tick(true)
	}
}

func (d *testDrive) cruise(seconds int, speedMps, headingDeg float64) {
	d.speedMps, d.headingDeg = speedMps, headingDeg
	d.drive(seconds, speedMps, 0)
}

func (d *testDrive) loseSignal(seconds int) {
	for range time.Duration(seconds) * time.Second / d.period {
		d.tick(false)
	}
}

func (d *testDrive) trusted() bool { return d.now < d.State().TrustedUntil }

// headingErrorDeg is infinite if there is no heading.
func (d *testDrive) headingErrorDeg(wantDeg float64) float64 {
	s := d.State()
	if !s.HasHeading || s.HeadingDeg < 0 || s.HeadingDeg >= 360 {
		return math.Inf(1)
	}
	return math.Abs(math.Remainder(s.HeadingDeg-wantDeg, 360))
}

// sentences frames each body with its checksum.
func sentences(bodies ...string) (stream []byte) {
	for _, body := range bodies {
		var sum byte
		for _, c := range []byte(body) {
			sum ^= c
		}
		stream = fmt.Appendf(stream, "$%s*%02X\r\n", body, sum)
	}
	return stream
}

// played feeds a log at its own pace, and returns the time of its end.
func played(config Config, log []byte) (t *Tracker, end time.Duration) {
	t = NewTracker(config)
	for _, chunk := range nmea.SplitEpochs(log) {
		end = chunk.Offset
		t.Feed(end, chunk.Data)
	}
	return t, end
}

// Two places 185 m apart, as NMEA writes them.
const (
	hereFields  = ",5530.0,N,03715.0,E,"
	thereFields = ",5530.1,N,03715.0,E,"
)

var herePoint = Point{55.5, 37.25}
