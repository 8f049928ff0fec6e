package gnss

import (
	"math"
	"testing"
	"time"

	"ivs/internal/codecs/nmea"
)

var testPeriods = []time.Duration{time.Second, 200 * time.Millisecond, 100 * time.Millisecond}

// eachDrive runs a test for several seeds at each rate, with a usual receiver's noise.
func eachDrive(t *testing.T, test func(t *testing.T, d *testDrive)) {
	for _, period := range testPeriods {
		t.Run(period.String(), func(t *testing.T) {
			for seed := range uint64(10) {
				d := newTestDrive(seed)
				d.period, d.scatterM, d.courseNoiseDeg = period, 1.5, 2
				if test(t, d); t.Failed() {
					t.Fatalf("seed %d: %+v", seed, d.State())
				}
			}
		})
	}
}

// jitter makes the receiver of a standing vehicle report any course, at up to 2.5 m/s.
func (d *testDrive) jitter(seconds int) {
	d.distort = func(e *nmea.Epoch) { e.SpeedMps, e.CourseDeg = d.rng.Float64()*2.5, d.rng.Float64()*360 }
	d.cruise(seconds, 0, d.headingDeg)
	d.distort = nil
}

func (d *testDrive) wantHeading(t *testing.T, when string, wantDeg, withinDeg float64) {
	t.Helper()
	if off := d.headingErrorDeg(wantDeg); off > withinDeg {
		t.Errorf("%s: the heading is %.1f° from %.0f°", when, off, wantDeg)
	}
}

func TestJitterGivesNoHeading(t *testing.T) {
	eachDrive(t, func(t *testing.T, d *testDrive) {
		d.jitter(120)
		d.distort = func(e *nmea.Epoch) { e.SpeedMps, e.CourseDeg = 2, 70 } // steady, but it gets nowhere
		d.scatterM = 0.5
		d.cruise(30, 0, 0)
		d.distort = func(e *nmea.Epoch) { e.SpeedMps, e.CourseDeg = 9, 200 } // one spike
		d.tick(true)
		if d.State().HasHeading {
			t.Error("a standing vehicle has a heading")
		}
	})
}

func TestHeadingHoldsAfterTheStop(t *testing.T) {
	eachDrive(t, func(t *testing.T, d *testDrive) {
		d.cruise(10, 17, 123)
		d.drive(6, 0, 0)
		d.jitter(120)
		d.wantHeading(t, "standing", 123, 10)
		d.loseSignal(300)
		d.jitter(5)
		d.wantHeading(t, "after an outage at the same place", 123, 10)
	})
}

func TestHeadingWrapsAtNorth(t *testing.T) {
	eachDrive(t, func(t *testing.T, d *testDrive) {
		d.cruise(5, 20, 0)
		for range 50 {
			d.tick(true)
			d.wantHeading(t, "northward", 0, 6)
		}
	})
}

func TestHeadingIsSmootherThanTheCourse(t *testing.T) {
	d := newTestDrive(1)
	d.courseNoiseDeg = 4
	d.cruise(5, 12, 250)
	var raw, smoothed float64
	for range 500 {
		d.tick(true)
		raw += math.Abs(d.State().CourseDeg - 250)
		smoothed += d.headingErrorDeg(250)
	}
	if smoothed > 0.8*raw {
		t.Errorf("mean error %.2f°, against %.2f° unsmoothed", smoothed/500, raw/500)
	}
}

func TestHeadingFollowsTheRoad(t *testing.T) {
	eachDrive(t, func(t *testing.T, d *testDrive) {
		d.headingDeg = 320
		d.drive(6, 8, 0)
		d.wantHeading(t, "pulling away", 320, 7)
		d.drive(3, 7, 90)
		d.wantHeading(t, "out of a corner", 50, 16)
		d.drive(8, 25, 0)
		d.drive(10, 25, -120)
		d.wantHeading(t, "in a fast bend", 290, 16)
		d.drive(8, 0, 0)
		d.cruise(12, 2, 110)
		d.wantHeading(t, "reversing slowly", 110, 7)
	})
}

func TestHeadingIgnoresTheSpinOfACrash(t *testing.T) {
	eachDrive(t, func(t *testing.T, d *testDrive) {
		d.cruise(10, 25, 80)
		d.cruise(1, 11, 150)
		d.cruise(1, 4, 260)
		d.jitter(10)
		d.wantHeading(t, "at rest", 80, 7)
	})
}

func TestHeadingAcrossATunnel(t *testing.T) {
	eachDrive(t, func(t *testing.T, d *testDrive) {
		d.cruise(10, 20, 10)
		d.headingDeg = 100
		d.loseSignal(20)
		d.wantHeading(t, "inside", 10, 7)
		d.tick(true)
		d.wantHeading(t, "at the first fix outside", 100, 7)
		d.loseSignal(60)
		d.jitter(3)
		if d.State().HasHeading {
			t.Error("found standing 1200 m further on, with the old heading")
		}
	})
}

func TestHeadingFromPositionsAlone(t *testing.T) {
	eachDrive(t, func(t *testing.T, d *testDrive) {
		d.ggaOnly, d.scatterM = true, 0.7
		d.cruise(60, 0, 0)
		d.truth = movedBy(d.truth, 35, 0) // multipath
		d.cruise(20, 0, 0)
		if d.State().HasHeading {
			t.Error("a standing vehicle has a heading")
		}
		d.cruise(10, 15, 225)
		d.wantHeading(t, "driving", 225, 10)
		d.drive(5, 0, 0)
		d.cruise(30, 0, 0)
		d.wantHeading(t, "standing", 225, 10)
	})
}
