package main

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/actors/unit"
	"ivs/internal/base/text"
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
