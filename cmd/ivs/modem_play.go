//go:build !unit

package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"ivs/actors/settings"
	"ivs/internal/base/text"
	"ivs/internal/codecs/dialogue"
	"ivs/internal/codecs/profile"
	"ivs/internal/lab/trial"
)

func newModemPlayCommand() *cobra.Command {
	var name string
	var routes []string
	var verbose bool
	cmd := &cobra.Command{
		Use: "play DIALOGUE", Short: "Make an emergency call on the bench, whose modem plays a saved or written dialogue", Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			result, err := playDialogue(cmd, args[0], name, routes)
			if err != nil {
				return err
			}
			if err := printTrial(cmd, result, verbose); err != nil || result.Passed {
				return err
			}
			return errors.New("the unit does not work with this modem")
		},
	}
	cmd.Flags().StringVar(&name, "profile", profile.Standard, "a built-in profile's `NAME`, or a file of your own")
	cmd.Flags().StringSliceVar(&routes, "routes", nil, "the `ROUTES` of modem_flag_routes")
	cmd.Flags().BoolVarP(&verbose, "verbose", "v", false, "also print all that passes the AT port")
	return cmd
}

func playDialogue(cmd *cobra.Command, path, name string, routes []string) (trial.Result, error) {
	data, err := readInput(cmd, path, dialogue.MaxBytes)
	if err != nil {
		return trial.Result{}, err
	}
	script, err := dialogue.Parse(inputName(path), data)
	if err != nil {
		return trial.Result{}, err
	}
	s := trial.Settings()
	if s.ModemFlagRoutes = routes; slices.Contains(profile.Names(), name) {
		s.ModemDialect = name
	} else if s.ModemProfileKeys, err = readProfile(cmd, name); err != nil {
		return trial.Result{}, fmt.Errorf("%w\nThe built-in profiles are %s", err, strings.Join(profile.Names(), ", "))
	}
	if err := settings.Check(s); err != nil {
		return trial.Result{}, err
	}
	result, err := trial.Run(s, script)
	if err != nil {
		err = fmt.Errorf("%s: %w", inputName(path), err)
	}
	return result, err
}

func printTrial(cmd *cobra.Command, result trial.Result, verbose bool) error {
	if wantJSON(cmd) {
		return printJSON(cmd, result)
	}
	out := cmd.OutOrStdout()
	if verbose {
		fmt.Fprintln(out, strings.Join(result.Port, "\n"))
	}
	for _, warning := range result.Warnings {
		fmt.Fprintf(out, "warning  %s\n", text.Printable(warning))
	}
	for _, step := range result.Steps {
		fmt.Fprintf(out, "%-8s %s\n", map[bool]string{true: "ok", false: "FAILED"}[step.Passed], step.Text)
	}
	return nil
}
