package main

import (
	"context"
	"fmt"
	"io"
	"time"

	"github.com/spf13/cobra"

	"ivs/actors"
	"ivs/actors/trace"
	"ivs/internal/peripherals/control"
	pb "ivs/proto/ivspb"
)

func newCtlNMEACommand() *cobra.Command {
	var length time.Duration
	var commands []string
	cmd := &cobra.Command{
		Use: "nmea", Short: "Pass on the GNSS receiver's output as it comes, until interrupted", Args: cobra.NoArgs,
		Example: "  ivs ctl nmea --for 10m > test.nmea\n  ivs ctl nmea --send '$PMTK220,{period_ms}' --for 5s",
		RunE: func(cmd *cobra.Command, _ []string) error {
			if length < 0 || wantJSON(cmd) {
				return usageErrorf("--for takes a positive time, and the receiver's output has no JSON form")
			}
			return withLiveTrace(cmd, length, func(ctx context.Context, r *trace.Reader) error { return passNMEA(ctx, cmd, r, commands) })
		},
	}
	cmd.Flags().DurationVar(&length, "for", 0, "stop after this long, such as 30s")
	cmd.Flags().StringArrayVar(&commands, "send", nil, "first send the receiver a `COMMAND`, written as in gnss_setup_commands")
	return cmd
}

func passNMEA(ctx context.Context, cmd *cobra.Command, r *trace.Reader, commands []string) error {
	for _, template := range commands {
		request := control.Request{Command: control.TellReceiver, Data: []byte(template)}
		if err := askUnit(cmd, request, func(io.Writer, struct{}) {}); err != nil {
			return fmt.Errorf("%.64q: %w", template, err)
		}
	}
	_, err := readLiveTrace(ctx, cmd, r, func(e actors.Event) (err error) {
		if m, ok := e.Message.(*pb.PortData); ok && e.From == actors.NMEAPort && e.Panic == "" {
			_, err = cmd.OutOrStdout().Write(m.GetData())
		}
		return err
	})
	return err
}
