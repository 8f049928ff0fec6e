package gnss

import (
	"fmt"
	"testing"
	"time"
)

func TestTrustFadesWithAgeAndSpeed(t *testing.T) {
	for _, c := range []struct {
		speedMps, hdop   float64
		ggaOnly          bool
		trustedS, untilS int
	}{
		{0, 1, false, 23, 24},
		{1.4, 1, false, 21, 22},
		{60 / 3.6, 1, false, 7, 8},
		{110 / 3.6, 1, false, 4, 5},
		{110 / 3.6, 1, true, 4, 5},
		{110 / 3.6, 8, false, 2, 3},
		{200 / 3.6, 1, false, 2, 3},
	} {
		d := newTestDrive(1)
		d.hdop, d.ggaOnly = c.hdop, c.ggaOnly
		d.cruise(5, c.speedMps, 30)
		if d.loseSignal(c.trustedS); !d.trusted() || distanceM(d.truth, d.State().Point) > 150 {
			t.Errorf("%+v: at first %+v", c, d.State())
		}
		if d.loseSignal(c.untilS - c.trustedS); d.trusted() || !d.State().HasFix {
			t.Errorf("%+v: later %+v", c, d.State())
		}
	}
}

func TestTrustOfOneFix(t *testing.T) {
	const rmc = "GNRMC,120000,A" + hereFields + "0,,090526,,"
	gga := func(quality, hdop string) string { return "GNGGA,120000" + hereFields + quality + ",08," + hdop }
	for name, c := range map[string]struct {
		bodies []string
		want   bool
	}{
		"RMC alone":                 {[]string{rmc}, true},
		"GGA alone":                 {[]string{gga("1", "1.0")}, true},
		"poor HDOP, before":         {[]string{gga("1", "17"), rmc}, false},
		"poor HDOP, after":          {[]string{rmc, gga("1", "17")}, false},
		"poor HDOP in GSA, before":  {[]string{"GNGSA,A,3,1,2,3,4,30.0,20.0,9.0", rmc}, false},
		"poor HDOP in GSA, after":   {[]string{rmc, "GNGSA,A,3,1,2,3,4,30.0,20.0,9.0"}, false},
		"one system's GSA is poor":  {[]string{gga("1", "1.0"), "GLGSA,A,3,1,2,3,4,30.0,20.0,9.0"}, true},
		"one system's GSA is void":  {[]string{rmc, "GLGSA,A,1,,,,,99.9,99.9,99.9"}, true},
		"small reported error":      {[]string{rmc, "GNGST,120000,9,,,,10,10,30"}, true},
		"large reported error":      {[]string{rmc, gga("1", "1.0"), "GNGST,120000,9,,,,60,60,30", "GNGBS,120000,5,5,5"}, false},
		"large error from RAIM":     {[]string{"GNGBS,120000,90,5,5", rmc}, false},
		"dead reckoning from cold":  {[]string{rmc + ",E"}, false},
		"only GGA admits reckoning": {[]string{gga("6", "1.0"), rmc}, false},
		"simulator":                 {[]string{rmc + ",S"}, false},
		"manual":                    {[]string{gga("7", "1.0")}, false},
		"PZ-90":                     {[]string{"GNDTM,P90", rmc}, true},
		"a datum close by":          {[]string{"GNDTM,999,,0.001,N,0.002,E,0,W84", rmc}, true},
		"a distant datum":           {[]string{"GNDTM,999,,0.2,N,0.2,E,0,W84", rmc}, false},
		"an unknown datum":          {[]string{"GNDTM,999", rmc}, false},
	} {
		tracker, end := played(Config{}, sentences(c.bodies...))
		if s := tracker.State(); s.Point != herePoint || (end < s.TrustedUntil) != c.want {
			t.Errorf("%s: %+v", name, s)
		}
	}
}

func TestOldAccuracyExpires(t *testing.T) {
	tracker := NewTracker(Config{})
	tracker.Feed(0, sentences("GNGST,120000,9,,,,90,90,30", "GNGSA,A,2,1,2,3,30.0,20.0,9.0"))
	for i := range 10 {
		now := time.Duration(i) * time.Second
		tracker.Feed(now, sentences(fmt.Sprintf("GNRMC,1200%02d,A%s0,,090526", i, hereFields)))
		if got := now < tracker.State().TrustedUntil; got != (now > accuracyLife) {
			t.Errorf("after %v: trusted is %v", now, got)
		}
	}
}

func TestDeadReckoningLosesTrust(t *testing.T) {
	for _, c := range []struct {
		reportsError     bool
		trustedS, untilS int
	}{{false, 10, 20}, {true, 50, 80}} {
		tracker := NewTracker(Config{})
		trustedAt := func(second int, mode string) bool {
			now, hhmmss := time.Duration(second)*time.Second, fmt.Sprintf("12%02d%02d", second/60, second%60)
			minutes := float64(second) * 20 / 1853
			tracker.Feed(now, sentences(fmt.Sprintf("GNRMC,%s,A,55%07.4f,N,03715,E,39,0,090526,,,%s", hhmmss, minutes, mode)))
			if c.reportsError {
				tracker.Feed(now, sentences("GNGST,"+hhmmss+",,,,,5,5,5"))
			}
			return now < tracker.State().TrustedUntil
		}
		trustedAt(0, "A")
		for second := 1; second < 90; second++ {
			if got := trustedAt(second, "E"); (second <= c.trustedS && !got) || (second >= c.untilS && got) {
				t.Errorf("%+v: after %d s trusted is %v", c, second, got)
			}
		}
		if !trustedAt(90, "A") {
			t.Errorf("%+v: a new satellite fix is not trusted", c)
		}
	}
}

func TestAJumpIsDoubtedUntilItHolds(t *testing.T) {
	d := newTestDrive(1)
	d.cruise(10, 10, 0)
	d.truth = movedBy(d.truth, 0, 400)
	for i, want := range []bool{false, false, false, true} {
		if d.tick(true); d.trusted() != want || distanceM(d.State().Point, d.truth) > 1 {
			t.Errorf("fix %d after the jump: %+v", i, d.State())
		}
	}
}

func TestAFrozenReceiverLosesTrust(t *testing.T) {
	tracker := NewTracker(Config{})
	const end = time.Minute
	for now := time.Duration(0); now <= end; now += time.Second {
		tracker.Feed(now, sentences("GNRMC,120000,A"+hereFields+"0,,090526"))
	}
	if s := tracker.State(); s.FixAt != 0 || s.TrustedUntil > end || tracker.Stats().ValidFixes != 1 {
		t.Errorf("%+v, %+v", s, tracker.Stats())
	}
}
