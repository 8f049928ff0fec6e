package gnss

import (
	"math/rand/v2"
	"testing"
	"time"
)

func TestFixTime(t *testing.T) {
	rmc := func(hhmmss, ddmmyy string) string { return "GNRMC," + hhmmss + ",A" + hereFields + "0,," + ddmmyy }
	gga := func(hhmmss string) string { return "GNGGA," + hhmmss + hereFields + "1,08,1.0" }
	const unknown = "0001-01-01 00:00:00"
	release := time.Date(2026, 5, 9, 18, 0, 0, 0, time.UTC)
	for name, c := range map[string]struct {
		notBefore time.Time
		bodies    []string
		want      string
	}{
		"GGA first after midnight":  {release, []string{rmc("235959", "311226"), gga("000000")}, "2027-01-01 00:00:00"},
		"GGA from before midnight":  {release, []string{rmc("000001", "010127"), gga("235959")}, "2026-12-31 23:59:59"},
		"after a leap second":       {release, []string{rmc("235959", "311226"), rmc("235960", "311226"), gga("000000")}, "2027-01-01 00:00:00"},
		"GGA alone":                 {release, []string{gga("120000")}, unknown},
		"GGA hours out":             {release, []string{rmc("120000", "090526"), gga("170000")}, unknown},
		"a void date is not used":   {release, []string{"GNRMC,115959,V,,,,,,,090526", gga("120000")}, unknown},
		"a void time is not used":   {release, []string{rmc("120000", "090526"), "GNRMC,120001,V" + hereFields + "0,0,010130"}, "2026-05-09 12:00:00"},
		"an unreadable date":        {release, []string{rmc("120000", "2208-1")}, unknown},
		"the same time, a day on":   {release, []string{rmc("120000", "090526"), rmc("120000", "100526")}, "2026-05-10 12:00:00"},
		"early on the release day":  {release, []string{rmc("010000", "090526")}, "2026-05-09 01:00:00"},
		"rollover":                  {release, []string{rmc("120000", "230906"), gga("120001")}, "2026-05-09 12:00:01"},
		"rollover, no reference":    {time.Time{}, []string{rmc("120000", "230906")}, "2006-09-23 12:00:00"},
		"the receiver's first date": {release, []string{rmc("120000", "060180")}, unknown},
	} {
		tracker, _ := played(Config{NotBefore: c.notBefore}, sentences(c.bodies...))
		if s := tracker.State(); !s.HasFix || s.FixTime.Format(time.DateTime) != c.want {
			t.Errorf("%s: %v, want %s", name, s.FixTime, c.want)
		}
	}
}

func TestAnyNumberOfRolloversIsUndone(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for i := range 1000 {
		reference := time.Date(2020, 1, 1+rng.IntN(9000), 0, 0, 0, 0, time.UTC)
		truth := reference.AddDate(0, 0, []int{0, 7167, rng.IntN(7168)}[i%3])
		given := truth.AddDate(0, 0, -7168*rng.IntN(3))
		if got := correctRollover(given, reference); !got.Equal(truth) {
			t.Fatalf("%v, not before %v: got %v, want %v", given, reference, got, truth)
		}
	}
}
