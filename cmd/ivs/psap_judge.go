//go:build !unit

package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ivs/internal/base/geo"
	"ivs/internal/base/spelling"
	"ivs/internal/base/text"
	"ivs/internal/codecs/at"
	"ivs/internal/codecs/msd"
	"ivs/internal/codecs/ngecall"
	"ivs/internal/lab/psap"
	"ivs/internal/lab/psap/judge"
	"ivs/internal/lab/psap/serve"
	"ivs/internal/lab/report"
)

// judgingFlags are those of which any one begins the tests.
var judgingFlags = []string{"tests", "vin", "place", "heading", "kind", "test-flag", "own-number", "html", "junit", "report-json"}

type judgeFlags struct {
	plan                  judge.Plan
	kinds                 []string
	place, language       string
	headingDeg            float64
	html, junit, jsonFile string
}

func (f *judgeFlags) bind(cmd *cobra.Command) {
	flags, p := cmd.Flags(), &f.plan
	flags.StringSliceVar(&p.Tests, "tests", nil, "judge the caller by these `TESTS`: all, or some of "+strings.Join(judge.Names(), ", "))
	flags.StringVar(&p.VIN, "vin", "", "expect this `VIN`")
	flags.StringVar(&f.place, "place", "", "expect a position within 150 m of `LAT,LON`, in degrees")
	flags.Float64Var(&f.headingDeg, "heading", 0, "expect a direction within 15° of so many `DEGREES`")
	flags.StringSliceVar(&f.kinds, "kind", nil, "expect only calls of this `KIND`: automatic or manual")
	flags.BoolVar(&p.MarkedAsTest, "test-flag", false, "expect each call to be marked as a test")
	flags.StringVar(&p.OwnNumber, "own-number", "", "the `NUMBER` of --modem, which a test writes into the unit as its fallback number")
	flags.DurationVar(&p.Wait, "wait", 5*time.Minute, "the `TIME` for each step of the tester")
	flags.DurationVar(&p.Quiet, "quiet-time", 15*time.Second, "the `TIME` for which to watch where no call may come")
	flags.StringVar(&f.html, "html", "", "write the report to `FILE`")
	flags.StringVar(&f.junit, "junit", "", "write it as JUnit XML to `FILE`")
	flags.StringVar(&f.jsonFile, "report-json", "", "write it as JSON to `FILE`")
	flags.StringVar(&f.language, "lang", "en", "the `LANGUAGE` of the prompts and the report: en or ru")
}

func (f *judgeFlags) check(cmd *cobra.Command) (err error) {
	p := &f.plan
	if slices.Contains(p.Tests, "all") {
		p.Tests = nil
	}
	for _, name := range p.Tests {
		if !slices.Contains(judge.Names(), name) {
			return usageErrorf("--tests: unknown test %.40q; the nearest is %q", name, spelling.Nearest(name, judge.Names()))
		}
	}
	for _, name := range f.kinds {
		kind := ngecall.Kind(strings.ToLower(name))
		if kind != ngecall.Automatic && kind != ngecall.Manual {
			return usageErrorf("--kind: %.40q is neither automatic nor manual; for test calls see --test-flag", name)
		}
		p.Kinds = append(p.Kinds, kind)
	}
	if cmd.Flags().Changed("vin") {
		vin, err := msd.ParseVIN(p.VIN)
		if err != nil {
			return usageErrorf("--vin: %w", err)
		}
		p.VIN = vin.String()
	}
	if cmd.Flags().Changed("place") {
		p.Place, err = parsePlace(f.place)
		if err != nil {
			return usageErrorf("--place: %w", err)
		}
	}
	if cmd.Flags().Changed("heading") {
		p.HeadingDeg = &f.headingDeg
	}
	switch {
	case math.IsNaN(f.headingDeg) || f.headingDeg < 0 || f.headingDeg > 360:
		return usageErrorf("--heading must be from 0 to 360")
	case p.Wait <= 0 || p.Quiet <= 0:
		return usageErrorf("--wait and --quiet-time must be above 0")
	case p.OwnNumber != "" && (at.CheckNumber(p.OwnNumber) != nil || psap.CheckNotEmergency(p.OwnNumber) != nil):
		return usageErrorf("--own-number: %.40q is not a subscriber's number", p.OwnNumber)
	}
	return nil
}

func parsePlace(s string) (*geo.Point, error) {
	first, second, _ := strings.Cut(s, ",")
	latitude, latitudeErr := strconv.ParseFloat(strings.TrimSpace(first), 64)
	longitude, longitudeErr := strconv.ParseFloat(strings.TrimSpace(second), 64)
	if latitudeErr == nil && longitudeErr == nil && math.Abs(latitude) <= 90 && math.Abs(longitude) <= 180 {
		return &geo.Point{LatitudeDeg: latitude, LongitudeDeg: longitude}, nil
	}
	return nil, fmt.Errorf("%.60q is no latitude and longitude, such as 55.7558,37.6173", s)
}

// judging is a run of the tests. It shows the tester what to do on standard error, beside the log.
type judging struct {
	*serve.Station
	flags  *judgeFlags
	tester io.Writer
}

// prepare returns nil if no flag asks for the tests.
func (f *judgeFlags) prepare(cmd *cobra.Command, options *serve.Options) (_ *judging, err error) {
	f.plan.Language, err = report.ParseLanguage(f.language)
	switch {
	case err != nil:
		return nil, usageErrorf("--lang: %w", err)
	case !slices.ContainsFunc(judgingFlags, cmd.Flags().Changed):
		return nil, nil
	case len(options.Faults)+len(options.Script) > 0:
		return nil, usageErrorf("--fault and --after would spoil the tests, which set their own")
	}
	if err := f.check(cmd); err != nil {
		return nil, err
	}
	j := &judging{Station: serve.NewStation(), flags: f, tester: cmd.ErrOrStderr()}
	options.Watch = j.Watch
	return j, checkReportPaths(f.html, f.junit, f.jsonFile)
}

func (j *judging) Tell(e psap.Event) {
	j.Station.Tell(e)
	words, language := e.Text, j.flags.plan.Language
	switch e.Kind {
	case psap.KindVerdict:
		words = report.Verdict(e.Text).In(language)
	case psap.KindQuestion:
		words += language.Say(" [yes, no, skip]", " [да, нет, пропустить]")
	default:
	}
	fmt.Fprintf(j.tester, "%s: %s\n", e.Test, text.Printable(words))
}

func (j *judging) run(ctx context.Context, server *serve.Server, hasModem bool) error {
	f := j.flags
	j.Server, f.plan.HasModem = server, hasModem
	defer context.AfterFunc(ctx, j.Stop)()
	r := judge.Run(j, f.plan)
	r.Facts = append(r.Facts, programFact(r.Language))
	err := errors.Join(writeReport(f.html, r.WriteHTML), writeReport(f.junit, r.WriteJUnit), writeReport(f.jsonFile, r.WriteJSON))
	switch failed, passed := r.Count(report.Failed), r.Count(report.Passed); {
	case failed > 0:
		return errors.Join(err, fmt.Errorf("%d of %d tests failed", failed, failed+passed))
	case passed == 0:
		return errors.Join(err, errors.New("no test was checked"))
	case ctx.Err() != nil:
		return errors.Join(err, errors.New("the tests were stopped before their end"))
	}
	return err
}
