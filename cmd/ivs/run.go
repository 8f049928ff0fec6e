package main

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"strconv"
	"syscall"

	"github.com/spf13/cobra"

	"ivs/internal/daemon"
	"ivs/internal/daemon/config"
)

func newRunCommand() *cobra.Command {
	var path string
	var sos bool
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
			exitOnMistake(cmd, err)
			if err != nil {
				return err
			}
			if sos {
				if err := c.PressSOSAtStart(); err != nil {
					return fmt.Errorf("--sos: %w", err)
				}
			}
			// Neither a log that has lost its reader nor a closed terminal may end a call.
			signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE, syscall.SIGHUP)
			c.Version = buildVersion().Version
			if path != "-" { // An image could not read standard input again.
				daemon.Launch(c, func(err error) { warnf(cmd, "firmware: %v", err) })
			}
			ctx, stop := signal.NotifyContext(cmd.Context(), syscall.SIGTERM, os.Interrupt)
			defer stop()
			c.OwnsProcess = true
			return daemon.Run(ctx, c, cmd.ErrOrStderr())
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "the configuration `FILE`")
	cmd.Flags().BoolVar(&sos, "sos", false, `press SOS once the unit has started; only with calls = "test"`)
	return cmd
}

func loadDaemonConfig(cmd *cobra.Command, path string) (*daemon.Config, error) {
	data, err := readInput(cmd, path, config.MaxBytes)
	if err != nil {
		return nil, err
	}
	c, err := daemon.Load(inputName(path), data)
	if err == nil {
		c.NoteDamage(path, data)
	}
	return c, err
}

// mistakeStatusVariable names the exit status for a mistake in the file, which no restart mends. The service sets it.
const mistakeStatusVariable = "IVS_CONFIG_MISTAKE_STATUS"

// exitOnMistake ends the process with that status, if there is one. An image must not inherit it: one that refuses a file
// which the package accepts has to be restarted until it is rolled back.
func exitOnMistake(cmd *cobra.Command, err error) {
	status, _ := strconv.Atoi(os.Getenv(mistakeStatusVariable))
	_ = os.Unsetenv(mistakeStatusVariable)
	if mistake := new(config.Error); status > 0 && errors.As(err, &mistake) {
		fmt.Fprintln(cmd.ErrOrStderr(), "ivs:", err)
		os.Exit(status)
	}
}
