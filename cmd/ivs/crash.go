package main

import (
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	"ivs/actors/crash"
	"ivs/internal/codecs/accelcsv"
)

func newCrashCommand() *cobra.Command {
	return group("crash", "Run the crash detector on recorded acceleration", newCrashAnalyzeCommand())
}

func newCrashAnalyzeCommand() *cobra.Command {
	config := crash.DefaultConfig()
	cmd := &cobra.Command{
		Use:   "analyze FILE.csv",
		Short: "Say whether a recording would start an emergency call",
		Long: `Runs the unit's crash detector over a recording; "-" is standard input.

The file has the header t,ax,ay,az: seconds, and m/s² with x forward, y left, z up and gravity
included, at 50 Hz or more. Name other units in the header, as in t_ms or "ax (g)". A gyroscope's
columns wx,wy,wz (rad/s), and exports of Sensor Logger and Physics Toolbox, are read too. Times in
the result count from the first sample. A recording with no crash is a result, and exits 0.`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := config.Validate(); err != nil {
				return usageError{err}
			}
			return analyzeCrashFile(cmd, args[0], config)
		},
	}
	flags := cmd.Flags()
	flags.Float64Var(&config.ThresholdASI15, "threshold", config.ThresholdASI15, "the ASI15 at which an impact triggers")
	flags.Float64Var(&config.RolloverAngleDeg, "rollover-angle", config.RolloverAngleDeg, "the tilt that is a rollover, in degrees")
	flags.DurationVar(&config.RolloverHold, "rollover-hold", config.RolloverHold, "how long that tilt must last")
	return cmd
}

func analyzeCrashFile(cmd *cobra.Command, path string, config crash.Config) error {
	data, err := readInput(cmd, path, accelcsv.MaxBytes)
	if err != nil {
		return err
	}
	recording, err := accelcsv.Read(data)
	if err != nil {
		return fmt.Errorf("%s: %w", inputName(path), err)
	}
	for _, note := range recording.Notes {
		warnf(cmd, "%s: %s", inputName(path), note)
	}
	samples := recording.Samples
	report := crash.Analyze(config, func(yield func(crash.Sample) bool) {
		for _, s := range samples {
			if !yield(crash.Sample(s)) {
				return
			}
		}
	})
	if report.Gaps > 0 {
		warnf(cmd, "%s: gaps of more than 50 ms between samples: %d; a crash within one cannot be seen",
			inputName(path), report.Gaps)
	}
	if wantJSON(cmd) {
		return printJSON(cmd, newCrashReportJSON(report))
	}
	out := cmd.OutOrStdout()
	printCrashReport(out, report, config)
	fmt.Fprintf(out, "Recording  %d samples over %.3f s\n", len(samples), samples[len(samples)-1].At.Seconds())
	return nil
}

type crashReportJSON struct {
	ASI15      float64          `json:"asi15"`
	Triggered  bool             `json:"triggered"`
	Severe     bool             `json:"severe"`
	Rollover   bool             `json:"rollover"`
	Direction  *string          `json:"direction"`
	TriggerS   *float64         `json:"trigger_s"`
	Events     []crashEventJSON `json:"events"`
	LowerBound bool             `json:"lower_bound,omitempty"`
	Faults     []crashFaultJSON `json:"faults,omitempty"`
}

type crashFaultJSON struct {
	AtS  float64         `json:"at_s"`
	Kind crash.FaultKind `json:"kind"`
	Axis string          `json:"axis,omitempty"`
}

type crashEventJSON struct {
	AtS        float64 `json:"at_s"`
	ASI15      float64 `json:"asi15"`
	Severe     bool    `json:"severe"`
	Rollover   bool    `json:"rollover"`
	Direction  *string `json:"direction"`
	LowerBound bool    `json:"lower_bound,omitempty"`
}

func newCrashReportJSON(r crash.Report) crashReportJSON {
	round := func(v float64) float64 { return math.Round(v*1e4) / 1e4 }
	side := func(d crash.Direction) *string {
		if d == crash.DirectionNone {
			return nil
		}
		name := d.String()
		return &name
	}
	j := crashReportJSON{
		ASI15: round(r.ASI15), Triggered: r.Triggered, Severe: r.Severe, Rollover: r.Rollover,
		Direction: side(r.Direction), Events: []crashEventJSON{}, LowerBound: r.LowerBound,
	}
	if r.Triggered {
		seconds := round(r.TriggerAt.Seconds())
		j.TriggerS = &seconds
	}
	for _, e := range r.Events {
		j.Events = append(j.Events, crashEventJSON{round(e.At.Seconds()), round(e.ASI15), e.Severe, e.Rollover, side(e.Direction), e.LowerBound})
	}
	for _, f := range r.Faults {
		j.Faults = append(j.Faults, crashFaultJSON{round(f.At.Seconds()), f.Kind, f.Axis})
	}
	return j
}

func printCrashReport(out io.Writer, r crash.Report, config crash.Config) {
	verdict := "no emergency call"
	if r.Triggered {
		kind := "crash of moderate severity"
		if r.Rollover {
			kind = "severe crash with rollover"
		} else if r.Severe {
			kind = "severe crash"
		}
		verdict = fmt.Sprintf("emergency call: %s, triggered at %.3f s", kind, r.TriggerAt.Seconds())
	}
	fmt.Fprintf(out, "Verdict    %s\n", verdict)
	fmt.Fprintf(out, "ASI15      %s (triggers at %g, severe above 1.4)\n", asiWords(r.ASI15, r.LowerBound), config.ThresholdASI15)
	fmt.Fprintf(out, "Direction  %s\n", r.Direction)
	for _, e := range r.Events {
		what := fmt.Sprintf("%s impact", e.Direction)
		if e.Direction == crash.DirectionNone {
			what = "rollover"
		} else if e.Rollover {
			what += " and rollover"
		}
		fmt.Fprintf(out, "Event      %.3f s: %s, ASI15 %s\n", e.At.Seconds(), what, asiWords(e.ASI15, e.LowerBound))
	}
	for _, f := range r.Faults {
		fmt.Fprintf(out, "Fault      %.3f s: %s\n", f.At.Seconds(), f)
	}
}

func asiWords(asi15 float64, lowerBound bool) string {
	if lowerBound {
		return fmt.Sprintf("at least %.3f", asi15)
	}
	return fmt.Sprintf("%.3f", asi15)
}
