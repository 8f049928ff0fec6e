package main

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"ivs/internal/daemon"
	"ivs/internal/daemon/config"
	"ivs/internal/peripherals/iio"
)

func newCalibrateCommand() *cobra.Command {
	var path string
	var length time.Duration
	cmd := &cobra.Command{
		Use:   "calibrate --config FILE",
		Short: "Measure the accelerometer's offsets on a level, standing vehicle",
		Long:  "Measures a level, standing vehicle and prints the lines for [accelerometer]. Stop the service first. The file is not changed.",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if path == "" {
				return usageErrorf("--config is needed")
			}
			if length < 200*time.Millisecond || length > time.Minute {
				return usageErrorf("--time is from 200ms to 1m, not %v", length)
			}
			data, err := readInput(cmd, path, config.MaxBytes)
			if err != nil {
				return err
			}
			loaded, err := daemon.Load(inputName(path), data)
			if err != nil {
				return err
			}
			for _, driver := range loaded.Drivers {
				if sensor, ok := driver.(*iio.Driver); ok {
					c, err := sensor.Calibrate(cmd.Context(), length)
					if err != nil {
						return err
					}
					return printCalibration(cmd, c)
				}
			}
			return fmt.Errorf("%s names no device in [accelerometer]", inputName(path))
		},
	}
	cmd.Flags().StringVar(&path, "config", "", "the unit's configuration `FILE`")
	cmd.Flags().DurationVar(&length, "time", 5*time.Second, "how long to measure")
	return cmd
}

func printCalibration(cmd *cobra.Command, c iio.Calibration) error {
	for _, warning := range c.Warnings {
		warnf(cmd, "%s", warning)
	}
	if wantJSON(cmd) {
		return printJSON(cmd, c)
	}
	fmt.Fprintf(cmd.OutOrStdout(), "# For [accelerometer], from %d samples.\n", c.Samples)
	for i, name := range "xyz" {
		fmt.Fprintf(cmd.OutOrStdout(), "offset_%c_mps2 = %.3f\n", name, c.OffsetMps2[i])
	}
	return nil
}
