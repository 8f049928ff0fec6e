package main

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"ivs/internal/daemon"
	"ivs/internal/daemon/config"
)

func newRunCommand() *cobra.Command {
	var path string
	cmd := &cobra.Command{
		Use:   "run --config FILE",
		Short: "Run the unit on its devices until SIGTERM",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if path == "" {
				return usageErrorf("--config FILE is needed; 'ivs settings template' prints one")
			}
			data, err := readInput(cmd, path, config.MaxBytes)
			var c *daemon.Config
			if path != "-" {
				c, err = daemon.LoadOrLastGood(path, data, err)
			} else if err == nil {
				c, err = daemon.Load(inputName(path), data)
			}
			if err != nil {
				return err
			}
			// Neither a log that has lost its reader nor a closed terminal may end a call.
			signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE, syscall.SIGHUP)
			if path != "-" { // An image could not read standard input again.
				daemon.Launch(c, buildVersion().Version, func(err error) { warnf(cmd, "firmware: %v", err) })
			}
			ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGTERM, os.Interrupt)
			defer stop()
			c.OwnsProcess = true
			return daemon.Run(ctx, c, cmd.ErrOrStderr())
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "the configuration `FILE`")
	return cmd
}

func loadDaemonConfig(cmd *cobra.Command, path string) (*daemon.Config, error) {
	data, err := readInput(cmd, path, config.MaxBytes)
	if err != nil {
		return nil, err
	}
	return daemon.Load(inputName(path), data)
}
