package main

import (
	"bufio"
	"cmp"
	"context"
	"io"
	"os"
	"os/signal"
	"slices"
	"strconv"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/inspect/tracetool"
)

// traceViewFlags choose which messages are printed, and how.
type traceViewFlags struct {
	view         tracetool.View
	types        []string
	since, until string
}

func (f *traceViewFlags) addForm(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.view.Mask, "mask", false, "hide the VIN, phone numbers, positions and all that may hold them")
	cmd.Flags().BoolVar(&f.view.Raw, "raw", false, "do not decode MSD, EGTS, SMS and AT payloads")
}

func (f *traceViewFlags) addFilters(cmd *cobra.Command) {
	cmd.Flags().StringSliceVar(&f.view.Actors, "actor", nil, "only messages from or to these `NAMES`, such as call,port.at")
	cmd.Flags().StringSliceVar(&f.types, "type", nil, "only messages of these `TYPES`, such as Dial,CallStatus")
	cmd.Flags().StringVar(&f.since, "since", "", "only from this `TIME` after the unit's start, such as 12.5 or 2m")
	cmd.Flags().StringVar(&f.until, "until", "", "only up to this `TIME`")
}

func (f *traceViewFlags) parse() (err error) {
	for _, name := range f.types {
		full, err := tracetool.TypeNamed(name)
		if err != nil {
			return usageErrorf("--type: %w", err)
		}
		f.view.Types = append(f.view.Types, full)
	}
	f.view.Since, err = timeInTrace("--since", f.since)
	if err != nil {
		return err
	}
	f.view.Until, err = timeInTrace("--until", f.until)
	if err != nil {
		return err
	}
	if f.view.Since != nil && f.view.Until != nil && *f.view.Since > *f.view.Until {
		return usageErrorf("--since is after --until")
	}
	return nil
}

func timeInTrace(flag, value string) (*time.Duration, error) {
	if value == "" {
		return nil, nil
	}
	withUnit := value
	if _, err := strconv.ParseFloat(value, 64); err == nil {
		withUnit += "s"
	}
	at, err := time.ParseDuration(withUnit)
	if err != nil || at < 0 {
		return nil, usageErrorf("%s: %q is no time after the start; write seconds such as 12.5, or 2m30s", flag, value)
	}
	return &at, nil
}

// print sends what read gives through the view and a format. A live trace is written a message at a time.
func (f *traceViewFlags) print(cmd *cobra.Command, to io.Writer, format func(io.Writer) tracetool.Printer, live bool,
	read func(use func(actors.Event) error) error,
) error {
	out := bufio.NewWriter(to)
	printer, unseen, begun := format(out), slices.Clone(f.view.Actors), false
	err := read(func(e actors.Event) error {
		begun = true
		unseen = slices.DeleteFunc(unseen, func(name string) bool { return name == string(e.From) || name == string(e.To) })
		item, shown := f.view.Take(e)
		if !shown {
			return nil
		}
		if err := printer.Print(item); err != nil || !live {
			return err
		}
		return out.Flush()
	})
	if err != nil && !begun {
		return err
	}
	for _, name := range unseen {
		warnf(cmd, "--actor: no message is from or to %q", name)
	}
	return cmp.Or(err, printer.End(), out.Flush())
}

// readTraceSource reads a file, the daemon's folder or standard input.
func readTraceSource(ctx context.Context, cmd *cobra.Command, path string, follow bool, use func(actors.Event) error) error {
	if path == "-" {
		return withTrace(cmd, path, func(_ *cobra.Command, r *trace.Reader) error { return tracetool.Each(r, use) })
	}
	return tracetool.Source{Path: path, Follow: follow, Warn: func(err error) { warnf(cmd, "%v", err) }}.Read(ctx, use)
}

func newTraceShowCommand() *cobra.Command {
	var f traceViewFlags
	var follow bool
	var length time.Duration
	cmd := &cobra.Command{
		Use:   "show FILE",
		Short: "Print the messages of a trace, with their payloads decoded",
		Long: `Print the messages of a trace file, of the journal in the daemon's trace folder, or of standard input ("-").
With --socket or --config in place of FILE, print those of the running unit.`,
		Example: "  ivs trace show crash.trace --actor call --since 30\n  ivs trace show --follow STATE/trace --type Warning",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			fromUnit := cmd.Flag("socket").Changed || cmd.Flag("config").Changed
			switch {
			case fromUnit == (len(args) == 1):
				return usageErrorf("give either FILE, or --socket or --config for the running unit")
			case length < 0 || length > 0 && !fromUnit && (!follow || args[0] == "-"):
				return usageErrorf("--for takes a positive time, and goes with --follow FILE, --socket or --config")
			}
			if err := f.parse(); err != nil {
				return err
			}
			format := tracetool.Text
			if wantJSON(cmd) {
				format = tracetool.JSONArray
			}
			return f.print(cmd, cmd.OutOrStdout(), format, follow || fromUnit, func(use func(actors.Event) error) error {
				switch {
				case fromUnit:
					return withLiveTrace(cmd, length, func(ctx context.Context, r *trace.Reader) error {
						_, err := readLiveTrace(ctx, cmd, r, use)
						return err
					})
				case !follow || args[0] == "-":
					return readTraceSource(cmd.Context(), cmd, args[0], false, use)
				}
				ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
				defer stop()
				if length > 0 {
					defer time.AfterFunc(length, stop).Stop()
				}
				return readTraceSource(ctx, cmd, args[0], true, use)
			})
		},
	}
	f.addFilters(cmd)
	f.addForm(cmd)
	cmd.Flags().BoolVarP(&follow, "follow", "f", false, "wait for more, in a folder across its files, until interrupted")
	cmd.Flags().DurationVar(&length, "for", 0, "stop following after this long, such as 30s")
	cmd.Flags().String("socket", "", "follow the running unit at its control socket, `FILE`")
	cmd.Flags().String("config", "", "follow the running unit whose configuration is `FILE`")
	return cmd
}
