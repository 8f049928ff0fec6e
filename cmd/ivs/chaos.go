//go:build !unit

package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"ivs/internal/lab/chaos"
)

func newChaosCommand() *cobra.Command {
	var options chaos.Options
	cmd := &cobra.Command{
		Use:   "chaos",
		Short: "Run the unit on the bench with random faults, and check that no call or MSD is lost",
		Long: "Each seed is one run in virtual time, with its own settings, drive, triggers and faults.\n" +
			"A failing seed replays exactly with --from SEED --seeds 1, and leaves its story and traces in --traces.",
		Example: "  ivs chaos --seeds 300\n  ivs chaos --from 4711 --seeds 1",
		Args:    cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if options.Seeds < 1 {
				return usageErrorf("--seeds must be 1 or more, not %d", options.Seeds)
			}
			// Each start of the unit leaves megabytes of garbage, and little lives long.
			defer debug.SetGCPercent(debug.SetGCPercent(600))
			report, err := chaos.Run(options)
			if wantJSON(cmd) {
				err = errors.Join(err, printJSON(cmd, report))
			} else {
				printChaos(cmd.OutOrStdout(), report)
			}
			if len(report.Violations) > 0 {
				first := report.Violations[0]
				err = errors.Join(fmt.Errorf("violations: %d; the first is of %s, with seed %d", len(report.Violations), first.Check, first.Seed), err)
			}
			return err
		},
	}
	cmd.Flags().IntVar(&options.Seeds, "seeds", 300, "how many seeds to run")
	cmd.Flags().Uint64Var(&options.From, "from", 1, "the first seed")
	cmd.Flags().StringVar(&options.TraceDir, "traces", "chaos-traces", "the folder for the traces of the first 20 failing seeds")
	return cmd
}

func printChaos(out io.Writer, r *chaos.Report) {
	fmt.Fprintln(out, "Faults")
	for _, kind := range slices.Sorted(maps.Keys(r.Faults)) {
		fmt.Fprintf(out, "  %-30s %7d\n", kind, r.Faults[kind])
	}
	fmt.Fprintln(out, "Cases checked")
	for _, check := range slices.Sorted(maps.Keys(r.Checked)) {
		fmt.Fprintf(out, "  %-30s %7d\n", check, r.Checked[check])
		for _, why := range slices.Sorted(maps.Keys(r.Excused[check])) {
			fmt.Fprintf(out, "    %d excused: %s\n", r.Excused[check][why], why)
		}
	}
	for _, v := range r.Violations {
		fmt.Fprintf(out, "FAIL seed %d, %s: %s\n", v.Seed, v.Check, v.Detail)
		if len(v.Files) > 0 {
			fmt.Fprintf(out, "     %s\n", strings.Join(v.Files, " "))
		}
	}
	fmt.Fprintf(out, "%d runs, %v simulated, %d violations\n", r.Runs, time.Duration(r.SimulatedS)*time.Second, len(r.Violations))
}
