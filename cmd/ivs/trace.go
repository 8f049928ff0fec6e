package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/inspect/tracetool"
)

func newTraceCommand() *cobra.Command {
	return group("trace", "Read a trace of messages", newTraceShowCommand(), newTraceWhyCommand(), newTraceExportCommand(), newTraceHTMLCommand(),
		newTraceReplayCommand(), newTraceTestCommand())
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
