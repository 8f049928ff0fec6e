package gnss

import (
	"math"
	"testing"
	"time"
)

// msdStep is the larger part of a step in the MSD's units, after both ends are rounded to milliarcseconds.
func msdStep(p, q Point) float64 {
	units := func(a, b float64) float64 { return math.Ceil(math.Abs(math.Round(a*3.6e6)-math.Round(b*3.6e6)) / 100) }
	return max(units(p.LatitudeDeg, q.LatitudeDeg), units(p.LongitudeDeg, q.LongitudeDeg))
}

func stepsFitMSD(s State) bool {
	from := s.Point
	for _, p := range s.Recent[:s.RecentCount] {
		if msdStep(from, p) > 511 {
			return false
		}
		from = p
	}
	return true
}

func TestRecentPositionsFitTheMSD(t *testing.T) {
	for _, period := range append(testPeriods, 40*time.Millisecond, 3*time.Second) {
		for _, latitudeDeg := range []float64{-55, 0.5, 56, 70, 82} {
			d := newTestDrive(1)
			d.period, d.truth, d.speedMps, d.headingDeg = period, Point{latitudeDeg, -0.01}, 200/3.6, 80
			seenAt := map[Point]time.Duration{}
			for i := range int(40 * time.Second / period) {
				d.tick(true)
				s := d.State()
				seenAt[s.Point] = d.now
				if !stepsFitMSD(s) || (i >= 2 && d.now > time.Second && s.RecentCount != 2) {
					t.Fatalf("every %v at %v°, fix %d: %+v", period, latitudeDeg, i, s)
				}
				if n1, n2 := seenAt[s.Recent[0]], seenAt[s.Recent[1]]; s.RecentCount == 2 && (n2 == 0 || n2 >= n1 || n1 >= d.now || d.now-n2 > 15*time.Second) {
					t.Fatalf("every %v at %v°: fixes at %v, %v and %v", period, latitudeDeg, n2, n1, d.now)
				}
			}
		}
	}
}

func TestRecentPositionsHideTheSpeed(t *testing.T) {
	d := newTestDrive(1)
	d.cruise(20, 20, 45)
	spacings := map[float64]bool{}
	for range 60 {
		d.tick(true)
		spacings[math.Round(distanceM(d.State().Point, d.State().Recent[0])/20)] = true
	}
	if len(spacings) < 3 || spacings[1] || spacings[2] {
		t.Errorf("seconds back to N1: %v", spacings)
	}
}

func TestRecentPositionsStopAtABreak(t *testing.T) {
	for name, interrupt := range map[string]func(d *testDrive){
		"outage":         func(d *testDrive) { d.loseSignal(4) },
		"silence":        func(d *testDrive) { d.now += time.Minute },
		"a day's sleep":  func(d *testDrive) { d.now += 24 * time.Hour },
		"jump":           func(d *testDrive) { d.truth = movedBy(d.truth, 90, 0) },
		"clock set back": func(d *testDrive) { d.utc = d.utc.Add(-18 * time.Second) },
	} {
		d := newTestDrive(1)
		d.cruise(20, 10, 0)
		interrupt(d)
		for want := range 3 {
			if d.tick(true); d.State().RecentCount != want {
				t.Errorf("%s: %d recent positions, want %d", name, d.State().RecentCount, want)
			}
		}
	}
}

func TestOneLostEpochIsNoOutage(t *testing.T) {
	d := newTestDrive(1)
	d.cruise(20, 30, 0)
	d.loseSignal(1)
	if d.tick(true); d.State().RecentCount != 2 {
		t.Errorf("%+v", d.State())
	}
}

func TestDriveAcrossThe180thMeridian(t *testing.T) {
	d := newTestDrive(1)
	d.truth, d.speedMps, d.headingDeg = Point{68.9, 179.995}, 20, 90
	for range 30 {
		if d.tick(true); !stepsFitMSD(d.State()) || !d.trusted() || d.headingErrorDeg(90) > 0.1 {
			t.Fatalf("%+v", d.State())
		}
	}
	if s := d.State(); s.Point.LongitudeDeg > 0 || s.RecentCount != 2 {
		t.Errorf("%+v", s)
	}
}
