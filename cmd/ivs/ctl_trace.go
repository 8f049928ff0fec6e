package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/peripherals/control"
	pb "ivs/proto/ivspb"
)

type liveTraceFlags struct {
	path   string
	length time.Duration
	data   bool
}

func newCtlTraceCommand() *cobra.Command {
	var f liveTraceFlags
	cmd := &cobra.Command{
		Use: "trace", Short: "Show the unit's messages as they are delivered, until interrupted", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return followTrace(cmd, f) },
	}
	cmd.Flags().StringVarP(&f.path, "output", "o", "", "save every message to `FILE` instead of showing it")
	cmd.Flags().DurationVar(&f.length, "for", 0, "stop after this long, such as 30s")
	cmd.Flags().BoolVar(&f.data, "data", false, "show audio, NMEA and acceleration data too")
	return cmd
}

type liveTraceJSON struct {
	Messages uint64 `json:"messages"`
	Dropped  uint64 `json:"dropped"`
}

func followTrace(cmd *cobra.Command, f liveTraceFlags) (err error) {
	if f.length < 0 || f.path == "-" {
		return usageErrorf("--for takes a positive time, and -o a file")
	}
	return withLiveTrace(cmd, f.length, func(ctx context.Context, r *trace.Reader) error { return useLiveTrace(ctx, cmd, r, f) })
}

// withLiveTrace gives use the unit's trace, which ends at an interrupt, or after length unless that is 0.
func withLiveTrace(cmd *cobra.Command, length time.Duration, use func(context.Context, *trace.Reader) error) error {
	socket, err := controlSocket(cmd)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	stream, err := control.Trace(ctx, socket)
	if err != nil {
		return err
	}
	context.AfterFunc(ctx, func() { _ = stream.Close() })
	if length > 0 {
		defer time.AfterFunc(length, stop).Stop()
	}
	r, err := trace.NewReader(stream)
	if err != nil {
		return err
	}
	return use(ctx, r)
}

func useLiveTrace(ctx context.Context, cmd *cobra.Command, r *trace.Reader, f liveTraceFlags) error {
	if f.path == "" {
		return showLiveTrace(ctx, cmd, r, f.data)
	}
	file, err := os.OpenFile(f.path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600) // It holds positions and numbers.
	if err != nil {
		return err
	}
	out := &checkedWriter{w: file}
	saved := trace.NewWriter(out)
	count, err := readLiveTrace(ctx, cmd, r, func(e actors.Event) error {
		saved.Record(e)
		return out.err
	})
	if err := errors.Join(err, saved.Flush(), file.Close()); err != nil {
		return err
	}
	if wantJSON(cmd) {
		return printJSON(cmd, count)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%d messages saved, %d dropped\n", count.Messages, count.Dropped)
	return nil
}

func showLiveTrace(ctx context.Context, cmd *cobra.Command, r *trace.Reader, withData bool) error {
	out, asJSON, separator := cmd.OutOrStdout(), wantJSON(cmd), "\n"
	if asJSON {
		fmt.Fprint(out, "[")
		defer fmt.Fprintln(out, "\n]")
	}
	_, err := readLiveTrace(ctx, cmd, r, func(e actors.Event) error {
		if !withData && actors.IsDeviceData(e.Message) && e.From != actors.ATPort && e.To != actors.ATPort {
			return nil
		}
		if !asJSON {
			_, err := fmt.Fprintln(out, trace.Line(e))
			return err
		}
		value, err := eventJSON(e)
		if err == nil {
			_, err = fmt.Fprintf(out, "%s%s", separator, value)
			separator = ",\n"
		}
		return err
	})
	return err
}

func readLiveTrace(ctx context.Context, cmd *cobra.Command, r *trace.Reader, use func(actors.Event) error) (count liveTraceJSON, err error) {
	for err == nil {
		e, readErr := r.Next()
		if errors.Is(readErr, io.EOF) || errors.Is(readErr, trace.ErrCutOff) {
			warnf(cmd, "the unit has stopped")
			break
		} else if readErr != nil {
			if ctx.Err() == nil {
				err = readErr
			}
			break
		}
		if gap, ok := e.Message.(*pb.TraceGap); ok {
			count.Dropped += gap.GetLost()
			warnf(cmd, "the trace is read too slowly: %d messages dropped so far", count.Dropped)
		} else {
			count.Messages++
		}
		err = use(e)
	}
	return count, err
}
