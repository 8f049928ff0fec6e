package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"ivs/internal/base/text"
	"ivs/internal/codecs/msd"
	"ivs/internal/peripherals/control"
)

func newCtlMetricsCommand() *cobra.Command {
	return &cobra.Command{
		Use: "metrics", Short: "Print the counters in the text form of Prometheus", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return askUnit(cmd, control.Request{Command: control.GetMetrics}, func(out io.Writer, metrics string) { fmt.Fprint(out, metrics) })
		},
	}
}

func newCtlInspectCommand() *cobra.Command {
	var silent bool
	cmd := &cobra.Command{
		Use:   "inspect",
		Short: "Give the read-out of a roadworthiness check; exit 1 if a part fails",
		Long: `Print a current MSD, the state of the parts and the battery, the version, the hashes and the settings.
It also speaks through the loudspeaker, and passes if the microphone hears that. Nothing is stored or sent.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			i, err := askUnitFor(cmd, control.Request{Command: control.Inspect, On: !silent}, printInspection)
			if i.Sound != nil && !i.Sound.Passed {
				err = errors.Join(err, errors.New("the microphone did not hear the loudspeaker"))
			}
			return errors.Join(err, verdictOf(i.Checks))
		},
	}
	cmd.Flags().BoolVar(&silent, "silent", false, "leave out the test of the loudspeaker and its echo")
	return cmd
}

func printInspection(out io.Writer, i control.Inspection) {
	printUnitStatus(out, i.Status)
	sound := "not checked"
	if s := i.Sound; s != nil {
		sound = fmt.Sprintf("%s: %.0f dBFS in silence, %.0f dBFS with the loudspeaker", map[bool]string{true: "ok", false: "FAILED"}[s.Passed], s.QuietDBFS, s.EchoDBFS)
	}
	var settings []msd.Line
	for _, s := range i.Settings {
		if s.Secret {
			s.Value = "(secret)"
		}
		settings = append(settings, msd.Line{Label: s.Name, Text: text.Printable(s.Value)})
	}
	part := func(title string, lines ...msd.Line) {
		fmt.Fprintf(out, "\n%s\n", title)
		printLines(out, "  ", lines)
	}
	part("A current MSD", describeMSDHex(i.MSDHex, "")...)
	part("The parts", append(describeChecks(i.Checks), msd.Line{Label: "speaker and echo", Text: sound})...)
	part("SHA-256", msd.Line{Label: "program", Text: i.ProgramSHA256}, msd.Line{Label: "configuration", Text: i.ConfigSHA256})
	part("The settings", settings...)
}
