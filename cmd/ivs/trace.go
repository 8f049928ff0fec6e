package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/actors/unit"
	"ivs/internal/codecs/text"
	"ivs/internal/tracetool"
)

func newTraceCommand() *cobra.Command {
	replay := &cobra.Command{
		Use:   "replay FILE",
		Short: "Feed the actors their recorded messages, and compare what they send",
		Args:  cobra.ExactArgs(1),
		RunE:  func(cmd *cobra.Command, args []string) error { return withTrace(cmd, args[0], replayTrace) },
	}
	return group("trace", "Read a trace of messages", newTraceShowCommand(), newTraceWhyCommand(), newTraceExportCommand(), replay)
}

// withTrace streams a trace through use. A trace that is cut off is good up to the cut.
func withTrace(cmd *cobra.Command, path string, use func(*cobra.Command, *trace.Reader) error) error {
	in := cmd.InOrStdin()
	if path != "-" {
		f, err := os.Open(path)
		if err != nil {
			return err
		}
		defer func() { _ = f.Close() }()
		in = f
	}
	r, err := trace.NewReader(in)
	if err == nil {
		err = use(cmd, r)
	}
	if errors.Is(err, trace.ErrCutOff) {
		warnf(cmd, "%s: %v", inputName(path), err)
	} else if err != nil {
		return fmt.Errorf("%s: %w", inputName(path), err)
	}
	return nil
}

func eventJSON(e actors.Event) ([]byte, error) { return tracetool.JSON(tracetool.Item{Event: e}) }

func replayTrace(cmd *cobra.Command, r *trace.Reader) error {
	result, readErr := trace.Replay(r, unit.Actors())
	if readErr != nil && !errors.Is(readErr, trace.ErrCutOff) {
		return readErr
	}
	if !wantJSON(cmd) {
		fmt.Fprintf(cmd.OutOrStdout(), "%d messages replayed, %d mismatches\n", result.Messages, result.Mismatches)
	} else if err := printJSON(cmd, map[string]int{"messages": result.Messages, "mismatches": result.Mismatches}); err != nil {
		return err
	}
	if result.Mismatches > 0 {
		return fmt.Errorf("first mismatch: %s", text.Printable(result.First))
	}
	return readErr
}
