//go:build !unit

package main

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"ivs/internal/codecs/nmea"
	"ivs/internal/testkit/vectors"
)

func analyzeLog(t *testing.T, log string, flags ...string) gnssReport {
	t.Helper()
	return jsonOf[gnssReport](t, ivs(log, append([]string{"gnss", "analyze", "--json", "-"}, flags...)...))
}

func TestGNSSAnalyzeRecordedLogs(t *testing.T) {
	type vector struct {
		File       string   `json:"file"`
		LastFix    *gnssFix `json:"last_fix"`
		ValidFixes uint64   `json:"valid_fixes"`
		ValidRMC   uint64   `json:"valid_rmc"`
		TrueTime   string   `json:"true_time"`
	}
	near := func(a, b *float64) bool { return (a == nil) == (b == nil) && (a == nil || math.Abs(*a-*b) <= 0.01) }
	for _, v := range vectors.Lines[vector](t, "nmea/index.jsonl") {
		t.Run(v.File, func(t *testing.T) {
			log := string(vectors.Read(t, "nmea/"+v.File))
			r := analyzeLog(t, log)
			if r.ValidFixes != v.ValidFixes && r.ValidFixes != v.ValidRMC {
				t.Errorf("%d valid fixes, want %d or %d", r.ValidFixes, v.ValidFixes, v.ValidRMC)
			}
			got, want := r.LastFix, v.LastFix
			if (got == nil) != (want == nil) {
				t.Fatalf("last fix %v, want %v", got, want)
			}
			if want == nil {
				return
			}
			if !reflect.DeepEqual(got.Time, want.Time) || !near(got.SpeedMps, want.SpeedMps) || !near(got.CourseDeg, want.CourseDeg) ||
				math.Abs(got.LatitudeDeg-want.LatitudeDeg) > 1e-6 || math.Abs(got.LongitudeDeg-want.LongitudeDeg) > 1e-6 {
				t.Errorf("last fix differs:\n%s", ivs(log, "gnss", "analyze", "-").stdout)
			}
			if v.TrueTime != "" {
				for _, date := range []string{v.TrueTime, v.TrueTime[:len(time.DateOnly)], "2010-01-01"} {
					if got := *analyzeLog(t, log, "--not-before", date).LastFix.Time; got != v.TrueTime {
						t.Errorf("not before %s: %s, want %s", date, got, v.TrueTime)
					}
				}
			}
		})
	}
}

// eastwardLog is 20 s at 20 m/s, and then some seconds without a fix.
func eastwardLog(voidSeconds int) string {
	var log []byte
	for i := range 20 + voidSeconds {
		e := nmea.Epoch{
			Time: time.Date(2026, 5, 9, 10, 0, i, 0, time.UTC), Valid: i < 20, HDOP: 1, Satellites: 9,
			LatitudeDeg: 60, LongitudeDeg: -30 + float64(i)*0.00036, SpeedMps: 20, CourseDeg: 90,
		}
		log = nmea.AppendRMC(nmea.AppendGGA(log, e), e)
	}
	return string(log)
}

func TestGNSSAnalyzeTrustAndHeading(t *testing.T) {
	r := analyzeLog(t, eastwardLog(2))
	if !r.Trusted || *r.FixAgeS != 2 || *r.HeadingDeg != 90 || len(r.Recent) != 2 || r.Datum != "WGS-84" {
		t.Errorf("2 s after the fix: %+v", r)
	}
	if r := analyzeLog(t, eastwardLog(15)); r.Trusted || *r.FixAgeS != 15 {
		t.Errorf("15 s after the fix: %+v", r)
	}
	out := ivs(eastwardLog(2), "gnss", "analyze", "-").stdout
	for _, phrase := range []string{"60.000000° N, 29.993160° W (WGS-84)", "2026-05-09T10:00:19.000Z", "20.00 m/s", "90.0°", "yes: the fix is 2.0 s old", "Recent N2", "44 good"} {
		if !strings.Contains(out, phrase) {
			t.Errorf("no %q in:\n%s", phrase, out)
		}
	}
}

func TestGNSSAnalyzeLogsAsPeopleSaveThem(t *testing.T) {
	log := eastwardLog(2)
	want := analyzeLog(t, log)
	wide := strings.Join(strings.Split(log, ""), "\x00")
	for name, c := range map[string]struct {
		log     string
		skipped uint64
	}{
		"UTF-8 mark":            {"\xEF\xBB\xBF" + log, 0},
		"UTF-16LE":              {"\xFF\xFE" + wide + "\x00", 0},
		"UTF-16BE, no mark":     {"\x00" + wide, 0},
		"CR only":               {strings.ReplaceAll(log, "\n", ""), 0},
		"no line ends":          {strings.ReplaceAll(log, "\r\n", ""), 0},
		"logger prefix":         {strings.ReplaceAll(log, "$", "[10:00] $"), 44 * 8},
		"logger suffix":         {strings.ReplaceAll(log, "\r\n", ",1778\n"), 44 * 5},
		"noise like UTF-16 BOM": {"\xFF\xFE" + log, 2},
	} {
		want.SkippedBytes = c.skipped
		if got := analyzeLog(t, c.log); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v", name, got, want)
		}
	}
}

func TestGNSSAnalyzeWithoutAFix(t *testing.T) {
	for log, warns := range map[string]bool{"": true, "hello\x00\xFF": true, "$GPRMC,,V,,,,,,,,,,N\n": true, "$GPRMC,,V,,,,,,,,,,N*53\n": false} {
		r := ivs(log, "gnss", "analyze", "--json", "-")
		if report := jsonOf[gnssReport](t, r); report.ValidFixes != 0 || report.Trusted || !strings.Contains(r.stdout, `"last_fix": null`) {
			t.Errorf("%q: %s", log, r.stdout)
		}
		if strings.Contains(r.stderr, "no NMEA sentence") != warns {
			t.Errorf("%q: standard error is %q", log, r.stderr)
		}
		if r := ivs(log, "gnss", "analyze", "-"); r.code != exitOK || !strings.Contains(r.stdout, "no valid fix") {
			t.Errorf("%q: %+v", log, r)
		}
	}
	if r := analyzeLog(t, "$GPRMC,1200"); r.Malformed != 1 || r.SkippedBytes != 11 {
		t.Errorf("a last sentence cut short: %+v", r)
	}
}

func TestGNSSAnalyzeRefusals(t *testing.T) {
	wantFailure(t, ivs("", "gnss", "analyze"), exitBadUsage)
	for _, date := range []string{"", "07.04.2019", "2019-02-30", "9999-01-01"} {
		wantFailure(t, ivs("", "gnss", "analyze", "--not-before", date, "-"), exitBadUsage, "--not-before", "YYYY-MM-DD")
	}
	path := filepath.Join(t.TempDir(), "drive.nmea")
	wantFailure(t, ivs("", "gnss", "analyze", path), exitFailed, "drive.nmea")
	if err := os.WriteFile(path, nil, 0o600); err != nil {
		t.Fatal(err)
	}
	if err := os.Truncate(path, nmea.MaxLogBytes+1); err != nil {
		t.Fatal(err)
	}
	wantFailure(t, ivs("", "gnss", "analyze", path), exitFailed, "drive.nmea", "64 MiB")
}
