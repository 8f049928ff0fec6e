package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/actors/unit"
	"ivs/internal/base/text"
	"ivs/internal/inspect/tracegen"
)

func newTraceReplayCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "replay FILE",
		Short: "Feed the actors their recorded messages, and compare what they send",
		Long: "Takes up each actor at its start or at a snapshot, says how much of its inbox was covered, and names the\n" +
			"first output that differs. The store and the archive depend on their disks, and are never replayed.",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return withTrace(cmd, args[0], runReplay) },
	}
}

type replayJSON struct {
	Messages   int            `json:"messages"`
	Mismatches int            `json:"mismatches"`
	First      string         `json:"first_mismatch,omitempty"`
	Actors     []coverageJSON `json:"actors"`
}

type coverageJSON struct {
	Actor        actors.Address `json:"actor"`
	Replayed     int            `json:"replayed"`
	Skipped      int            `json:"skipped"`
	FromSnapshot bool           `json:"from_snapshot"`
	Gap          string         `json:"gap,omitempty"`
}

func runReplay(cmd *cobra.Command, r *trace.Reader) error {
	result, readErr := trace.Replay(r, unit.Actors())
	if readErr != nil && !errors.Is(readErr, trace.ErrCutOff) {
		return readErr
	}
	if wantJSON(cmd) {
		out := replayJSON{result.Messages, result.Mismatches, result.First, []coverageJSON{}}
		for _, c := range result.Actors {
			out.Actors = append(out.Actors, coverageJSON(c))
		}
		if err := printJSON(cmd, out); err != nil {
			return err
		}
	} else {
		fmt.Fprintf(cmd.OutOrStdout(), "%d messages replayed, %d mismatches\n", result.Messages, result.Mismatches)
		for _, c := range result.Actors {
			fmt.Fprintln(cmd.OutOrStdout(), coverageLine(c))
		}
	}
	if result.Mismatches > 0 {
		return fmt.Errorf("first mismatch: %s", text.Printable(result.First))
	}
	return readErr
}

func coverageLine(c trace.Coverage) string {
	line := fmt.Sprintf("  %-13s %6d", c.Actor, c.Replayed)
	if c.FromSnapshot {
		line += " from a snapshot"
	} else if c.Replayed > 0 {
		line += " from its start"
	}
	if c.Skipped > 0 {
		line += fmt.Sprintf("; %d skipped", c.Skipped)
	}
	if c.Gap != "" {
		line += " (" + text.Printable(c.Gap) + ")"
	}
	return line
}

func newTraceTestCommand() *cobra.Command {
	var actor string
	var stretch tracegen.Stretch
	cmd := &cobra.Command{
		Use:   "test FILE --actor NAME",
		Short: "Turn a stretch of a trace into a Go unit test of one actor",
		Long: "Prints a test that gives the actor its recorded messages and expects what it sent. What came before the\n" +
			"stretch is the set-up. Save it in the actor's folder, under a name that ends in _test.go.",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			specs, names := unit.Actors(), []string{}
			for _, spec := range specs {
				names = append(names, string(spec.Address))
			}
			i := slices.Index(names, actor)
			if i < 0 {
				return usageErrorf("--actor %q: it is one of %s", actor, strings.Join(names, ", "))
			}
			if cmd.Flags().Changed("to") && stretch.To < max(stretch.From, 1) {
				return usageErrorf("--to %d comes before message %d", stretch.To, max(stretch.From, 1))
			}
			stretch.Actor = specs[i]
			return withTrace(cmd, args[0], func(cmd *cobra.Command, r *trace.Reader) error { return printTraceTest(cmd, r, stretch) })
		},
	}
	cmd.Flags().StringVar(&actor, "actor", "", "the `NAME` of the actor to test")
	cmd.Flags().Uint64Var(&stretch.From, "from", 0, "check from message `N` (default: the first that can be replayed)")
	cmd.Flags().Uint64Var(&stretch.To, "to", 0, "check up to message `N` (default: the last)")
	return cmd
}

func printTraceTest(cmd *cobra.Command, r *trace.Reader, stretch tracegen.Stretch) error {
	source, err := tracegen.Generate(r, stretch)
	if err != nil {
		return err
	}
	if wantJSON(cmd) {
		return printJSON(cmd, map[string]string{"source": string(source)})
	}
	_, err = cmd.OutOrStdout().Write(source)
	return err
}
