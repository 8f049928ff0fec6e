package main

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/actors/unit"
	"ivs/internal/codecs/text"
)

func newTraceCommand() *cobra.Command {
	show := &cobra.Command{
		Use:   "show FILE",
		Short: "Print every message of a trace",
		Args:  cobra.ExactArgs(1),
		RunE:  func(cmd *cobra.Command, args []string) error { return withTrace(cmd, args[0], showTrace) },
	}
	replay := &cobra.Command{
		Use:   "replay FILE",
		Short: "Feed the actors their recorded messages, and compare what they send",
		Args:  cobra.ExactArgs(1),
		RunE:  func(cmd *cobra.Command, args []string) error { return withTrace(cmd, args[0], replayTrace) },
	}
	return group("trace", "Read a trace of messages", show, replay)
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

func showTrace(cmd *cobra.Command, r *trace.Reader) error {
	out := bufio.NewWriter(cmd.OutOrStdout())
	defer func() { _ = out.Flush() }() // The command's writer keeps the error.
	asJSON, separator := wantJSON(cmd), "\n"
	if asJSON {
		fmt.Fprint(out, "[")
		defer fmt.Fprintln(out, "\n]")
	}
	for {
		e, err := r.Next()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case !asJSON:
			fmt.Fprintln(out, trace.Line(e))
			continue
		}
		value, err := eventJSON(e)
		if err != nil {
			return fmt.Errorf("message %d: %w", e.Number, err)
		}
		fmt.Fprintf(out, "%s%s", separator, value)
		separator = ",\n"
	}
}

func eventJSON(e actors.Event) ([]byte, error) {
	message, err := protojson.MarshalOptions{UseProtoNames: true}.Marshal(e.Message)
	if err != nil {
		return nil, err
	}
	return json.Marshal(struct {
		Number  uint64          `json:"number"`
		Cause   uint64          `json:"cause"`
		AtS     float64         `json:"at_s"`
		From    actors.Address  `json:"from"`
		To      actors.Address  `json:"to"`
		Type    string          `json:"type"`
		Message json.RawMessage `json:"message"`
		Panic   string          `json:"panic,omitempty"`
		Dropped bool            `json:"dropped,omitempty"`
	}{e.Number, e.Cause, e.At.Seconds(), e.From, e.To, string(proto.MessageName(e.Message)), message, e.Panic, e.Dropped})
}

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
