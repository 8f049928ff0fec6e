//go:build !unit

package main

import (
	"fmt"
	"io"
	"math"
	"time"

	"github.com/spf13/cobra"

	"ivs/actors/gnss"
	"ivs/internal/codecs/nmea"
)

func newGNSSCommand() *cobra.Command {
	var notBefore string
	analyze := &cobra.Command{
		Use:   "analyze [--not-before DATE] FILE",
		Short: "Show the position, heading and trust that the unit would take from an NMEA log",
		Long: fmt.Sprintf(`Plays an NMEA log through the unit's GNSS tracker, at the pace of the times in it, and shows
what the tracker knows when the log ends. Garbage is skipped and counted; a log with no fix is a result too.

FILE may hold up to %d MiB, and a sentence up to %d bytes. "-" is standard input.`, nmea.MaxLogBytes>>20, nmea.MaxSentenceBytes),
		Example: "  ivs gnss analyze drive.nmea\n  ivs gnss analyze --not-before 2019-04-07 --json drive.nmea",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			var config gnss.Config
			if cmd.Flags().Changed("not-before") {
				var err error
				config.NotBefore, err = parseNotBefore(notBefore)
				if err != nil {
					return err
				}
			}
			log, err := readInput(cmd, args[0], nmea.MaxLogBytes)
			if err != nil {
				return err
			}
			report := analyzeNMEA(log, config)
			if report.Sentences == 0 && report.LastFix == nil {
				warnf(cmd, "%s: no NMEA sentence found; one looks like $GNRMC,...*hh and needs its checksum", inputName(args[0]))
			}
			if wantJSON(cmd) {
				return printJSON(cmd, report)
			}
			report.print(cmd.OutOrStdout())
			return nil
		},
	}
	analyze.Flags().StringVar(&notBefore, "not-before", "",
		"move dates before `DATE` (YYYY-MM-DD) forward by GPS week rollovers; by default dates are left as they are")
	return group("gnss", "Look at a navigation receiver's output", analyze)
}

func parseNotBefore(s string) (time.Time, error) {
	const firstYear, lastYear = 1980, 2079 // those that NMEA's two digits stand for
	for _, layout := range []string{time.DateOnly, time.RFC3339} {
		if t, err := time.Parse(layout, s); err == nil && t.Year() >= firstYear && t.Year() <= lastYear {
			return t, nil
		}
	}
	return time.Time{}, usageErrorf("--not-before: %q is not a date from %d to %d, written as YYYY-MM-DD", s, firstYear, lastYear)
}

// gnssReport is what the tracker knows at the end of a log. An unknown value is null.
type gnssReport struct {
	LastFix      *gnssFix    `json:"last_fix"`
	ValidFixes   uint64      `json:"valid_fixes"`
	HeadingDeg   *float64    `json:"heading"`
	Recent       []gnssPoint `json:"recent"`
	Trusted      bool        `json:"trusted"`
	FixAgeS      *float64    `json:"fix_age_s"`
	TrustedForS  *float64    `json:"trusted_for_s"`
	Datum        string      `json:"datum"`
	Sentences    uint64      `json:"sentences"`
	BadChecksums uint64      `json:"bad_checksums"`
	Malformed    uint64      `json:"malformed"`
	SkippedBytes uint64      `json:"skipped_bytes"`
}

type gnssFix struct {
	Time *string `json:"time"`
	gnssPoint
	SpeedMps  *float64 `json:"speed"`
	CourseDeg *float64 `json:"course"`
}

type gnssPoint struct {
	LatitudeDeg  float64 `json:"lat"`
	LongitudeDeg float64 `json:"lon"`
}

func analyzeNMEA(log []byte, config gnss.Config) gnssReport {
	tracker := gnss.NewTracker(config)
	var end time.Duration
	for _, chunk := range nmea.SplitEpochs(nmea.PlainLog(log)) {
		end = chunk.Offset
		tracker.Feed(end, chunk.Data)
	}
	tracker.Feed(end, []byte("\n")) // so that a last sentence cut short is counted
	return newGNSSReport(tracker.State(), tracker.Stats(), end)
}

func newGNSSReport(state gnss.State, stats gnss.Stats, now time.Duration) gnssReport {
	rounded := func(v, perUnit float64) float64 { return math.Round(v*perUnit) / perUnit }
	point := func(p gnss.Point) gnssPoint {
		return gnssPoint{rounded(p.LatitudeDeg, 1e9), rounded(p.LongitudeDeg, 1e9)}
	}
	optional := func(v float64, known bool) *float64 {
		if !known {
			return nil
		}
		return new(rounded(v, 1e3))
	}
	r := gnssReport{
		ValidFixes:   stats.ValidFixes,
		HeadingDeg:   optional(math.Mod(rounded(state.HeadingDeg, 10), 360), state.HasHeading),
		Recent:       []gnssPoint{},
		Trusted:      now < state.TrustedUntil,
		FixAgeS:      optional((now - state.FixAt).Seconds(), state.HasFix),
		TrustedForS:  optional(max(state.TrustedUntil-state.FixAt, 0).Seconds(), state.HasFix),
		Datum:        "WGS-84",
		Sentences:    stats.Sentences,
		BadChecksums: stats.BadChecksums,
		Malformed:    stats.Malformed,
		SkippedBytes: stats.SkippedBytes,
	}
	if state.PZ90 {
		r.Datum = "PZ-90"
	}
	if state.HasFix {
		r.LastFix = &gnssFix{
			gnssPoint: point(state.Point),
			SpeedMps:  optional(state.SpeedMps, state.HasSpeed),
			CourseDeg: optional(state.CourseDeg, state.HasCourse),
		}
		if !state.FixTime.IsZero() {
			r.LastFix.Time = new(state.FixTime.Format("2006-01-02T15:04:05.000Z"))
		}
	}
	for _, p := range state.Recent[:state.RecentCount] {
		r.Recent = append(r.Recent, point(p))
	}
	return r
}

func (r gnssReport) print(w io.Writer) {
	row := func(name, value string) { fmt.Fprintf(w, "%-12s %s\n", name, value) }
	optional := func(v *float64, format, unknown string) string {
		if v == nil {
			return unknown
		}
		return fmt.Sprintf(format, *v)
	}
	if fix := r.LastFix; fix == nil {
		row("Position", "unknown: the log has no valid fix")
	} else {
		row("Position", fmt.Sprintf("%v (%s)", fix.gnssPoint, r.Datum))
		if fix.Time == nil {
			row("Time", "unknown: the receiver gave no date")
		} else {
			row("Time", *fix.Time)
		}
		row("Speed", optional(fix.SpeedMps, "%.2f m/s", "not given"))
		row("Course", optional(fix.CourseDeg, "%.2f°", "not given"))
		row("Heading", optional(r.HeadingDeg, "%.1f°", "unknown: no steady movement led here"))
		row("Trusted", r.trustInWords())
		for i, p := range r.Recent {
			row(fmt.Sprintf("Recent N%d", i+1), p.String())
		}
	}
	row("Valid fixes", fmt.Sprint(r.ValidFixes))
	row("Sentences", fmt.Sprintf("%d good, %d with a bad checksum, %d malformed", r.Sentences, r.BadChecksums, r.Malformed))
	row("Skipped", fmt.Sprintf("%d bytes", r.SkippedBytes))
}

func (r gnssReport) trustInWords() string {
	if *r.TrustedForS == 0 {
		return "no: the fix may be more than 150 m out"
	}
	verdict := "no"
	if r.Trusted {
		verdict = "yes"
	}
	return fmt.Sprintf("%s: the fix is %.1f s old at the end of the log, and good to 150 m for %.1f s", verdict, *r.FixAgeS, *r.TrustedForS)
}

func (p gnssPoint) String() string {
	northSouth, eastWest := 'N', 'E'
	if p.LatitudeDeg < 0 {
		northSouth = 'S'
	}
	if p.LongitudeDeg < 0 {
		eastWest = 'W'
	}
	return fmt.Sprintf("%.6f° %c, %.6f° %c", math.Abs(p.LatitudeDeg), northSouth, math.Abs(p.LongitudeDeg), eastWest)
}
