package main

import (
	"bufio"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"syscall"
	"time"

	"github.com/spf13/cobra"

	"ivs/internal/base/text"
	"ivs/internal/peripherals/control"
	"ivs/internal/peripherals/vehicle"
)

func newCtlWatchCommand() *cobra.Command {
	var vehicleSocket string
	cmd := &cobra.Command{
		Use: "watch", Short: "Print the state, and then each change, until interrupted; with --json, one object a line", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
			defer stop()
			states, err := openStates(ctx, cmd, vehicleSocket)
			if err != nil {
				return err
			}
			context.AfterFunc(ctx, func() { _ = states.Close() })
			if err := printStates(cmd, states); ctx.Err() == nil {
				return err
			}
			return nil
		},
	}
	cmd.Flags().StringVar(&vehicleSocket, "vehicle", "", "follow the vehicle's socket, `FILE`, as a member of its group may")
	return cmd
}

func openStates(ctx context.Context, cmd *cobra.Command, vehicleSocket string) (io.ReadCloser, error) {
	if vehicleSocket != "" {
		return control.Dial(ctx, vehicleSocket)
	}
	socket, err := controlSocket(cmd)
	if err != nil {
		return nil, err
	}
	return control.Watch(ctx, socket)
}

func printStates(cmd *cobra.Command, states io.Reader) error {
	lines := bufio.NewScanner(states)
	for lines.Scan() {
		var s struct {
			vehicle.State
			Error string `json:"error"`
		}
		if err := json.Unmarshal(lines.Bytes(), &s); err != nil {
			return fmt.Errorf("this is not the unit's state: %w", err)
		} else if s.Error != "" {
			return errors.New(text.Printable(s.Error))
		}
		line := lines.Text()
		if !wantJSON(cmd) {
			line = text.Printable(fmt.Sprintf("%s  mode %s, call %s, indicator %s, network %s, volume %d",
				time.Now().Format("15:04:05.000"), s.Mode, s.Call, s.Indicator, s.Network, s.Volume))
		}
		if _, err := fmt.Fprintln(cmd.OutOrStdout(), line); err != nil {
			return err
		}
	}
	return errors.Join(errors.New("the unit has stopped, or has dropped this reader"), lines.Err())
}
