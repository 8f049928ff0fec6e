package circumstances

import (
	"math"
	"time"

	"ivs/internal/codecs/accident"
	pb "ivs/proto/ivspb"
)

const (
	// recentSpan holds an event until it is cut out, and is what the long rings hold beyond their ten minutes.
	recentSpan = 15 * time.Second
	// maxJitter is how far the stamps may stray from an even 100 Hz before that counts as a gap.
	maxJitter = 50 * time.Millisecond
)

// ring holds the latest values, in the order of their times.
type ring[T any] struct {
	slots      []slot[T]
	next, used int
}

type slot[T any] struct {
	at    time.Duration
	value T
}

func (r *ring[T]) put(at time.Duration, value T) {
	r.slots[r.next] = slot[T]{at, value}
	r.next, r.used = (r.next+1)%len(r.slots), min(r.used+1, len(r.slots))
}

// each gives the values from one moment up to another, with their offsets from origin.
func (r *ring[T]) each(from, to, origin time.Duration, yield func(offsetMs int32, value T)) {
	for i := range r.used {
		if s := r.slots[(r.next-r.used+i+len(r.slots))%len(r.slots)]; s.at >= from && s.at <= to {
			yield(int32(s.at.Milliseconds()-origin.Milliseconds()), s.value)
		}
	}
}

// tape is a stretch of acceleration at 100 Hz and positions at 1 Hz (Д.1).
type tape struct {
	samples ring[[3]accident.Accel]
	fixes   ring[accident.Fix]
}

func newTape(length time.Duration) tape {
	var t tape
	t.samples.slots = make([]slot[[3]accident.Accel], length/accident.Period)
	t.fixes.slots = make([]slot[accident.Fix], length/time.Second)
	return t
}

func (t *tape) cut(r *accident.Recording, from, to, origin time.Duration) {
	t.samples.each(from, to, origin, func(offsetMs int32, xyz [3]accident.Accel) {
		r.Samples = append(r.Samples, accident.Sample{OffsetMs: offsetMs, XYZ: xyz})
	})
	t.fixes.each(from, to, origin, func(offsetMs int32, f accident.Fix) {
		f.OffsetMs = offsetMs
		r.Track = append(r.Track, f)
	})
}

// memory has a tape for events, and one for presses that runs only with the ignition on. So the minutes after the
// ignition (Д.9) do not push out those before it (Д.10).
type memory struct {
	recent, driving tape
	sampleAt        time.Duration
	fixDue          time.Duration
}

func newMemory() *memory {
	return &memory{recent: newTape(recentSpan), driving: newTape(span + recentSpan), sampleAt: -time.Hour}
}

// addSample returns the time that it gave the sample.
func (m *memory) addSample(s *pb.AccelTrace_Sample, parked bool) time.Duration {
	at := time.Duration(s.GetAtNs())
	if even := m.sampleAt + accident.Period; (at - even).Abs() <= maxJitter {
		at = even
	} else if at < even { // A fast sensor has got ahead.
		return m.sampleAt
	}
	xyz := [3]accident.Accel{
		accident.NewAccel(float64(s.GetXMps2())), accident.NewAccel(float64(s.GetYMps2())), accident.NewAccel(float64(s.GetZMps2())),
	}
	m.recent.samples.put(at, xyz)
	if !parked {
		m.driving.samples.put(at, xyz)
	}
	m.sampleAt = at
	return at
}

// addFix takes one fix a second, however many the receiver gives.
func (m *memory) addFix(p *pb.Position, parked bool) {
	const early = 300 * time.Millisecond
	at := time.Duration(p.GetFixAtNs())
	if p.GetPoint() == nil || at < m.fixDue-early {
		return
	}
	m.fixDue = max(m.fixDue, at) + time.Second
	f := accident.Fix{
		LatitudeE7Deg:  int32(math.Round(p.GetPoint().GetLatitudeDeg() * 1e7)),
		LongitudeE7Deg: int32(math.Round(p.GetPoint().GetLongitudeDeg() * 1e7)),
		AltitudeDm:     accident.NoAltitude, SpeedCmps: accident.NoSpeed, HeadingCentiDeg: accident.NoHeading,
	}
	if p.AltitudeM != nil {
		f.AltitudeDm = int32(math.Round(p.GetAltitudeM() * 10))
	}
	if p.SpeedMps != nil {
		f.SpeedCmps = uint16(min(math.Round(p.GetSpeedMps()*100), accident.NoSpeed-1))
	}
	if p.HeadingDeg != nil {
		f.HeadingCentiDeg = uint16(math.Round(p.GetHeadingDeg()*100)) % 36000
	}
	m.recent.fixes.put(at, f)
	if !parked {
		m.driving.fixes.put(at, f)
	}
}
