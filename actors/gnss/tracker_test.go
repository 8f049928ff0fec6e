package gnss

import (
	"bytes"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"ivs/internal/codecs/nmea"
	"ivs/internal/testkit/vectors"
)

type recordedLog struct {
	File    string
	LastFix *struct {
		Time            time.Time
		Lat, Lon, Speed float64
		Course          *float64
	} `json:"last_fix"`
	ValidFixes uint64 `json:"valid_fixes"`
	ValidRMC   uint64 `json:"valid_rmc"`
}

func (v recordedLog) check(t *testing.T, tracker *Tracker) {
	t.Helper()
	if n := tracker.Stats().ValidFixes; n != v.ValidFixes && n != v.ValidRMC {
		t.Errorf("%d valid fixes, want %d or %d", n, v.ValidFixes, v.ValidRMC)
	}
	s, want := tracker.State(), v.LastFix
	if want == nil {
		if s != (State{}) {
			t.Errorf("got %+v, want no fix", s)
		}
		return
	}
	if !s.HasFix || !s.FixTime.Equal(want.Time) || !s.HasSpeed || math.Abs(s.SpeedMps-want.Speed) > 0.01 ||
		math.Abs(s.Point.LatitudeDeg-want.Lat) > 1e-6 || math.Abs(s.Point.LongitudeDeg-want.Lon) > 1e-6 ||
		s.HasCourse != (want.Course != nil) || (s.HasCourse && math.Abs(s.CourseDeg-*want.Course) > 0.01) {
		t.Errorf("got %+v, want %+v", s, *want)
	}
}

func TestRecordedLogs(t *testing.T) {
	for _, v := range vectors.Lines[recordedLog](t, "nmea/index.jsonl") {
		t.Run(v.File, func(t *testing.T) {
			log := vectors.Read(t, "nmea/"+v.File)
			paced, _ := played(Config{}, log)
			v.check(t, paced)

			atOnce := NewTracker(Config{})
			atOnce.Feed(0, log)
			v.check(t, atOnce)

			rng := rand.New(rand.NewPCG(5, 6))
			for _, maxBytes := range []int{1, 9, 300} {
				chopped := NewTracker(Config{})
				for _, chunk := range nmea.SplitEpochs(log) {
					for rest := chunk.Data; len(rest) > 0; {
						n := min(1+rng.IntN(maxBytes), len(rest))
						before := chopped.State()
						if changed := chopped.Feed(chunk.Offset, rest[:n]); changed != (chopped.State() != before) {
							t.Fatalf("changed is %v at %v", changed, chunk.Offset)
						}
						rest = rest[n:]
					}
				}
				if chopped.State() != paced.State() || chopped.Stats() != paced.Stats() {
					t.Errorf("in chunks of up to %d bytes: %+v, want %+v", maxBytes, chopped.State(), paced.State())
				}
			}
		})
	}
}

func TestSentencesOfOneEpoch(t *testing.T) {
	const (
		gga, gns = "GPGGA,120001" + hereFields + "1,08,1.0", "GNGNS,120001" + hereFields + "NA,08,1.0"
		rmc      = "GPRMC,120001,A" + hereFields + "0,,090526"
		voidGGA  = "GPGGA,120001,,,,,0"
	)
	for name, c := range map[string]struct {
		bodies  []string
		fixes   uint64
		trusted bool
	}{
		"all three, twice":           {[]string{gga, gns, rmc, gga, gns, rmc}, 1, true},
		"GNS alone":                  {[]string{gns}, 1, true},
		"GLONASS without GPS":        {[]string{voidGGA, gns, "GPRMC,120001,V"}, 1, true},
		"GPS void, without times":    {[]string{"GPGGA,,,,,,0", gns, "GPRMC,,V"}, 1, true},
		"each system has its RMC":    {[]string{"GLRMC,120001,A" + hereFields + "0,,090526", "GPRMC,120001,V"}, 1, true},
		"the combined RMC leads":     {[]string{"GNRMC,120001,A" + hereFields + "0,,090526", "GLRMC,120001,A" + thereFields + "0,,090526"}, 1, true},
		"RMC disputes the only fix":  {[]string{gga, "GPRMC,120001,V"}, 0, false},
		"RMC disputes a later fix":   {[]string{rmc, "GPGGA,120002" + thereFields + "1", "GNRMC,120002,V"}, 1, true},
		"a straggler":                {[]string{"GPGGA,120000" + hereFields + "1", gga, "GPRMC,120000,A" + thereFields + "0,,090526"}, 2, true},
		"fixes without times":        {[]string{"GPGGA," + hereFields + "1", "GPRMC,,A" + hereFields + "0", "GPGGA," + hereFields + "1"}, 2, true},
		"a void position moves on":   {[]string{rmc, "GPRMC,120002,V" + thereFields + "0,0,090526,,,A"}, 1, true},
		"a void epoch's poor errors": {[]string{rmc, "GPGGA,120002,,,,,0", "GPGSA,A,2,1,50.0,50.0,1.0", "GPGST,120002,,,,,500,500"}, 1, true},
	} {
		tracker, end := played(Config{}, sentences(c.bodies...))
		if s := tracker.State(); s.Point != herePoint || (end < s.TrustedUntil) != c.trusted || tracker.Stats().ValidFixes != c.fixes {
			t.Errorf("%s: %+v, %+v", name, s, tracker.Stats())
		}
	}
}

func TestADisputedFixBeatsAStaleOne(t *testing.T) {
	tracker, _ := played(Config{}, sentences("GNRMC,120000,A"+thereFields+"0,,090526", "GNGGA,120030"+hereFields+"6", "GNRMC,120030,V"))
	if s := tracker.State(); s.Point != herePoint || s.TrustedUntil != 0 || !s.FixTime.IsZero() {
		t.Errorf("%+v", s)
	}
}

func TestVelocityOutlivesItsRMCBriefly(t *testing.T) {
	d := newTestDrive(1)
	d.cruise(3, 10, 40)
	d.ggaOnly = true
	for i, want := range []bool{true, true, false, false} {
		if d.tick(true); d.State().HasSpeed != want || d.State().HasCourse != want {
			t.Errorf("GGA %d: %+v", i, d.State())
		}
	}
}

func TestDatum(t *testing.T) {
	tracker := NewTracker(Config{})
	for _, c := range []struct {
		body          string
		changed, pz90 bool
	}{{"GNDTM,W84,C", false, false}, {"GNDTM,P90,,0,S,0,W,0.9,W84", true, true}, {"GNGGA,120000" + hereFields + "1", true, true}, {"GNDTM,W84", true, false}} {
		if changed := tracker.Feed(0, sentences(c.body)); changed != c.changed || tracker.State().PZ90 != c.pz90 {
			t.Errorf("%s: changed %v, %+v", c.body, changed, tracker.State())
		}
	}
}

// FuzzTracker frames each line of its input, so that checksums do not shield the tracker.
func FuzzTracker(f *testing.F) {
	f.Add([]byte("GNRMC,235959,A"+hereFields+"30,359,311299\nGNGGA,000000"+thereFields+"6,1,1\nGNGST,000000,,,,,1,1\nGNDTM,999\nGNGNS,000001"+hereFields+"NA"), uint16(1000))
	f.Fuzz(func(t *testing.T, lines []byte, periodMs uint16) {
		config := Config{NotBefore: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)}
		whole, chopped := NewTracker(config), NewTracker(config)
		var now time.Duration
		for line := range bytes.SplitSeq(lines, []byte("\n")) {
			now += time.Duration(periodMs) * time.Millisecond
			stream := sentences(string(line))
			whole.Feed(now, stream)
			for chunk := range slices.Chunk(stream, 5) {
				chopped.Feed(now, chunk)
			}
			s := whole.State()
			sane := math.Abs(s.Point.LatitudeDeg) <= 90 && math.Abs(s.Point.LongitudeDeg) <= 180 && s.HeadingDeg >= 0 && s.HeadingDeg < 360 &&
				stepsFitMSD(s) && s.FixAt <= now && s.TrustedUntil >= 0 && s.TrustedUntil < s.FixAt+25*time.Second
			if !sane || s != chopped.State() {
				t.Fatalf("after %q: %+v; in chunks %+v", line, s, chopped.State())
			}
		}
	})
}

// driveLog is an hour on a ring road, GGA and RMC only: the most work for the tracker in each byte.
func driveLog() (log []byte) {
	d := newTestDrive(1)
	d.distort = func(e *nmea.Epoch) { log = nmea.AppendRMC(nmea.AppendGGA(log, *e), *e) }
	d.speedMps = 25
	d.drive(3600, 25, 720)
	return log
}

func TestFeedDoesNotAllocate(t *testing.T) {
	chunks, tracker := nmea.SplitEpochs(driveLog()), NewTracker(Config{NotBefore: time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)})
	allocations := testing.AllocsPerRun(1, func() {
		for _, c := range chunks {
			tracker.Feed(c.Offset, c.Data)
		}
	})
	if allocations != 0 {
		t.Errorf("%v allocations", allocations)
	}
}

func BenchmarkTracker(b *testing.B) {
	var recorded []byte
	for _, v := range vectors.Lines[recordedLog](b, "nmea/index.jsonl") {
		recorded = append(recorded, vectors.Read(b, "nmea/"+v.File)...)
	}
	for name, log := range map[string][]byte{"recorded": recorded, "drive": driveLog()} {
		b.Run(name, func(b *testing.B) {
			chunks, tracker := nmea.SplitEpochs(log), NewTracker(Config{})
			var start time.Duration
			b.SetBytes(int64(len(log)))
			b.ReportAllocs()
			for b.Loop() {
				for _, c := range chunks {
					tracker.Feed(start+c.Offset, c.Data)
				}
				start += chunks[len(chunks)-1].Offset + time.Hour
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(tracker.Stats().Sentences), "ns/sentence")
		})
	}
}

func ExampleTracker() {
	tracker := NewTracker(Config{})
	tracker.Feed(5*time.Second, []byte("$GNRMC,120000,A,5530.0,N,03715.0,E,"))
	tracker.Feed(5*time.Second, []byte("40,90,090526,,,A*6B\r\n"))

	s := tracker.State()
	fmt.Println(s.Point, s.FixTime, s.HeadingDeg)
	fmt.Println("trusted at 6 s:", 6*time.Second < s.TrustedUntil, "at 20 s:", 20*time.Second < s.TrustedUntil)
	// Output:
	// {55.5 37.25} 2026-05-09 12:00:00 +0000 UTC 90
	// trusted at 6 s: true at 20 s: false
}
